"""The tables that count runs: successes, significance, discovery and generalization."""

import math
from collections.abc import Callable, Sequence

import pandas as pd

from novlex.analysis.data.groups import RunGroup, by_row
from novlex.analysis.data.matches import compare_row, find_winners
from novlex.analysis.statistics.intervals import wilson_interval
from novlex.analysis.statistics.significance import Count
from novlex.analysis.tables.formats import ReportTable
from novlex.analysis.tables.grids import (
    NONE,
    Record,
    bold_if,
    listing,
    number,
    problems_by_methods,
    untested_pairs,
)
from novlex.analysis.tables.pairs import pairs_of_counts
from novlex.problems.kinds import Criterion


def with_solutions_to_test(groups: Sequence[RunGroup]) -> list[RunGroup]:
    """Return the groups that a separate test set judges, if any solved its training set."""
    tested = [group for group in groups if group.kind.has_test_set and not group.kind.success]
    return tested if any(group.generalizing()[1] for group in tested) else []


def define_success(groups: Sequence[RunGroup]) -> str:
    """Say in a sentence or two when these groups' runs succeed."""
    rules = sorted({group.kind.success for group in groups})
    usual = "its simplified solution also solves the test set"
    first, *others = [rule or usual for rule in rules] or [usual]
    exceptions = [f"Where a problem has its own rule, a run succeeds if {x}." for x in others]
    return " ".join([f"A run succeeds if {first}.", *exceptions])


def _winners(row: list[RunGroup], count: Callable[[RunGroup], Count]) -> list[bool]:
    return find_winners(row, Criterion.SUCCESS, compare_row(row, Criterion.SUCCESS, count))


def _rate(name: str, count: Count) -> dict[str, float]:
    successes, trials = count
    low, high = wilson_interval(successes, trials)
    rate = successes / trials if trials else math.nan
    return {name: rate, f"{name}_low": low, f"{name}_high": high}


def _interval(record: Record, name: str) -> str:
    return f"({100 * record[f'{name}_low']:.0f}–{record[f'{name}_high']:.0%})"


def successes(groups: Sequence[RunGroup]) -> ReportTable:
    """Tabulate the successes by problem and method, with their intervals."""
    records = [
        group.identity
        | {"runs": len(group.runs), "successes": group.successes[0], "bold": best}
        | _rate("rate", group.successes)
        | {"settings": group.first_values.get("settings", "")}
        for row in by_row(groups)
        for group, best in zip(row, _winners(row, lambda group: group.successes), strict=True)
    ]

    def show(record: Record) -> str:
        text = f"{record['successes']}/{record['runs']} {_interval(record, 'rate')}"
        return bold_if(record["bold"], text)

    explanation = (
        f"{define_success(groups)} Each count has the 95% Wilson interval of its share. Bold: "
        "significantly better than every other in its row."
    ) + untested_pairs(groups, Criterion.SUCCESS)
    grids = problems_by_methods(groups, records, show)
    return ReportTable("successes", "Successes", explanation, pd.DataFrame(records), grids)


def significance(groups: Sequence[RunGroup]) -> ReportTable:
    """Tabulate the test of each pair of methods' successes, on each problem."""
    return pairs_of_counts(
        groups, lambda group: group.successes, "significance", "Differences in success"
    )


def discovery(groups: Sequence[RunGroup]) -> ReportTable:
    """Tabulate the mean generation in which the successful runs found their solutions."""
    if not any(group.has_discoveries for group in groups):
        groups = []
    records = [
        group.identity
        | {"successes": group.successes[0], "mean_generation": group.discoveries.mean()}
        for group in groups
    ]

    def show(record: Record) -> str:
        mean = record["mean_generation"]
        return NONE if pd.isna(mean) else f"{mean:.0f} ({record['successes']})"

    explanation = (
        "The mean over successful runs, whose number is in brackets. With down-sampling or a "
        "smaller population, generations are converted to full ones of the same executions."
    )
    if any(group.number("budget.solutions") for group in groups):
        explanation += " A run with budget.solutions counts the generation in which it ended."
    grids = problems_by_methods(groups, records, show)
    return ReportTable(
        "discovery", "Generation of discovery", explanation, pd.DataFrame(records), grids
    )


def generalization(groups: Sequence[RunGroup]) -> ReportTable:
    """Tabulate how many training solutions solve the test set, before and after simplifying."""
    known = [group for group in groups if not group.runs.solved_train.hasnans]
    records = []
    for row in by_row(known):
        for group, best in zip(row, _winners(row, RunGroup.generalizing), strict=True):
            before, after = group.generalizing("generalized_unsimplified"), group.generalizing()
            records.append(
                group.identity
                | {"runs": len(group.runs), "solved_train": after[1]}
                | {"generalized_unsimplified": before[0], "generalized": after[0], "bold": best}
                | _rate("rate_unsimplified", before)
                | _rate("rate", after)
                | {
                    f"mean_{name}": group.runs[name].astype(float).mean()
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
            before, bold_if(record["bold"], after),
            number(record["mean_program_size"]), number(record["mean_simplified_size"]),
        ]  # fmt: skip

    header = ["problem", "method", "solved training", "generalize before", "after simplifying"]
    header += ["mean size before", "after"]
    explanation = (
        "Of the runs that solved the training set, the share that solve the test set, with 95% "
        "Wilson intervals. Bold: significantly better than every other on its problem. Sizes are "
        "in points."
    ) + untested_pairs(known, Criterion.SUCCESS)
    data, grids = pd.DataFrame(records), listing(known, records, header, show, 2)
    return ReportTable("generalization", "Generalization", explanation, data, grids)


def generalization_significance(groups: Sequence[RunGroup]) -> ReportTable:
    """Tabulate the test of each pair of methods' generalization rates, on each problem."""
    title = "Differences in generalization after simplifying"
    return pairs_of_counts(groups, RunGroup.generalizing, "generalization_significance", title)
