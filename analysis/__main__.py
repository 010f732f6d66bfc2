"""python -m novlex.analysis [KEY=VALUE ...]: tables, figures and a report from the runs."""

import sys
from pathlib import Path

from rich.console import Console

from novlex.analysis.data.archiving import add_to_archive, rivals_in
from novlex.analysis.data.choosing import CHOOSING_KEYS, RunChoice
from novlex.analysis.data.groups import RunGroup, groups_of
from novlex.analysis.data.loading import count, read
from novlex.analysis.data.matches import Criterion
from novlex.analysis.data.renaming import rename_columns
from novlex.analysis.data.runs import Runs
from novlex.analysis.report.findings import Findings
from novlex.analysis.report.verdict import verdict_on
from novlex.analysis.tables.formats import ReportTable, terminal_table
from novlex.errors import require
from novlex.support.commands import (
    DEFAULT_EXPERIMENT,
    TRACKING_KEYS,
    is_true,
    items_in,
    pairs_in,
    read_arguments,
    run_command,
    whole_number,
)
from novlex.support.text import count_of, printable

_KEYS = {
    "out": "the folder to write into; by default report",
    "source": "baseline, published, an archive, a CSV file, a store or [A,B]; by default the store",
    **CHOOSING_KEYS,
    "against": "test each column against this one alone",
    "labels": "{OLD:NEW,...}: other names for the columns",
    "archive": "a folder to add the runs to, with all that it takes to repeat them",
    "archive_data": "true also puts your tables of data there",
    "at_generation": "read longer runs as if they had stopped there",
    "figures": "false leaves them out",
    **TRACKING_KEYS,
}


def _groups(runs: Runs, values: dict[str, str]) -> list[RunGroup]:
    """Narrow the runs to those that were asked for, and group and name them."""
    choice, unfinished = RunChoice.from_arguments(values), runs.unfinished
    runs.table = choice.of(runs.table)
    if choice.problems is not None:
        unfinished = unfinished[unfinished.problem.isin(choice.problems)]
    if choice.selectors is not None:
        unfinished = unfinished[unfinished.selector.isin([*choice.selectors, *runs.table.selector])]
    runs.unfinished = unfinished[choice.has_seed(unfinished)]
    runs.comparisons = [each for each in runs.comparisons if choice.has_seed(each.runs).all()]
    groups = groups_of(runs.table, values.get("against"))
    rename_columns(runs, groups, pairs_in(values, "labels"))
    return groups


def main(arguments: list[str]) -> int:
    values = read_arguments(arguments, __doc__, _KEYS)
    out, source = Path(values.get("out", "report")).expanduser(), items_in(values.get("source"))
    require(out.is_dir() or not out.exists(), f"{out} is a file. Set out to a folder.")
    figures, with_data = is_true(values, "figures", default=True), is_true(values, "archive_data")
    require("archive" in values or not with_data, "archive_data=true needs archive=FOLDER.")
    experiment = values.get("tracking.experiment", DEFAULT_EXPERIMENT)
    at_generation = whole_number(values, "at_generation")
    parts = read(source, values.get("tracking.uri"), experiment)
    runs = count(parts, at_generation)
    groups = _groups(runs, values)
    print(printable(f"{count_of(len(runs.table), 'run')}, from {runs.origin}."), flush=True)
    if folder := values.get("archive"):
        archived = add_to_archive(parts, Path(folder).expanduser(), with_data)
        if len((rivals := rivals_in(archived, parts)).table):
            runs = count([*parts, rivals], at_generation)
            groups = _groups(runs, values)
        runs.notes += [note for note in archived.notes if note not in runs.notes]
        print(printable(f"The archive {folder} has {count_of(len(archived.table), 'run')}."))

    from novlex.analysis.report.writing import write_report  # bad input need not wait for this

    findings = Findings.of(runs, groups, figures)
    _show(findings, write_report(findings, out, figures, source or []))
    print(f"The report is {out / 'index.html'}")
    return 0


def _show(findings: Findings, tables: dict[str, ReportTable]) -> None:
    """Print the main tables, the verdicts and the notes."""
    console = Console(width=None if sys.stdout.isatty() else 200)
    criteria = {ranking.criterion for ranking in findings.headlines}
    by_criterion = {Criterion.SUCCESS: "successes", Criterion.ERROR: "errors"}
    results = ["regression", *(name for each, name in by_criterion.items() if each in criteria)]
    for name in ("comparisons", *results, "legend"):
        for grid in tables[name].grids if name in tables else ():
            console.print()
            console.print(terminal_table(tables[name], grid))
    for name in results:
        if name in tables:
            print(printable(tables[name].explanation.replace("Bold:", "*:")), end="\n\n")
    for comparison in findings.comparisons:
        print(printable(str(comparison)))
    for ranking in findings.headlines:
        print(printable(f"{ranking.group.budget.title}: {verdict_on(ranking)}"))
    for note in findings.runs.notes:
        print(printable(note))


if __name__ == "__main__":
    run_command(main)
