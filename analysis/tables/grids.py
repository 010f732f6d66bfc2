"""Laying a table's records out as grids, one or more for each budget."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from novlex.analysis.data.groups import RunGroup, budget_title, by_budget, by_row, column_labels
from novlex.analysis.tables.formats import Grid

NONE = "–"
_MOST_COLUMNS = 7  # that fit on a page
_LONGEST_NARROW_GRID, _BLOCKS = 12, 3
Record = Mapping[str, Any]


def number(value: Any, form: str = ".0f") -> str:
    if pd.isna(value):
        return NONE
    return format(value, form)


def p_value(value: float) -> str:
    if value < 0.0001:
        return "<0.0001"
    return number(value, ".4f")


def problems_by_selectors(
    groups: Sequence[RunGroup], records: Sequence[Record], show: Callable[[Record], str]
) -> list[Grid]:
    shown = {(r["budget"], r["problem"], r["selector"]): show(r) for r in records}
    grids = []
    for own in (each for _, budget in by_budget(groups) for each in _alike_rows(budget)):
        labels, problems = column_labels(own), dict.fromkeys(group.problem for group in own)
        rows = [
            [p, *(shown.get((own[0].budget, p, label), NONE) for label in labels)] for p in problems
        ]
        lines = [["problem", *labels], *rows]
        if len(labels) > max(_MOST_COLUMNS, len(problems)):
            lines = list(map(list, zip(["selector", *labels], *rows, strict=True)))
        for first in range(1, len(lines[0]), _MOST_COLUMNS):
            header, *body = ([line[0], *line[first : first + _MOST_COLUMNS]] for line in lines)
            body = [row for row in body if set(row[1:]) != {NONE}] or body
            grids.append(_compact(Grid(budget_title(own[0]), header, body)))
    return grids


def _compact(grid: Grid) -> Grid:
    """A long grid with one column of numbers is cut into blocks, which stand side by side."""
    if len(grid.header) > 2 or len(grid.rows) <= _LONGEST_NARROW_GRID:
        return grid
    length = math.ceil(len(grid.rows) / _BLOCKS)
    padded = [*grid.rows, *[["", ""]] * (_BLOCKS * length - len(grid.rows))]
    rows = [[cell for row in padded[first::length] for cell in row] for first in range(length)]
    return Grid(grid.caption, grid.header * _BLOCKS, rows, blocks=_BLOCKS)


def _alike_rows(groups: list[RunGroup]) -> list[list[RunGroup]]:
    """If the columns are too many, problems that have mostly others get a grid of their own."""
    if len(column_labels(groups)) <= _MOST_COLUMNS:
        return [groups]
    blocks: list[list[RunGroup]] = []
    for row in sorted(by_row(groups), key=len, reverse=True):
        for block in blocks:
            labels = set(column_labels(block))
            if 2 * len(labels.intersection(column_labels(row))) >= len(labels):
                block += row
                break
        else:
            blocks.append(row)
    return [sorted(block, key=lambda group: group.problem) for block in blocks]


def listing(
    groups: Sequence[RunGroup],
    records: Sequence[Record],
    header: list[str],
    show: Callable[[Record], list[str]],
    text_columns: int,
) -> list[Grid]:
    """A row for each record, in a grid for each budget."""
    grids = [
        Grid(
            budget_title(budget[0]),
            header,
            [show(record) for record in records if record["budget"] == key],
            text_columns,
        )
        for key, budget in by_budget(groups)
    ]
    return [grid for grid in grids if grid.rows]


def tested_against(groups: Sequence[RunGroup]) -> str:
    """The end of an explanation, if each column is tested against one alone."""
    names = list(dict.fromkeys(group.against for group in groups if group.against))
    if not names:
        return ""
    return f" Each column is tested against {' or '.join(names)} alone."
