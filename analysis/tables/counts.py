"""The tables of results: successes, significance, discovery and generalization."""

from collections.abc import Sequence

import pandas as pd

from novlex.analysis.data.groups import RunGroup, by_row, pairs_in
from novlex.analysis.statistics.intervals import wilson_interval
from novlex.analysis.statistics.significance import (
    Count,
    significantly_best,
)
from novlex.analysis.tables.formats import Bold, ReportTable
from novlex.analysis.tables.grids import (
    NONE,
    Record,
    listing,
    number,
    problems_by_selectors,
    tested_against,
)
from novlex.analysis.tables.pairs import pairs_of_counts


def mean_of(column: pd.Series) -> float:
    return float(column.astype(float).mean())


def with_solutions_to_test(groups: Sequence[RunGroup]) -> list[RunGroup]:
    """The cells whose test set is not their training set, if any of them has solved that."""
    tested = [group for group in groups if not group.is_in_a_world]
    if any(group.generalizing()[1] for group in tested):
        return tested
    return []


def _rate(name: str, count: Count) -> dict[str, float]:
    successes, trials = count
    low, high = wilson_interval(successes, trials)
    if trials:
        rate = successes / trials
    else:
        rate = float("nan")
    return {name: rate, f"{name}_low": low, f"{name}_high": high}


def _interval(record: Record, name: str) -> str:
    return f"({100 * record[f'{name}_low']:.0f}–{record[f'{name}_high']:.0%})"


def successes(groups: Sequence[RunGroup]) -> ReportTable:
    records = [
        group.identity
        | {"runs": len(group.runs), "successes": group.successes[0], "bold": best}
        | _rate("rate", group.successes)
        | {"settings": group.runs.settings.iloc[0]}
        for row in by_row(groups)
        for group, best in zip(
            row, significantly_best([each.successes for each in row], pairs_in(row)), strict=True
        )
    ]

    def show(record: Record) -> str:
        text = f"{record['successes']}/{record['runs']} {_interval(record, 'rate')}"
        if record["bold"]:
            return Bold(text)
        return text

    explanation = (
        "Runs whose simplified solution also solves the test set, with the 95% Wilson interval of "
        "their share. Bold: significantly better than every other in its row."
    ) + tested_against(groups)
    grids = problems_by_selectors(groups, records, show)
    return ReportTable("successes", "Successes", explanation, pd.DataFrame(records), grids)


def significance(groups: Sequence[RunGroup]) -> ReportTable:
    return pairs_of_counts(
        groups, lambda group: group.successes, "significance", "Differences in success"
    )


def discovery(groups: Sequence[RunGroup]) -> ReportTable:
    if not any(group.discoveries.notna().any() for group in groups):
        groups = []
    records = [
        group.identity
        | {
            "successes": group.successes[0],
            "mean_generation": mean_of(group.discoveries),
        }
        for group in groups
    ]

    def show(record: Record) -> str:
        mean = record["mean_generation"]
        if pd.isna(mean):
            return NONE
        return f"{mean:.0f} ({record['successes']})"

    explanation = (
        "The mean over successes, with their number. With down-sampling or a smaller population, "
        "generations are counted as the full ones that take as many executions."
    )
    grids = problems_by_selectors(groups, records, show)
    return ReportTable(
        "discovery", "Generation of discovery", explanation, pd.DataFrame(records), grids
    )


def generalization(groups: Sequence[RunGroup]) -> ReportTable:
    known = [group for group in groups if group.runs.solved_train.notna().all()]
    records = []
    for row in by_row(known):
        bold = significantly_best(list(map(RunGroup.generalizing, row)), pairs_in(row))
        for group, best in zip(row, bold, strict=True):
            before, after = group.generalizing("generalized_unsimplified"), group.generalizing()
            records.append(
                group.identity
                | {"runs": len(group.runs), "solved_train": after[1]}
                | {"generalized_unsimplified": before[0], "generalized": after[0], "bold": best}
                | _rate("rate_unsimplified", before)
                | _rate("rate", after)
                | {
                    f"mean_{name}": mean_of(group.runs[name])
                    for name in ("program_size", "simplified_size")
                }
            )

    def show(record: Record) -> list[str]:
        before, after = (
            f"{record[rate]:.0%} {_interval(record, rate)}" if record["solved_train"] else NONE
            for rate in ("rate_unsimplified", "rate")
        )
        return [
            record["problem"], record["selector"], f"{record['solved_train']}/{record['runs']}",
            before, Bold(after) if record["bold"] else after,
            number(record["mean_program_size"]), number(record["mean_simplified_size"]),
        ]  # fmt: skip

    header = ["problem", "selector", "solved training", "generalize before", "after simplifying"]
    header += ["mean size before", "after"]
    explanation = (
        "Of the runs that solved the training set, the share that solve the test set, with 95% "
        "Wilson intervals. Bold: significantly better than every other on its problem. Sizes are "
        "in points."
    )
    data = pd.DataFrame(records)
    return ReportTable(
        "generalization",
        "Generalization",
        explanation,
        data,
        listing(known, records, header, show, 2),
    )


def generalization_significance(groups: Sequence[RunGroup]) -> ReportTable:
    title = "Differences in generalization after simplifying"
    return pairs_of_counts(groups, RunGroup.generalizing, "generalization_significance", title)
