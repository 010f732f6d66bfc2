"""Repeating an archive's runs, and comparing each with what the archive says of it."""

import math
from collections.abc import Mapping
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from novlex.analysis.data import archive, recipes
from novlex.analysis.data.choosing import RunChoice
from novlex.analysis.data.groups import groups_of
from novlex.analysis.data.loading import count, from_source
from novlex.analysis.data.settings import differences_in, same_value
from novlex.analysis.data.sources import FINAL_METRICS, MEASURES
from novlex.config.spec import ResolvedConfig
from novlex.errors import UserError, require
from novlex.evolution.conclusion import Conclusion, conclude
from novlex.studies.rebuilding import ArchivedRun, importing_code_of, rebuilt
from novlex.support.commands import DEFAULT_EXPERIMENT
from novlex.support.text import listed
from novlex.tracking.verifying import changed_figures, untimed_evolution


class Outcome(Enum):
    IDENTICAL = "identical"
    DIFFERS = "DIFFERS"
    NOT_REPEATED = "not repeated"


class Repeat(NamedTuple):
    outcome: Outcome
    reason: str = ""


def archived_runs(source: str, choice: RunChoice, run_id: str | None = None) -> list[ArchivedRun]:
    """The chosen runs of an archive, in an order that depends on nothing but the runs."""
    part = from_source(source, DEFAULT_EXPERIMENT)
    require(
        part.folders,
        f"{source} is no archive. Name a folder that `novlex analysis archive=FOLDER` made, or "
        "baseline. For a run in a store, write run=ID without source.",
    )
    runs, (folder,) = count([part]), part.folders
    chosen = choice.of(runs.table)
    if run_id is not None:
        chosen = chosen[chosen.run_id == run_id]
        require(len(chosen), f"{source} has no run {run_id}. Copy an ID from its runs.csv.")
    names = _names_of(runs.table)
    known, histories = archive.read_details(folder, archive.RECIPES), runs.histories()
    last = {x: len(history["seconds_so_far"]) - 1 for x, history in histories.items()}
    return [
        ArchivedRun(
            archive=folder,
            name=names[row["run_id"]],
            row=row | {"solution": runs.texts.get(row["run_id"], row["solution"])},
            recipe=known.get(row["run_id"]),
            last_generation=last.get(row["run_id"]),
        )
        for row in chosen.to_dict("records")
    ]


def _names_of(table: pd.DataFrame) -> dict[str, str]:
    """By ID, what to call each run."""
    groups, names = groups_of(table), {}
    has_several_budgets = len({group.budget for group in groups}) > 1
    for group in groups:
        budget = f", {group.budget.title}" if has_several_budgets else ""
        for run_id, seed in zip(group.runs.run_id, group.runs.seed, strict=True):
            names[run_id] = f"{group.problem} {group.label} seed {seed}{budget}"
    return names


def sample_of(runs: list[ArchivedRun], size: int, seed: int) -> list[ArchivedRun]:
    """So many of the runs, drawn uniformly. A larger sample holds a smaller one of its seed."""
    return [
        runs[place] for place in sorted(np.random.default_rng(seed).permutation(len(runs))[:size])
    ]


def require_no_own_code(runs: list[ArchivedRun]) -> None:
    """Refuse runs that would import code from outside novlex, and name that code."""
    names: set[str] = set()
    for run in (run for run in runs if run.own_names):
        files = recipes.files_in(run.code_folder) if run.code_folder else []
        names.update([str(file) for file in files if file.suffix != ".yaml"] or run.own_names)
    require(
        not names,
        "\n  ".join(["repeating these runs would run this code, with your rights:", *sorted(names)])
        + "\nRead it, and then add trust=true. Or choose runs without it, with selectors=[...].",
    )


def repeat(run: ArchivedRun, paths: Mapping[str, str]) -> Repeat:
    """Repeat a run, with its code from the archive if it has any."""
    with importing_code_of(run):
        try:
            spec = rebuilt(run, paths)
            if mismatch := _mismatch(run, spec):
                return Repeat(Outcome.DIFFERS, f"its row and its config disagree on {mismatch}.")
            conclusion = _evolve(run, spec)
        except UserError as error:
            return Repeat(Outcome.NOT_REPEATED, str(error))
        except Exception as error:  # the archive's own code can fail in any way
            return Repeat(Outcome.NOT_REPEATED, f"it failed with {type(error).__name__}: {error}")
    if difference := _difference(run, spec, conclusion):
        return Repeat(Outcome.DIFFERS, f"{difference}.")
    return Repeat(Outcome.IDENTICAL)


def _mismatch(run: ArchivedRun, spec: ResolvedConfig) -> str:
    """The keys on which the row, from which reports are made, does not describe this config."""
    params, row = spec.params, run.row
    stated = {key: row[key] for key in ("problem", "selector", "seed")}
    stated |= {"budget.generations": row["generations"], **run.settings}
    keys = []
    for key in stated | differences_in(params, spec.settings.problem.locating):
        # One own part may have had several names and files, of which a row has the first.
        is_spelling = key.endswith(("_digest", "_target_")) or f"{key}.source_digest" in params
        if not is_spelling and not key.startswith(("observers.", "genes.add")):
            keys.append(key)
    return listed([x for x in keys if not same_value(str(stated.get(x)), params.get(x, "null"))])


def _evolve(run: ArchivedRun, spec: ResolvedConfig) -> Conclusion:
    """A timed run goes on as far as it got then, however long that takes now."""
    settings, last = spec.settings, math.inf
    if settings.budget.seconds and not run.row["solved_train"]:
        require(run.last_generation is not None, "it was timed, and its history is missing.")
        last = run.last_generation or 0
    evolution = untimed_evolution(settings)
    while not evolution.finished:
        reached = evolution.step()["budget_generation"]
        # With down-sampling, several generations make one of the budget. The digest says which.
        if reached > last or (reached == last and conclude(evolution).digest == run.row["digest"]):
            break
    return conclude(evolution)


def _difference(run: ArchivedRun, spec: ResolvedConfig, conclusion: Conclusion) -> str:
    row: dict[str, Any] = {key: x for key, x in run.row.items() if pd.notna(x) and x != ""}
    repeated: dict[str, Any] = {name: conclusion.metrics.get(name) for name in FINAL_METRICS}
    repeated |= {"digest": conclusion.digest, "solution": conclusion.simplified}
    if not _had_wrong_errors(run, spec):
        repeated |= {
            name: conclusion.measures.get(name)
            for name in MEASURES
            if not math.isclose(
                row.get(name, 0),
                conclusion.measures.get(name, math.nan),
                rel_tol=1e-6,
                abs_tol=1e-12,
            )
        }
    return changed_figures(row, {name: value for name, value in repeated.items() if name in row})


def _had_wrong_errors(run: ArchivedRun, spec: ResolvedConfig) -> bool:
    """Up to version 0.3, an unsolved down-sampled run had the errors of its last leader."""
    version = (run.recipe or {}).get("environment", {}).get("novlex.version", "0.3.")
    is_sampled = spec.settings.sampling.rate < 1 or spec.settings.sampler is not None
    return (
        is_sampled and not run.row["solved_train"] and version.startswith(("0.1.", "0.2.", "0.3."))
    )
