"""Every pair of columns compared over all the problems that both have."""

from collections.abc import Callable, Sequence

import pandas as pd

from novlex.analysis.data.groups import RunGroup, by_budget, column_labels, tested_pairs
from novlex.analysis.statistics.significance import ALPHA, Count, expected_successes, holm, pooled_p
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
    return [
        _pooled(
            groups,
            lambda group: group.successes,
            "significance_totals",
            "Differences in success, pooled",
            "Successes of all runs",
        ),
        _pooled(
            groups,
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
    explanation = (
        counted + _TEST + tested_against(groups)
        if records
        else "No two columns have several problems in common."
    )
    return ReportTable(name, title, explanation, pd.DataFrame(records, columns=_COLUMNS), grids)


def _compare(groups: Sequence[RunGroup], count: Callable[[RunGroup], Count]) -> list[Record]:
    """The cells are of one budget."""
    columns: dict[str, dict[str, Count]] = {label: {} for label in column_labels(groups)}
    for group in groups:
        if (own := count(group))[1]:
            columns[group.label][group.problem] = own
    records: list[Record] = []
    items = list(columns.items())
    for first, second in tested_pairs(list(columns), groups[0].against):
        (label_a, a), (label_b, b) = items[first], items[second]
        if len(pairs := [(a[problem], b[problem]) for problem in a if problem in b]) > 1:
            totals = map(sum, zip(*(x + y for x, y in pairs), strict=True))
            values = [
                label_a,
                label_b,
                len(pairs),
                *totals,
                expected_successes(pairs),
                pooled_p(pairs),
            ]
            records.append(dict(zip(_COLUMNS[:-1], [groups[0].generations, *values], strict=True)))
    adjusted = holm([record["p"] for record in records])
    return [
        {**record, "p_holm": p, "budget": groups[0].budget}
        for record, p in zip(records, adjusted, strict=True)
    ]
