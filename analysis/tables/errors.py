"""How good the runs got, solved or not."""

import math
from collections.abc import Sequence

import pandas as pd

from novlex.analysis.data.groups import RunGroup, by_row, pairs_in
from novlex.analysis.data.sources import ERRORS
from novlex.analysis.statistics.intervals import median_interval
from novlex.analysis.statistics.significance import compare_samples, wins_all
from novlex.analysis.tables.formats import Bold, ReportTable
from novlex.analysis.tables.grids import Record, listing, number
from novlex.analysis.tables.pairs import pairs_of_errors

_COLUMNS = [
    "generations", "problem", "selector", "runs",
    *(f"{name}{part}" for name in ERRORS for part in ("", "_low", "_high")), "bold",
]  # fmt: skip


def error_tables(groups: Sequence[RunGroup]) -> list[ReportTable]:
    """The median errors, and the tests of their differences."""
    known, medians = [group for group in groups if group.test_errors], []
    for row in by_row(known):
        comparisons = compare_samples([group.test_errors for group in row], pairs_in(row))
        for group, is_best in zip(row, wins_all(comparisons, len(row)), strict=True):
            medians.append(group.identity | _medians(group) | {"bold": is_best})
    return [_median_table(known, medians), pairs_of_errors(known)]


def _medians(group: RunGroup) -> dict[str, object]:
    record: dict[str, object] = {"runs": int(group.runs.test_error.count())}
    for name in ERRORS:
        errors = group.runs[name].dropna()
        low, high = median_interval(errors.tolist())
        record |= {name: errors.median(), f"{name}_low": low, f"{name}_high": high}
    return record


def _median_table(groups: list[RunGroup], records: Sequence[Record]) -> ReportTable:
    def with_interval(record: Record, name: str) -> str:
        median, low, high = (record[name + part] for part in ("", "_low", "_high"))
        return number(median, ".4g") + ("" if math.isnan(low) else f" ({low:.4g}–{high:.4g})")

    def show(record: Record) -> list[str]:
        train, test = (with_interval(record, name) for name in ERRORS)
        if record["bold"]:
            test = Bold(test)
        return [record["problem"], record["selector"], str(record["runs"]), train, test]

    explanation = (
        "The mean error per case of each run's best program: the median over the runs that have "
        "it, with its 95% interval from six runs on. Bold: significantly lower than every other on "
        "its problem, by Mann-Whitney tests adjusted by Holm."
    )
    grids = listing(groups, records, ["problem", "selector", "runs", "training", "test"], show, 2)
    data = pd.DataFrame(records, columns=_COLUMNS)
    return ReportTable("errors", "Errors", explanation, data, grids)
