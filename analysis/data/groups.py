"""Runs grouped into cells: those that differ in nothing but the seed."""

import functools
import itertools
import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from novlex.analysis.data.artifacts import History
from novlex.analysis.data.budgets import RunBudget, TableBudget, budgets_of
from novlex.analysis.data.labels import Labels, Setup, labels_for
from novlex.analysis.data.runs import CELL
from novlex.analysis.data.settings import (
    OF_ANOTHER_SYSTEM,
    NamedSettings,
    built_in,
    paper_settings,
    released_presets,
)
from novlex.analysis.statistics.significance import Count, Pairs
from novlex.config.identity import IDENTITY_ENDING
from novlex.errors import UserError, require_choice
from novlex.support.components import flatten
from novlex.support.text import listed

PAPER_SELECTORS = ("novlex", "lex", "tourn", "novelty")


@dataclass
class RunGroup:
    """The runs of one column on one problem."""

    budget: TableBudget
    problem: str
    selector: str
    settings: dict[str, str]  # those that differ from the paper's
    runs: pd.DataFrame
    scale: float = 1.0  # one of its own generations, in those of its budget
    labels: Labels = field(default_factory=Labels)
    against: str | None = None  # the only column that others are tested against; "" for none
    place: int = 0  # of its column, among those of its budget

    def setting(self, key: str) -> str | None:
        """The value of a key in these runs, also if it is the usual one. None if they have none."""
        return self.all_settings.get(key)

    @property
    def stored_settings(self) -> dict[str, str]:
        """As its rows have them. `settings` has the budget and the version as labels need them."""
        return json.loads(self.runs.settings.iloc[0] or "{}")

    @property
    def all_settings(self) -> dict[str, str]:
        variation = self.settings.get("variation", "paper")
        usual = built_in("selector", self.selector) | built_in("variation", variation)
        usual |= built_in("budget", "paper") | built_in("problem", self.problem)
        usual |= flatten({"sampling": paper_settings()["sampling"], "variation": variation})
        usual |= {"budget.generations": str(self.generations), "selector": self.selector}
        return usual | {key: str(value) for key, value in self.settings.items()}

    def number(self, key: str) -> float | None:
        """That value, if it is a number."""
        try:
            return None if key.endswith("_digest") else float(self.setting(key) or "")
        except ValueError:
            return None

    @property
    def generations(self) -> int:
        return self.budget.generations

    @property
    def label(self) -> str:
        return self.labels.short

    @property
    def at_paper_settings(self) -> bool:
        return not self.runs.settings.iloc[0]

    @functools.cached_property
    def successes(self) -> Count:
        return int(self.runs.generalized.sum()), len(self.runs)

    @property
    def success_rate(self) -> float:
        successes, runs = self.successes
        return successes / runs

    @functools.cached_property
    def test_errors(self) -> list[float]:
        """Those of the runs that have one."""
        return self.runs.test_error.dropna().tolist()

    @property
    def is_regression(self) -> bool:
        """Whether its runs fitted formulas, so that their errors count and not their successes."""
        return bool(self.runs.test_r2.notna().any())

    @property
    def states_successes(self) -> bool:
        """Another system's runs may have only their test errors."""
        return bool(self.runs.generalized.notna().all())

    @property
    def is_of_another_system(self) -> bool:
        return OF_ANOTHER_SYSTEM.items() <= self.settings.items()

    @property
    def is_in_a_world(self) -> bool:
        """Whether its programs steer an agent. Then the test set is the training set."""
        return self.setting("problem.actions") is not None

    @property
    def successful(self) -> pd.DataFrame:
        return self.runs[self.runs.generalized == 1]

    @property
    def discoveries(self) -> pd.Series:
        """The generation of each success."""
        return self.successful.solution_budget_generation.astype(float) * self.scale

    def generalizing(self, column: str = "generalized") -> Count:
        """How many of the runs that solved the training set also solve the test set."""
        solved = self.runs.solved_train.to_numpy(int, na_value=0) == 1
        return int(self.runs[column].to_numpy(int, na_value=0)[solved].sum()), int(solved.sum())

    @property
    def identity(self) -> dict[str, object]:
        """The first columns of its rows in a CSV file, and the budget, which is not written."""
        names = {"problem": self.problem, "selector": self.label}
        return {"budget": self.budget, "generations": self.generations, **names}

    def histories(self, known: Mapping[str, History]) -> list[History]:
        """The histories of its runs that have one, by generation of the budget."""
        own = [known[run_id] for run_id in self.runs.run_id if run_id in known]
        if self.scale == 1:
            return own
        return [_rescaled(each, self.scale) for each in own]

    def times(self, known: Mapping[str, History]) -> pd.DataFrame:
        """For each run that has a history: its `seconds` of evolving, and its `success`."""
        runs = self.runs[self.runs.run_id.isin(known.keys())]
        seconds = [known[run_id]["seconds_so_far"][-1] for run_id in runs.run_id]
        return pd.DataFrame({"seconds": seconds, "success": runs.generalized.to_numpy(bool)})


def _rescaled(history: History, scale: float) -> History:
    last = len(history["seconds_so_far"]) - 1
    rows = np.rint(np.arange(int(last * scale) + 1) / scale).astype(int)
    rows[-1] = last
    return {name: curve[rows] for name, curve in history.items()}


class _Kind(NamedTuple):
    """What the runs of a cell have in common: the columns of `CELL`."""

    generations: int
    problem: str
    selector: str
    settings: str
    results_version: int


def groups_of(runs: pd.DataFrame, against: str | None = None) -> list[RunGroup]:
    """Group the runs into labelled cells, ordered by budget, problem and column."""
    rows_by_kind = {_Kind(*key): rows for key, rows in runs.groupby(CELL, dropna=False)}
    # A runs.csv that was made by hand may not state its version.
    without_versions = {kind._replace(results_version=0) for kind in rows_by_kind}
    has_versions = runs.results_version.nunique() > 1 or len(without_versions) < len(rows_by_kind)
    lengths = Counter(kind._replace(generations=0) for kind in rows_by_kind)

    groups = []
    placings = budgets_of([_run_budget_of(kind) for kind in rows_by_kind])
    for (kind, rows), (budget, scale) in zip(rows_by_kind.items(), placings, strict=True):
        settings = json.loads(kind.settings or "{}")
        settings.pop("budget.seconds", None)  # the table's title has it
        if has_versions:
            settings["results_version"] = str(kind.results_version)
        # Under a time limit, a problem that has a shorter budget of its own stays in its column.
        has_one_length = lengths[kind._replace(generations=0)] == 1
        is_usual = (
            budget.seconds
            and has_one_length
            and kind.generations == usual_generations(kind.problem)
        )
        if kind.generations != budget.generations and not is_usual:
            settings["budget.generations"] = str(kind.generations)
        groups.append(RunGroup(budget, kind.problem, kind.selector, settings, rows, scale))

    groups.sort(key=lambda group: group.budget)
    _label(groups)
    if against is not None:
        _set_against(groups, against)
    return sorted(groups, key=lambda group: (group.budget, group.problem, _column_order(group)))


def _run_budget_of(kind: _Kind) -> RunBudget:
    settings = json.loads(kind.settings or "{}")
    usual_population = paper_settings()["budget"]["paper"]["population"]
    return RunBudget(
        population=int(settings.get("budget.population", usual_population)),
        generations=int(kind.generations),
        seconds=float(settings.get("budget.seconds", 0)),
    )


def _stored_preset(runs: pd.DataFrame) -> NamedSettings | None:
    """The preset that the first of these runs to name one was made with."""
    for name, params in zip(runs.preset, runs.preset_params, strict=True):
        if name and params:
            return NamedSettings.of(name, json.loads(params))
        if name:
            return released_presets().get(name)
    return None


def usual_generations(problem: str) -> int:
    """The paper's generations on a problem. A few have their own."""
    budget = paper_settings()["adjusted"].get(problem, {}).get("budget", {})
    return (paper_settings()["budget"]["paper"] | budget)["generations"]


def _label(groups: list[RunGroup]) -> None:
    budgets = {group.budget for group in groups}
    for budget, own in by_budget(groups):
        # The CSV files tell budgets apart by their generations alone.
        has_namesake = sum(each.generations == budget.generations for each in budgets) > 1
        if budget.seconds and has_namesake:
            ending = f", {budget.seconds:g} s"
        else:
            ending = ""
        setups = [Setup(x.problem, x.selector, x.settings, _stored_preset(x.runs)) for x in own]
        for group, labels in zip(own, labels_for(setups, ending), strict=True):
            group.labels = labels
        _put_in_order(own)


def _put_in_order(groups: list[RunGroup]) -> None:
    """The paper's selectors come first. Columns that differ only in numbers are in their order."""
    columns = {group.label: group for group in groups}
    keys = sorted({key for group in groups for key in group.settings})
    families = defaultdict(list)
    for group in columns.values():
        texts = {key: text for key, text in group.settings.items() if group.number(key) is None}
        words = [item for item in texts.items() if not item[0].endswith(IDENTITY_ENDING)]
        families[group.labels.head, str(words)].append(group)

    def place_of_family(family: list[RunGroup]) -> tuple[int, str]:
        head = family[0].labels.head
        return (*PAPER_SELECTORS, head).index(head), min(group.label for group in family)

    def numbers_of(group: RunGroup) -> tuple[list[float], str]:
        return [-math.inf if (x := group.number(key)) is None else x for key in keys], group.label

    labels = [
        group.label
        for family in sorted(families.values(), key=place_of_family)
        for group in sorted(family, key=numbers_of)
    ]
    for group in groups:
        group.place = labels.index(group.label)


def names_of(group: RunGroup) -> set[str]:
    """What a user may call its column. `lex` does not mean a preset that has that selector."""
    if group.labels.head != group.selector:
        preset = {f"preset={group.labels.head}"}
    else:
        preset = set()
    return {group.label, group.labels.head} | preset


def column_named(name: str, budget: Sequence[RunGroup], key: str) -> str | None:
    """The label of the column that a user means by a name, as the value of `key`."""
    labels = column_labels([group for group in budget if name in names_of(group)])
    plain = [group.label for group in budget if group.label in labels and not group.labels.variant]
    if len(labels) > 1 and not plain:
        raise UserError(f"{key}={name} could mean {listed(labels)}. Write one of those.")
    return next(iter(plain or labels), None)


def _set_against(groups: list[RunGroup], name: str) -> None:
    require_choice("column for against", name, set().union(*map(names_of, groups)))
    for _, budget in by_budget(groups):
        against = column_named(name, budget, "against") or ""
        for group in budget:
            group.against = against


def by_budget(groups: Sequence[RunGroup]) -> Iterator[tuple[TableBudget, list[RunGroup]]]:
    for budget, rows in itertools.groupby(groups, lambda group: group.budget):
        yield budget, list(rows)


def by_row(groups: Sequence[RunGroup]) -> Iterator[list[RunGroup]]:
    """The cells of one budget and problem, which are compared with each other."""
    for _, rows in itertools.groupby(groups, lambda group: (group.budget, group.problem)):
        yield list(rows)


def are_judged_by_error(groups: Sequence[RunGroup]) -> bool:
    """Whether all have test errors, while none has a success or some do not state theirs."""
    if not all(group.test_errors for group in groups):
        return False
    are_stated = all(group.states_successes for group in groups)
    return not are_stated or not any(group.success_rate for group in groups)


def column_labels(groups: Sequence[RunGroup]) -> list[str]:
    return list(dict.fromkeys(group.label for group in sorted(groups, key=_column_order)))


def tested_pairs(labels: Sequence[str], against: str | None) -> Pairs:
    """The places of the columns that are tested against each other: all, or each against one."""
    if against is None:
        return list(itertools.combinations(range(len(labels)), 2))
    if against not in labels:
        return []
    return [(place, labels.index(against)) for place, x in enumerate(labels) if x != against]


def pairs_in(row: Sequence[RunGroup]) -> Pairs:
    return tested_pairs([group.label for group in row], row[0].against)


def budget_title(group: RunGroup) -> str:
    return group.budget.title + (f", {group.labels.shared}" if group.labels.shared else "")


def _column_order(group: RunGroup) -> tuple[int, str]:
    return group.place, group.label
