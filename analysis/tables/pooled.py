"""Every pair of columns compared over all the problems that both have."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from novlex.analysis.data.groups import RunGroup, by_budget, column_labels, tested_pairs
from novlex.analysis.statistics.significance import ALPHA, Count, expected_successes, holm, pooled_p
from novlex.analysis.tables.counts import with_solutions_to_test
from novlex.analysis.tables.formats import Bold, ReportTable
from novlex.analysis.tables.grids import Record, listing, p_value, tested_against

_COLUMNS = (
    "generations selector_a selector_b problems count_a of_a count_b of_b expected_a p p_holm"
).split()
_HEADER = ["A", "B", "problems", "A's", "B's", "A's if equal", "p", "Holm p"]
_TEST = (
    ", summed over the problems that both columns have, if those are several. The sums may mix the "
    "problems differently, so compare A's with what it would be if both had the same rates. An "
    "exact test, stratified by problem and adjusted by Holm within a budget; bold is under 0.05."
)


def pooled_tables(groups: Sequence[RunGroup]) -> list[ReportTable]:
    if not any(group.success_rate or group.generalizing()[1] for group in groups):
        return []
    return [
        _pooled(
            groups,
            lambda group: group.successes,
            "significance_totals",
            "Differences in success, pooled",
            "Successes of all runs",
        ),
        _pooled(
            with_solutions_to_test(groups),
            RunGroup.generalizing,
            "generalization_totals",
            "Differences in generalization, pooled",
            "Successes of the runs that solved the training set",
        ),
    ]


def _pooled(
    groups: Sequence[RunGroup],
    count: Callable[[RunGroup], Count],
    name: str,
    title: str,
    counted: str,
) -> ReportTable:
    def show(record: Record) -> list[str]:
        adjusted = p_value(record["p_holm"])
        return [
            record["selector_a"], record["selector_b"], str(record["problems"]),
            f"{record['count_a']}/{record['of_a']}", f"{record['count_b']}/{record['of_b']}",
            f"{record['expected_a']:.1f}", p_value(record["p"]),
            Bold(adjusted) if record["p_holm"] < ALPHA else adjusted,
        ]  # fmt: skip

    records = [record for _, budget in by_budget(groups) for record in _compare(budget, count)]
    grids = listing(groups, records, _HEADER, show, 2)
    explanation = counted + _TEST + tested_against(groups)
    return ReportTable(name, title, explanation, pd.DataFrame(records, columns=_COLUMNS), grids)


def _compare(groups: Sequence[RunGroup], count: Callable[[RunGroup], Count]) -> list[Record]:
    """The groups are of one budget."""
    labels = column_labels(groups)
    counts: dict[str, dict[str, Count]] = {label: {} for label in labels}
    for group in groups:
        _, trials = count(group)
        if trials:
            counts[group.label][group.problem] = count(group)
    records: list[dict[str, Any]] = []
    for first, second in tested_pairs(labels, groups[0].against):
        one, other = counts[labels[first]], counts[labels[second]]
        pairs = [(one[problem], other[problem]) for problem in one if problem in other]
        if len(pairs) > 1:
            (count_a, of_a), (count_b, of_b) = np.sum(pairs, axis=0).tolist()
            records.append(
                {
                    "budget": groups[0].budget,
                    "generations": groups[0].generations,
                    "selector_a": labels[first],
                    "selector_b": labels[second],
                    "problems": len(pairs),
                    "count_a": count_a,
                    "of_a": of_a,
                    "count_b": count_b,
                    "of_b": of_b,
                    "expected_a": expected_successes(pairs),
                    "p": pooled_p(pairs),
                }
            )
    adjusted = holm([record["p"] for record in records])
    return [record | {"p_holm": p} for record, p in zip(records, adjusted, strict=True)]
