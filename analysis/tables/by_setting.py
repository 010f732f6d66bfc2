"""The table of a two-way sweep, with one key along each side."""

from collections.abc import Sequence
from statistics import mean, median

import pandas as pd

from novlex.analysis.data.factors import crossed_factors, factors_of
from novlex.analysis.data.groups import (
    RunGroup,
    budget_title,
    by_budget,
    by_row,
    criterion_for,
)
from novlex.analysis.tables.formats import Grid, ReportTable
from novlex.analysis.tables.grids import NONE
from novlex.problems.kinds import Criterion
from novlex.support.text import count_of

_EXPLANATION = (
    "A sweep over two keys, with one along each side: the successes, or the median test error on a "
    "problem that is compared by error."
)


def by_setting_tables(groups: Sequence[RunGroup]) -> list[ReportTable]:
    """Make the table if some budget's runs are a sweep over two keys."""
    records, grids, tied = [], [], dict[str, None]()
    for _, in_budget in by_budget(groups):
        if not (factors := crossed_factors(in_budget)):
            continue
        down, across = factors
        tied |= dict.fromkeys(key for key in factors_of(in_budget) if key not in factors)
        rows = list(by_row(in_budget))
        full_rows = [row for row in rows if len(row) == max(map(len, rows))]
        if len(full_rows) > 1 and criterion_for(in_budget) is Criterion.SUCCESS:
            grids.append(_mean_grid(full_rows, down, across))
        for row in rows:
            caption = f"{row[0].problem}, {budget_title(row[0])}"
            grids.append(_grid(caption, list(zip(row, _results(row), strict=True)), down, across))
        records += [
            group.identity
            | {"row_key": down, "row": group.setting(down)}
            | {"column_key": across, "column": group.setting(across)}
            | {"runs": len(group.runs), "successes": group.successes[0]}
            | {"test_error": group.runs.test_error.median()}
            for group in in_budget
        ]
    if not grids:
        return []
    note = f" These keys change together with one of the two: {', '.join(tied)}." if tied else ""
    return [
        ReportTable("by_setting", "By setting", _EXPLANATION + note, pd.DataFrame(records), grids)
    ]


def _results(row: list[RunGroup]) -> list[str]:
    if criterion_for(row) is Criterion.SUCCESS:
        return ["{}/{}".format(*group.successes) for group in row]
    return [f"{median(group.test_errors):.4g}" for group in row]


def _mean_grid(rows: list[list[RunGroup]], down: str, across: str) -> Grid:
    """Average the success rates over the problems that have the same methods as the first."""
    labels = [group.label for group in rows[0]]
    rows = [row for row in rows if [group.label for group in row] == labels]
    methods = zip(*rows, strict=True)
    rates = [(x[0], f"{mean(group.success_rate for group in x):.0%}") for x in methods]
    caption = f"the mean of {count_of(len(rows), 'problem')}, {budget_title(rows[0][0])}"
    return _grid(caption, rates, down, across)


def _grid(caption: str, results: list[tuple[RunGroup, str]], down: str, across: str) -> Grid:
    groups = [group for group, _ in results]
    texts = {(group.setting(down), group.setting(across)): text for group, text in results}
    columns = _sorted_values(groups, across)
    rows = [
        [value or "none", *(texts.get((value, column), NONE) for column in columns)]
        for value in _sorted_values(groups, down)
    ]
    return Grid(caption, [down, *(f"{across}={value or 'none'}" for value in columns)], rows)


def _sorted_values(groups: list[RunGroup], key: str) -> list[str | None]:
    in_order = sorted(groups, key=lambda group: group.number(key) or 0)
    return list(dict.fromkeys(group.setting(key) for group in in_order))
