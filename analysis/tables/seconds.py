"""What a success costs in seconds of evolving."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from novlex.analysis.data.artifacts import History
from novlex.analysis.data.groups import RunGroup, by_budget, column_labels, tested_pairs
from novlex.analysis.statistics.rates import Yield, rate_ratio
from novlex.analysis.tables.formats import ReportTable
from novlex.analysis.tables.grids import Record, listing, number, problems_by_selectors

_COLUMNS = "generations problem selector runs successes seconds seconds_a_success".split()
_RATIO_COLUMNS = "generations selector_a selector_b problems ratio ratio_low ratio_high".split()
_MACHINES = (
    " Seconds depend on the machine and the threads, so compare only runs that had the same."
)
_COSTS = (
    "All the seconds that a column's runs spent evolving, over its successes, with their number."
)
_RATIOS = (
    "How many times as many successes A has in a second as B, with the 95% interval: a Poisson "
    "regression with a level for each problem that both have."
)


def seconds_tables(
    groups: Sequence[RunGroup], histories: Mapping[str, History]
) -> list[ReportTable]:
    known, records = [], []
    for group in groups:
        if len(times := group.times(histories)):
            successes, seconds = int(times.success.sum()), float(times.seconds.sum())
            known.append(group)
            values = [
                len(times),
                successes,
                seconds,
                seconds / successes if successes else math.nan,
            ]
            records.append(group.identity | dict(zip(_COLUMNS[3:], values, strict=True)))

    def show(record: Record) -> str:
        if not record["successes"]:
            return f"none in {record['seconds']:,.0f}"
        return f"{_brief(record['seconds_a_success'])} ({record['successes']})"

    def show_ratio(record: Record) -> list[str]:
        low, high = record["ratio_low"], record["ratio_high"]
        interval = "" if math.isnan(low) else f" ({_brief(low)}–{_brief(high)})"
        names = record["selector_a"], record["selector_b"]
        return [*names, str(record["problems"]), _brief(record["ratio"]) + interval]

    ratios = [each for _, budget in by_budget(known) for each in _ratios(budget, records)]
    costs = problems_by_selectors(known, records, show)
    grids = listing(known, ratios, ["A", "B", "problems", "A's rate / B's"], show_ratio, 2)
    return [
        ReportTable(
            "seconds", "Seconds for a success", _COSTS + _MACHINES,
            pd.DataFrame(records, columns=_COLUMNS), costs,
        ),
        ReportTable(
            "seconds_ratios", "Successes a second, pooled", _RATIOS + _MACHINES,
            pd.DataFrame(ratios, columns=_RATIO_COLUMNS), grids,
        ),
    ]  # fmt: skip


def _brief(value: float) -> str:
    return number(value, ".2g" if value < 1 else ".1f" if value < 10 else ",.0f")


def _ratios(groups: list[RunGroup], records: Sequence[Record]) -> list[Record]:
    budget, labels = groups[0].budget, column_labels(groups)
    yields: dict[str, dict[str, Yield]] = {label: {} for label in labels}
    for each in records:
        if each["budget"] == budget:
            yields[each["selector"]][each["problem"]] = each["successes"], each["seconds"]
    ratios: list[Record] = []
    for places in tested_pairs(labels, groups[0].against):
        names = [labels[place] for place in places]
        a, b = map(yields.__getitem__, names)
        if pairs := [(a[problem], b[problem]) for problem in a if problem in b]:
            if groups[0].against is None and rate_ratio(pairs)[0] < 1:  # the quicker one first
                names, pairs = names[::-1], [pair[::-1] for pair in pairs]
            values = [budget.generations, *names, len(pairs), *rate_ratio(pairs)]
            ratios.append(dict(zip(_RATIO_COLUMNS, values, strict=True)) | {"budget": budget})
    return ratios
