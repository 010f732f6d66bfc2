"""Runs grouped into cells: those that differ in nothing but the seed."""

import functools
import itertools
import json
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from novlex.analysis.data.artifacts import History
from novlex.analysis.data.budgets import Allowance, Budget, budgets_of
from novlex.analysis.data.labels import Labels, labels_for
from novlex.analysis.data.runs import CELL
from novlex.analysis.data.settings import paper_settings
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


def cells_of(runs: pd.DataFrame, against: str | None = None) -> list[Cell]:
    """Ordered by budget, problem and column."""
    keys, groups = zip(*runs.groupby(CELL, dropna=False), strict=True)
    settings = [json.loads(key[3] or "{}") for key in keys]
    usual = paper_settings()["budget"]["paper"]["population"]
    allowances = [
        Allowance(
            int(own.get("budget.population", usual)),
            int(key[0]),
            float(own.pop("budget.seconds", 0)),
        )
        for key, own in zip(keys, settings, strict=True)
    ]
    # A runs.csv that was made by hand may not state its version.
    has_versions = runs.results_version.nunique() > 1 or len({x[:4] for x in keys}) < len(keys)
    cells, kinds = [], Counter(key[1:] for key in keys)
    for key, group, own, (budget, scale) in zip(
        keys, groups, settings, budgets_of(allowances), strict=True
    ):
        generations, problem, selector, _, version = key
        own |= {"results_version": str(version)} if has_versions else {}
        # Under a time limit, a problem that has a shorter budget of its own stays in its column.
        is_its_own = budget.seconds and kinds[key[1:]] == 1 and generations == _own_budget(problem)
        if generations != budget.generations and not is_its_own:
            own["budget.generations"] = str(generations)
        cells.append(Cell(budget, problem, selector, own, group, scale))
    _label(cells := sorted(cells, key=lambda cell: cell.budget))
    if against is not None:
        _set_against(cells, against)
    return sorted(cells, key=lambda cell: (cell.budget, cell.problem, _column_order(cell)))


def _own_budget(problem: str) -> int | None:
    return paper_settings()["adjusted"].get(problem, {}).get("budget", {}).get("generations")


def _label(cells: list[Cell]) -> None:
    budgets = {cell.budget for cell in cells}
    for budget, own in by_budget(cells):
        # The CSV files tell budgets apart by their generations alone.
        has_namesake = sum(each.generations == budget.generations for each in budgets) > 1
        ending = f", {budget.seconds:g} s" if budget.seconds and has_namesake else ""
        kinds = [(cell.problem, cell.selector, cell.settings) for cell in own]
        for cell, labels in zip(own, labels_for(kinds, ending), strict=True):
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
