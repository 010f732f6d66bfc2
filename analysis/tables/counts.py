"""The tables of results: successes, significance, discovery and generalization."""

from collections.abc import Callable, Sequence

import pandas as pd

from novlex.analysis.data.groups import RunGroup, by_row, pairs_in
from novlex.analysis.statistics.intervals import wilson_interval
from novlex.analysis.statistics.significance import (
    Count,
    compare_pairs,
    significantly_best,
)
from novlex.analysis.tables.formats import Bold, ReportTable
from novlex.analysis.tables.grids import (
    NONE,
    Record,
    listing,
    number,
    p_value,
    problems_by_selectors,
    tested_against,
)


def mean_of(column: pd.Series) -> float:
    return float(column.astype(float).mean())


def _rate(name: str, count: Count) -> dict[str, float]:
    low, high = wilson_interval(*count)
    rate = count[0] / count[1] if count[1] else float("nan")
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
        return Bold(text) if record["bold"] else text

    explanation = (
        "Runs whose simplified solution also solves the test set, with the 95% Wilson interval of "
        "their share. Bold: significantly better than every other in its row."
    ) + tested_against(groups)
    grids = problems_by_selectors(groups, records, show)
    return ReportTable("successes", "Successes", explanation, pd.DataFrame(records), grids)


def _pairs(
    groups: Sequence[RunGroup], count: Callable[[RunGroup], Count], name: str, title: str
) -> ReportTable:
    columns = (
        "generations problem selector_a selector_b rate_difference p p_holm significant "
        "expected_under_5 p_fisher"
    ).split()
    records = []
    for row in by_row(groups):
        for pair in compare_pairs([count(group) for group in row], pairs_in(row)):
            a, b = row[pair.first], row[pair.second]
            values = [a.generations, a.problem, a.label, b.label, pair.difference, pair.p]
            values += [
                pair.adjusted_p,
                pair.winner is not None,
                pd.notna(pair.fisher_p),
                pair.fisher_p,
            ]
            records.append(dict(zip(columns, values, strict=True)) | {"budget": a.budget})

    def show(record: Record) -> list[str]:
        adjusted = p_value(record["p_holm"])
        return [
            record["problem"], record["selector_a"], record["selector_b"],
            f"{100 * record['rate_difference']:+.0f}", p_value(record["p"]),
            Bold(adjusted) if record["significant"] else adjusted,
            f"under 5: {p_value(record['p_fisher'])}" if record["expected_under_5"] else "",
        ]  # fmt: skip

    header = ["problem", "A", "B", "A - B, points", "p", "Holm p", "expected counts: Fisher p"]
    explanation = (
        "Chi-square with Yates' correction, adjusted by Holm within each problem; bold is under "
        "0.05. If neither column has a success, or neither has a failure, the pair is not tested. "
        "Where an expected count is under 5 chi-square is unreliable, so Fisher's exact p, "
        "unadjusted, stands beside it."
    ) + tested_against(groups)
    grids = listing(groups, records, header, show, 3)
    if not grids:
        explanation = "No problem has two columns with such runs to compare."
    return ReportTable(name, title, explanation, pd.DataFrame(records, columns=columns), grids)


def significance(groups: Sequence[RunGroup]) -> ReportTable:
    return _pairs(groups, lambda group: group.successes, "significance", "Differences in success")


def discovery(groups: Sequence[RunGroup]) -> ReportTable:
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
        return NONE if pd.isna(mean) else f"{mean:.0f} ({record['successes']})"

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
        if known
        else "This source does not say how many runs solved the training set."
    )
    data = pd.DataFrame(records or None, columns=None if records else list(groups[0].identity))
    return ReportTable(
        "generalization",
        "Generalization",
        explanation,
        data,
        listing(known, records, header, show, 2),
    )


def generalization_significance(groups: Sequence[RunGroup]) -> ReportTable:
    title = "Differences in generalization after simplifying"
    return _pairs(groups, RunGroup.generalizing, "generalization_significance", title)
