"""The tables that test every pair of columns on each problem."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from novlex.analysis.data.groups import RunGroup, by_row, pairs_in
from novlex.analysis.statistics.significance import (
    Count,
    PairTest,
    compare_pairs,
    compare_samples,
)
from novlex.analysis.tables.formats import Bold, ReportTable
from novlex.analysis.tables.grids import Record, listing, p_value, tested_against

_NAMES = ["generations", "problem", "selector_a", "selector_b"]
_TESTS = ["p", "p_holm", "significant"]


def pairs_of_counts(
    groups: Sequence[RunGroup], count: Callable[[RunGroup], Count], name: str, title: str
) -> ReportTable:
    """The paper's test, on a count of each group's runs."""
    records = _records(groups, lambda row: compare_pairs(list(map(count, row)), pairs_in(row)))
    for record in records:
        record["rate_difference"] = record["difference"]
        record["expected_under_5"] = not math.isnan(record["p_fisher"])

    def show(record: Record) -> list[str]:
        if record["expected_under_5"]:
            fisher = f"under 5: {p_value(record['p_fisher'])}"
        else:
            fisher = ""
        return [*_cells(record, f"{100 * record['difference']:+.0f}"), fisher]

    explanation = (
        "Chi-square with Yates' correction, adjusted by Holm within each problem; bold is under "
        "0.05. If neither column has a success, or neither has a failure, the pair is not tested. "
        "Where an expected count is under 5 chi-square is unreliable, so Fisher's exact p, "
        "unadjusted, stands beside it."
    ) + tested_against(groups)
    header = ["problem", "A", "B", "A - B, points", "p", "Holm p", "expected counts: Fisher p"]
    columns = [*_NAMES, "rate_difference", *_TESTS, "expected_under_5", "p_fisher"]
    data = pd.DataFrame(records, columns=columns)
    return ReportTable(name, title, explanation, data, listing(groups, records, header, show, 3))


def pairs_of_errors(groups: Sequence[RunGroup]) -> ReportTable:
    """Mann and Whitney's test, on the test errors."""
    records = _records(
        groups, lambda row: compare_samples([group.test_errors for group in row], pairs_in(row))
    )
    for record in records:
        record["a_is_lower"] = (1 + record["difference"]) / 2
    explanation = (
        "How often a run of A has a lower test error than one of B, a tie counting half. "
        "Mann-Whitney, adjusted by Holm within each problem; bold is under 0.05. A pair whose "
        "errors are all equal is not tested."
    )
    header = ["problem", "A", "B", "A is lower", "p", "Holm p"]
    return ReportTable(
        name="errors_significance",
        title="Differences in test error",
        explanation=explanation,
        data=pd.DataFrame(records, columns=[*_NAMES, "a_is_lower", *_TESTS]),
        grids=listing(groups, records, header, lambda x: _cells(x, f"{x['a_is_lower']:.0%}"), 3),
    )


def _records(
    groups: Sequence[RunGroup], test: Callable[[list[RunGroup]], list[PairTest]]
) -> list[dict[str, Any]]:
    return [
        {
            "budget": row[0].budget,
            "generations": row[0].generations,
            "problem": row[0].problem,
            "selector_a": row[pair.first].label,
            "selector_b": row[pair.second].label,
            "difference": pair.difference,
            "p": pair.p,
            "p_holm": pair.adjusted_p,
            "significant": pair.winner is not None,
            "p_fisher": pair.fisher_p,
        }
        for row in by_row(groups)
        for pair in test(row)
    ]


def _cells(record: Record, difference: str) -> list[str]:
    adjusted = p_value(record["p_holm"])
    if record["significant"]:
        adjusted = Bold(adjusted)
    names = [record["problem"], record["selector_a"], record["selector_b"]]
    return [*names, difference, p_value(record["p"]), adjusted]
