"""Laying a table's records out as grids, one or more for each budget."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from novlex.analysis.data.groups import Cell, budget_title, by_budget, by_row, column_labels
from novlex.analysis.tables.formats import Grid

NONE = "–"
_MOST_COLUMNS = 7  # that fit on a page
Record = Mapping[str, Any]


def number(value: Any, form: str = ".0f") -> str:
    return NONE if pd.isna(value) else format(value, form)


def p_value(value: float) -> str:
    return "<0.0001" if value < 0.0001 else number(value, ".4f")


def problems_by_selectors(
    cells: Sequence[Cell], records: Sequence[Record], show: Callable[[Record], str]
) -> list[Grid]:
    shown = {(r["budget"], r["problem"], r["selector"]): show(r) for r in records}
    grids = []
    for own in (each for _, budget in by_budget(cells) for each in _alike_rows(budget)):
        labels, problems = column_labels(own), dict.fromkeys(cell.problem for cell in own)
        rows = [[p, *(shown.get((own[0].budget, p, x), NONE) for x in labels)] for p in problems]
        lines = [["problem", *labels], *rows]
        if len(labels) > max(_MOST_COLUMNS, len(problems)):
            lines = list(map(list, zip(["selector", *labels], *rows, strict=True)))
        for first in range(1, len(lines[0]), _MOST_COLUMNS):
            header, *body = ([line[0], *line[first : first + _MOST_COLUMNS]] for line in lines)
            body = [row for row in body if set(row[1:]) != {NONE}] or body
            grids.append(Grid(budget_title(own[0]), header, body))
    return grids


def _alike_rows(cells: list[Cell]) -> list[list[Cell]]:
    """If the columns are too many, problems that have mostly others get a grid of their own."""
    if len(column_labels(cells)) <= _MOST_COLUMNS:
        return [cells]
    groups: list[list[Cell]] = []
    for row in sorted(by_row(cells), key=len, reverse=True):
        for group in groups:
            labels = set(column_labels(group))
            if 2 * len(labels.intersection(column_labels(row))) >= len(labels):
                group += row
                break
        else:
            groups.append(row)
    return [sorted(group, key=lambda cell: cell.problem) for group in groups]


def listing(
    cells: Sequence[Cell],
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
        for key, budget in by_budget(cells)
    ]
    return [grid for grid in grids if grid.rows]


def tested_against(cells: Sequence[Cell]) -> str:
    """The end of an explanation, if each column is tested against one alone."""
    names = list(dict.fromkeys(cell.against for cell in cells if cell.against))
    return f" Each column is tested against {' or '.join(names)} alone." * bool(names)
