"""Runs grouped into cells: those that differ in nothing but the seed."""

import hashlib
import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from novlex.analysis.data.runs import CELL
from novlex.analysis.data.settings import built_in, paper_settings
from novlex.analysis.statistics.significance import Count
from novlex.support.components import flatten

PAPER_SELECTORS = ("novlex", "lex", "tourn", "novelty")
_LONGEST_VALUE = 200


@dataclass
class Cell:
    generations: int
    problem: str
    selector: str
    settings: dict[str, str]  # those that differ from the paper's
    at_paper_settings: bool
    runs: pd.DataFrame
    label: str = ""  # the selector, and whatever tells its column from the others
    variant: str = ""  # what the label has after the selector
    shared: str = ""  # the settings that all cells of this budget have

    @property
    def successes(self) -> Count:
        return int(self.runs.generalized.sum()), len(self.runs)

    @property
    def successful(self) -> pd.DataFrame:
        return self.runs[self.runs.generalized == 1]

    @property
    def identity(self) -> dict[str, object]:
        """The first columns of its rows in a CSV file."""
        return {"generations": self.generations, "problem": self.problem, "selector": self.label}


def cells_of(runs: pd.DataFrame) -> list[Cell]:
    """Ordered by budget, problem and column."""
    cells = []
    for key, group in runs.groupby(CELL, dropna=False):
        generations, problem, selector, settings, version = key
        differences = json.loads(settings or "{}")
        if runs.results_version.nunique(dropna=False) > 1:
            differences["results_version"] = str(version)
        cells.append(Cell(int(generations), problem, selector, differences, not settings, group))
    for _, budget in by_budget(cells):
        _label(budget)
    return sorted(cells, key=lambda cell: (cell.generations, cell.problem, _column_order(cell)))


def by_budget(cells: Sequence[Cell]) -> Iterator[tuple[int, list[Cell]]]:
    for generations, group in itertools.groupby(cells, lambda cell: cell.generations):
        yield generations, list(group)


def by_row(cells: Sequence[Cell]) -> Iterator[list[Cell]]:
    """The cells of one budget and problem, which are compared with each other."""
    for _, group in itertools.groupby(cells, lambda cell: (cell.generations, cell.problem)):
        yield list(group)


def column_labels(cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(cell.label for cell in sorted(cells, key=_column_order)))


def budget_title(cell: Cell) -> str:
    return f"{cell.generations:,} generations" + (f", {cell.shared}" if cell.shared else "")


def _column_order(cell: Cell) -> tuple[int, str]:
    return (*PAPER_SELECTORS, cell.selector).index(cell.selector), cell.label


def _label(cells: list[Cell]) -> None:
    shown = [
        {k: v for k, v in c.settings.items() if not _goes_with_name(k, c, cells)} for c in cells
    ]
    shared = {k: v for k, v in shown[0].items() if all(each.get(k) == v for each in shown)}
    for cell, settings in zip(cells, shown, strict=True):
        own = _spell({name: value for name, value in settings.items() if name not in shared})
        cell.label = f"{cell.selector} ({own})" if own else cell.selector
        cell.variant, cell.shared = own, _spell(shared)


def _goes_with_name(setting: str, cell: Cell, cells: list[Cell]) -> bool:
    """A user's own problem or selector need not list the settings that it always has."""
    group = setting.partition(".")[0]
    if group not in ("problem", "selector"):
        return False
    if built_in(group, getattr(cell, group)) and f"{group}._target_" not in cell.settings:
        return False
    namesakes = [other for other in cells if getattr(other, group) == getattr(cell, group)]
    return all(other.settings.get(setting) == cell.settings[setting] for other in namesakes)


def _spell(settings: dict[str, str]) -> str:
    """Informed sampling's other keys go without saying while they are as usual."""
    usual = flatten({"sampling": paper_settings()["sampling"]})
    settings = {name: value for name, value in settings.items() if usual.get(name) != value}
    return ", ".join(f"{name}={_short(name, str(value))}" for name, value in settings.items())


def _short(name: str, value: str) -> str:
    if name.endswith("_digest"):
        return value[:8]
    mark = hashlib.sha256(value.encode(errors="replace")).hexdigest()[:6]
    return value if len(value) <= _LONGEST_VALUE else f"{value[:30]}...{mark}"
