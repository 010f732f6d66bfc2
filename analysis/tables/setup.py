"""The set-up of the runs that were analysed: their problems, and their parameters."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from novlex.analysis.data.groups import PAPER_SELECTORS, RunGroup
from novlex.analysis.data.settings import paper_settings, parse_param
from novlex.analysis.data.sources import PUBLISHED
from novlex.analysis.tables.formats import Grid, ReportTable
from novlex.archive.recipes import DATA_PARAMS
from novlex.errors import UserError
from novlex.problems import load_problem
from novlex.problems.benchmark import benchmark_names
from novlex.support.components import flatten
from novlex.support.text import shorten

# The endings of the params that novlex derives from a run's settings. A user cannot set them.
DERIVED_PARAMS = ("_digest", "results_version", *DATA_PARAMS)
_HIDDEN = (*DERIVED_PARAMS, "_target_", ".trace")
_OF_EVERY_METHOD = ("budget.solutions", "budget.seconds", "budget.patience", "genes.", "sampling.")
_WORDS = {"k": "nearest neighbours"}
_ORDER = ("budget", "selector", "archive", "variation", "sampling", "sampler", "genes", "problem")


def setup_tables(groups: Sequence[RunGroup]) -> list[ReportTable]:
    """Tabulate the problems and parameters, leaving out other systems' runs, which state none."""
    known = [
        group
        for group in groups
        if "results_version" in group.first_values or group.first_values.get("run_id") == PUBLISHED
    ]
    return [_problems(known), _parameters(known)]


def _table(name: str, explanation: str, data: pd.DataFrame, text_columns: int) -> ReportTable:
    header = [column.replace("_", " ") for column in data.columns]
    rows = [[shorten(str(value), 120) for value in row] for row in data.to_numpy()]
    grids = [Grid("", header, rows, text_columns)] if rows else []
    return ReportTable(name, name.capitalize(), explanation, data, grids)


def _problems(groups: Sequence[RunGroup]) -> ReportTable:
    benchmarks, variants = benchmark_names(), set()
    for group in groups:
        if group.problem in benchmarks and "problem._target_" not in group.settings:
            changes = {
                key: text for key, text in _stated(group).items() if key.startswith("problem.")
            }
            variants.add((group.problem, json.dumps(changes)))
    rows = [
        row for name, changes in sorted(variants) for row in _problem(name, json.loads(changes))
    ]
    explanation = "The benchmark problems, as these runs had them."
    return _table("problems", explanation, pd.DataFrame(rows).drop_duplicates(), 3)


def _problem(name: str, changes: dict[str, str]) -> Iterator[dict[str, Any]]:
    """Yield the row of a problem, unless a file of runs states settings that it cannot have."""
    settings = {key.removeprefix("problem."): parse_param(text) for key, text in changes.items()}
    try:
        problem = load_problem(name, **settings)
    except UserError:
        return
    yield {
        "problem": problem.name,
        "inputs": ", ".join(problem.inputs),
        "outputs": ", ".join(problem.outputs).replace("print", "printed text"),
        "instructions": len(set(problem.instruction_set())),
        "step_limit": problem.step_limit,
        "max_points": problem.max_points,
        "train": problem.train_size,
        "test": problem.test_size,
    }


def _parameters(groups: Sequence[RunGroup]) -> ReportTable:
    changed = {key for group in groups for key in _stated(group)}
    unset = {key: "not set" for key in sorted(changed) if key.startswith(_OF_EVERY_METHOD)}
    values: dict[tuple[int, str], list[str]] = defaultdict(list)
    for group in sorted(groups, key=lambda group: (group.budget, group.position)):
        for key, value in (unset | _effective_settings(group)).items():
            if name := _parameter_name(key, group, changed):
                section = key.partition(".")[0]
                values[(*_ORDER, section).index(section), name].append(value)
    # A component's own row, such as "variation", comes before those of its settings.
    rows = [
        [name, ", ".join(_in_order(values[place, name]))]
        for place, name in sorted(values, key=lambda row: (row[0], row[1] not in _ORDER))
    ]
    explanation = (
        "The settings of these runs. Where there are several values, they depend on the method or "
        "the problem."
    )
    return _table("parameters", explanation, pd.DataFrame(rows, columns=["parameter", "value"]), 2)


def _stated(group: RunGroup) -> dict[str, str]:
    """Return how a group's settings differ from the paper's, without hashes and class paths."""
    settings = group.stored_settings
    return {key: str(value) for key, value in settings.items() if not key.endswith(_HIDDEN)}


def _effective_settings(group: RunGroup) -> dict[str, str]:
    settings = dict(group.all_settings)
    if settings["variation"] == "paper" and "problem._target_" not in group.settings:
        adjusted = paper_settings()["adjusted"].get(group.problem, {})
        settings |= flatten({"variation": adjusted.get("variation", {})})
    if "selector.k" in settings or group.selector.startswith("novlex"):
        settings["archive"] = "1"
    return settings | _stated(group) | {"budget.generations": str(group.runs.generations.iloc[0])}


def _parameter_name(key: str, group: RunGroup, changed: set[str]) -> str | None:
    """Return the name of a setting in the table, or None if it is not worth a row."""
    section, _, name = key.partition(".")
    words = _WORDS.get(name, name.replace("_", " "))
    if key.endswith(_HIDDEN):
        return None
    if key == "archive":
        return "added to the archive each generation"
    if section == "budget":
        return words
    if section == "selector" and name:
        is_minor = group.selector in PAPER_SELECTORS and name not in ("k", "tournament_size")
        if is_minor and key not in changed:
            return None
        return f"{words}, {group.selector}"
    if section == "variation" and name:
        return words
    return key if key in changed else None


def _in_order(values: list[str]) -> list[str]:
    try:
        return sorted(set(values), key=float)
    except ValueError:
        return list(dict.fromkeys(values))
