"""The tables of the built-in observers."""

from collections.abc import Mapping, Sequence

import pandas as pd

from novlex.analysis.data.groups import RunGroup
from novlex.analysis.data.observed import Observed, lineage_measures
from novlex.analysis.tables.formats import ReportTable
from novlex.analysis.tables.grids import Record, listing
from novlex.archive.histories import History

_COMMONEST = 5
_RUNS_SHOWN = 3  # of a group, with their hardest cases


def observer_tables(
    groups: Sequence[RunGroup], histories: Mapping[str, History], observed: Observed
) -> list[ReportTable]:
    """Make a table for each built-in observer that some run had."""
    return [
        _lineage(groups if observed.lineages else [], observed),
        _hyperselection(groups, histories),
        _instruction_use(groups if observed.uses else [], observed),
        _hard_cases(groups if observed.hardest else [], observed),
    ]


def _names(record: Record) -> list[str]:
    return [record["problem"], record["selector"]]


def _lineage(groups: Sequence[RunGroup], observed: Observed) -> ReportTable:
    records = []
    for group in groups:
        if lineages := list(observed.lineages_of(group).values()):
            means = pd.DataFrame(map(lineage_measures, lineages)).mean().to_dict()
            records.append(group.identity | {"runs": len(lineages)} | means)

    def show(record: Record) -> list[str]:
        means = [f"{record[x]:,.1f}" for x in ("best_generation", "ancestors", "founders")]
        return [*_names(record), str(record["runs"]), *means]

    header = ["problem", "method", "runs", "generation of the best", "its ancestors", "founders"]
    explanation = (
        "The ancestors of each run's best program, as means over the runs. Founders are those "
        "without parents: random or given genomes. Generations are not converted to full ones."
    )
    grids = listing(groups, records, header, show, 2)
    return ReportTable("lineage", "Lineages", explanation, pd.DataFrame(records), grids)


def _hyperselection(groups: Sequence[RunGroup], histories: Mapping[str, History]) -> ReportTable:
    records = []
    for group in groups:
        of_runs = [
            histories[x] for x in group.runs.run_id if "hyperselection" in histories.get(x, ())
        ]
        if of_runs:
            means = {
                name: pd.Series([pd.Series(each[name]).mean() for each in of_runs]).mean()
                for name in ("hyperselection", "parent_share")
            }
            records.append(group.identity | {"runs": len(of_runs)} | means)

    def show(record: Record) -> list[str]:
        shares = [f"{record[name]:.1%}" for name in ("hyperselection", "parent_share")]
        return [*_names(record), str(record["runs"]), *shares]

    header = ["problem", "method", "runs", "selections of the most selected", "have a child"]
    explanation = (
        "The largest share of a generation's selections that went to one individual, and the share "
        "of individuals with any child: means over a run's generations, and then over the runs."
    )
    grids = listing(groups, records, header, show, 2)
    return ReportTable(
        "hyperselection", "Hyperselection", explanation, pd.DataFrame(records), grids
    )


def _instruction_use(groups: Sequence[RunGroup], observed: Observed) -> ReportTable:
    records, shown = [], []
    for group in groups:
        shares, runs = observed.use_in(group)
        rows = [
            group.identity
            | {
                "instruction": name,
                "runs": runs,
                "first": shares[name].iloc[0],
                "last": shares[name].iloc[-1],
            }
            for name in shares
        ]
        records += rows
        shown += rows[:_COMMONEST]

    def show(record: Record) -> list[str]:
        return [
            *_names(record),
            record["instruction"],
            f"{record['first']:.1%}",
            f"{record['last']:.1%}",
        ]

    header = ["problem", "method", "instruction", "first generation", "last generation"]
    explanation = (
        f"The {_COMMONEST} instructions with the largest share of all genes in a run's "
        "last generation, as means over the runs. instruction_use.csv has them all."
    )
    grids = listing(groups, shown, header, show, 3)
    return ReportTable(
        "instruction_use", "Instruction use", explanation, pd.DataFrame(records), grids
    )


def _hard_cases(groups: Sequence[RunGroup], observed: Observed) -> ReportTable:
    records, shown = [], []
    for group in groups:
        runs = group.runs[group.runs.run_id.isin(observed.hardest)]
        runs = runs.sort_values("generalized", kind="stable")
        for place, (seed, run_id) in enumerate(zip(runs.seed, runs.run_id, strict=True)):
            run, shares = (
                group.identity | {"seed": seed, "run_id": run_id},
                observed.hardest[run_id],
            )
            records += [run | {"case": case, "share": share} for case, share in shares.items()]
            if place < _RUNS_SHOWN:
                shown.append(run)

    def show(record: Record) -> list[str]:
        cases = (
            f"{case} ({share:.1%})" for case, share in observed.hardest[record["run_id"]].items()
        )
        return [*_names(record), record["run_id"], ", ".join(cases), str(record["seed"])]

    header = ["problem", "method", "run", "hardest cases", "seed"]
    explanation = (
        "The training cases that the fewest individuals solved, with their mean share of the "
        f"population, in up to {_RUNS_SHOWN} runs of each method, failures first. hard_cases.csv "
        "has all runs. With down-sampling, a share is adjusted for how well the generations that "
        "sampled the case did on all their cases. `novlex push run=ID case=N --trace` steps "
        "through the best program on one."
    )
    grids = listing(groups, shown, header, show, 4)
    return ReportTable("hard_cases", "Hard cases", explanation, pd.DataFrame(records), grids)
