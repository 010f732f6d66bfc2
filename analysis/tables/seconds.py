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
    if not any(group.success_rate for group in groups):
        return []
    known, records = [], []
    for group in groups:
        if len(times := group.times(histories)):
            successes, seconds = int(times.success.sum()), float(times.seconds.sum())
            known.append(group)
            figures = {"runs": len(times), "successes": successes, "seconds": seconds}
            figures["seconds_a_success"] = seconds / successes if successes else math.nan
            records.append(group.identity | figures)

    def show(record: Record) -> str:
        if not record["successes"]:
            return f"none in {record['seconds']:,.0f}"
        return f"{_brief(record['seconds_a_success'])} ({record['successes']})"

    def show_ratio(record: Record) -> list[str]:
        low, high = record["ratio_low"], record["ratio_high"]
        if math.isnan(low):
            interval = ""
        else:
            interval = f" ({_brief(low)}–{_brief(high)})"
        names = record["selector_a"], record["selector_b"]
        return [*names, str(record["problems"]), _brief(record["ratio"]) + interval]

    ratios = [each for _, budget in by_budget(known) for each in _ratios(budget, records)]
    costs = problems_by_selectors(known, records, show)
    grids = listing(known, ratios, ["A", "B", "problems", "A's rate / B's"], show_ratio, 2)
    return [
        ReportTable(
            name="seconds",
            title="Seconds for a success",
            explanation=_COSTS + _MACHINES,
            data=pd.DataFrame(records, columns=_COLUMNS),
            grids=costs,
        ),
        ReportTable(
            name="seconds_ratios",
            title="Successes a second, pooled",
            explanation=_RATIOS + _MACHINES,
            data=pd.DataFrame(ratios, columns=_RATIO_COLUMNS),
            grids=grids,
        ),
    ]


def _brief(value: float) -> str:
    if value < 1:
        return number(value, ".2g")
    return number(value, ".1f" if value < 10 else ",.0f")


def _ratios(groups: list[RunGroup], records: Sequence[Record]) -> list[Record]:
    budget, labels, against = groups[0].budget, column_labels(groups), groups[0].against
    yields: dict[str, dict[str, Yield]] = {label: {} for label in labels}
    for record in records:
        if record["budget"] == budget:
            result = Yield(record["successes"], record["seconds"])
            yields[record["selector"]][record["problem"]] = result

    def pairs_of(first: str, second: str) -> list[tuple[Yield, Yield]]:
        shared = [problem for problem in yields[first] if problem in yields[second]]
        return [(yields[first][problem], yields[second][problem]) for problem in shared]

    ratios: list[Record] = []
    for one, other in tested_pairs(labels, against):
        first, second = labels[one], labels[other]
        if against is None and rate_ratio(pairs_of(first, second))[0] < 1:  # the quicker first
            first, second = second, first
        if pairs := pairs_of(first, second):
            ratio, low, high = rate_ratio(pairs)
            names = {"generations": budget.generations, "selector_a": first, "selector_b": second}
            figures = {"problems": len(pairs), "ratio": ratio, "ratio_low": low, "ratio_high": high}
            ratios.append(names | figures | {"budget": budget})
    return ratios
