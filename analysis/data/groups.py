"""Runs grouped into cells: those that differ in nothing but the seed."""

import functools
import itertools
import json
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from novlex.analysis.data.artifacts import History
from novlex.analysis.data.budgets import Allowance, Budget, budgets_of
from novlex.analysis.data.labels import Labels, Setup, labels_for
from novlex.analysis.data.runs import CELL
from novlex.analysis.data.settings import NamedSettings, paper_settings, released_presets
from novlex.analysis.statistics.significance import Count, Pairs
from novlex.errors import UserError, require, require_choice
from novlex.support.text import listed

PAPER_SELECTORS = ("novlex", "lex", "tourn", "novelty")


@dataclass
class Cell:
    """The runs of one column on one problem."""

    budget: Budget
    problem: str
    selector: str
    settings: dict[str, str]  # those that differ from the paper's
    runs: pd.DataFrame
    scale: float = 1.0  # one of its own generations, in those of its budget
    labels: Labels = field(default_factory=Labels)
    against: str | None = None  # the only column that others are tested against; "" for none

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
        return own if self.scale == 1 else [_rescaled(each, self.scale) for each in own]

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


def cells_of(runs: pd.DataFrame, against: str | None = None) -> list[Cell]:
    """Group the runs into labelled cells, ordered by budget, problem and column."""
    groups = {_Kind(*key): group for key, group in runs.groupby(CELL, dropna=False)}
    # A runs.csv that was made by hand may not state its version.
    without_versions = {kind._replace(results_version=0) for kind in groups}
    has_versions = runs.results_version.nunique() > 1 or len(without_versions) < len(groups)
    lengths = Counter(kind._replace(generations=0) for kind in groups)

    cells = []
    placings = budgets_of([_allowance_of(kind) for kind in groups])
    for (kind, group), (budget, scale) in zip(groups.items(), placings, strict=True):
        settings = json.loads(kind.settings or "{}")
        settings.pop("budget.seconds", None)  # the table's title has it
        if has_versions:
            settings["results_version"] = str(kind.results_version)
        # Under a time limit, a problem that has a shorter budget of its own stays in its column.
        has_one_length = lengths[kind._replace(generations=0)] == 1
        is_usual = (
            budget.seconds and has_one_length and kind.generations == _own_budget(kind.problem)
        )
        if kind.generations != budget.generations and not is_usual:
            settings["budget.generations"] = str(kind.generations)
        cells.append(Cell(budget, kind.problem, kind.selector, settings, group, scale))

    cells.sort(key=lambda cell: cell.budget)
    _label(cells)
    if against is not None:
        _set_against(cells, against)
    return sorted(cells, key=lambda cell: (cell.budget, cell.problem, _column_order(cell)))


def _allowance_of(kind: _Kind) -> Allowance:
    settings = json.loads(kind.settings or "{}")
    usual_population = paper_settings()["budget"]["paper"]["population"]
    return Allowance(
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


def _own_budget(problem: str) -> int | None:
    return paper_settings()["adjusted"].get(problem, {}).get("budget", {}).get("generations")


def _label(cells: list[Cell]) -> None:
    budgets = {cell.budget for cell in cells}
    for budget, own in by_budget(cells):
        # The CSV files tell budgets apart by their generations alone.
        has_namesake = sum(each.generations == budget.generations for each in budgets) > 1
        ending = f", {budget.seconds:g} s" if budget.seconds and has_namesake else ""
        setups = [Setup(x.problem, x.selector, x.settings, _stored_preset(x.runs)) for x in own]
        for cell, labels in zip(own, labels_for(setups, ending), strict=True):
            cell.labels = labels


def _names_of(cell: Cell) -> set[str]:
    """What a user may call its column. `lex` does not mean a preset that has that selector."""
    preset = {f"preset={cell.labels.head}"} if cell.labels.head != cell.selector else set()
    return {cell.label, cell.labels.head} | preset


def _set_against(cells: list[Cell], name: str) -> None:
    require_choice("column for against", name, set().union(*map(_names_of, cells)))
    for _, budget in by_budget(cells):
        labels = column_labels([cell for cell in budget if name in _names_of(cell)])
        plain = [cell.label for cell in budget if cell.label in labels and not cell.labels.variant]
        if len(labels) > 1 and not plain:
            raise UserError(f"against={name} could mean {listed(labels)}. Write one of those.")
        for cell in budget:
            cell.against = (plain or labels or [""])[0]


def narrowed(
    runs: pd.DataFrame, problems: Collection[str] | None, selectors: Collection[str] | None
) -> pd.DataFrame:
    """The runs on these problems and in these columns. None stands for all."""
    if problems is None and selectors is None:
        return runs
    cells = cells_of(runs)
    for name in problems or ():
        require_choice("problem", name, set(runs.problem))
    for name in selectors or ():
        require_choice(
            "selector", name, {cell.selector for cell in cells}.union(*map(_names_of, cells))
        )
    named = set().union(*map(_names_of, cells))
    kept = [
        cell.runs
        for cell in cells
        if (problems is None or cell.problem in problems)
        and (selectors is None or {*_names_of(cell), *{cell.selector} - named} & set(selectors))
    ]
    require(kept, "no run is on one of those problems and has one of those selectors. Name more.")
    return pd.concat(kept).sort_index().reset_index(drop=True)


def by_budget(cells: Sequence[Cell]) -> Iterator[tuple[Budget, list[Cell]]]:
    for budget, group in itertools.groupby(cells, lambda cell: cell.budget):
        yield budget, list(group)


def by_row(cells: Sequence[Cell]) -> Iterator[list[Cell]]:
    """The cells of one budget and problem, which are compared with each other."""
    for _, group in itertools.groupby(cells, lambda cell: (cell.budget, cell.problem)):
        yield list(group)


def column_labels(cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(cell.label for cell in sorted(cells, key=_column_order)))


def tested_pairs(labels: Sequence[str], against: str | None) -> Pairs:
    """The places of the columns that are tested against each other: all, or each against one."""
    if against is None:
        return list(itertools.combinations(range(len(labels)), 2))
    if against not in labels:
        return []
    return [(place, labels.index(against)) for place, x in enumerate(labels) if x != against]


def pairs_in(row: Sequence[Cell]) -> Pairs:
    return tested_pairs([cell.label for cell in row], row[0].against)


def budget_title(cell: Cell) -> str:
    return cell.budget.title + (f", {cell.labels.shared}" if cell.labels.shared else "")


def _column_order(cell: Cell) -> tuple[int, str]:
    return (*PAPER_SELECTORS, cell.labels.head).index(cell.labels.head), cell.label
