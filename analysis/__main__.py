"""python -m novlex.analysis [KEY=VALUE ...]: tables, figures and a report from the runs."""

import os
import re
import sys
from pathlib import Path

from rich.console import Console

from novlex.analysis.data.archiving import add_to_archive, rivals_in
from novlex.analysis.data.groups import RunGroup, groups_of, narrowed
from novlex.analysis.data.loading import count, read
from novlex.analysis.data.matches import Criterion
from novlex.analysis.data.runs import Runs
from novlex.analysis.report.findings import Findings
from novlex.analysis.report.verdict import verdict_on
from novlex.analysis.tables.formats import terminal_table
from novlex.errors import require, require_choice
from novlex.support.commands import (
    DEFAULT_EXPERIMENT,
    TRACKING_KEYS,
    read_arguments,
    run_command,
    whole_number,
)
from novlex.support.text import count_of, printable

_KEYS = {
    "out": "the folder to write into; by default report",
    "source": "baseline, published, an archive, a runs.csv, a store or [A,B]; by default the store",
    "problems": "[A,B,...]: report on these alone",
    "selectors": "[A,B,...]: the same for selectors, presets or column labels",
    "against": "test each column against this one alone",
    "archive": "a folder to add the runs to, with their solutions and histories",
    "at_generation": "read longer runs as if they had stopped there",
    "figures": "false leaves them out",
    **TRACKING_KEYS,
}


def _listed(source: str | None) -> list[str] | None:
    if source is None:
        return None
    if not (source.startswith("[") and source.endswith("]")) or os.path.exists(source):
        return [source]
    # As in Hydra, quotes keep a comma inside an item.
    items = re.findall(r"""\s*('[^']*'|"[^"]*"|[^,]+)""", source[1:-1])
    return [item.strip().strip("'\"") for item in items if item.strip()]


def _groups(runs: Runs, values: dict[str, str]) -> list[RunGroup]:
    """Narrow the runs to those that were asked for, and group them."""
    problems, selectors = (_listed(values.get(key)) for key in ("problems", "selectors"))
    runs.table = narrowed(runs.table, problems, selectors)
    if problems is not None:
        runs.unfinished = runs.unfinished[runs.unfinished.problem.isin(problems)]
    if selectors is not None:
        kept = runs.unfinished.selector.isin([*selectors, *runs.table.selector])
        runs.unfinished = runs.unfinished[kept]
    return groups_of(runs.table, values.get("against"))


def main(arguments: list[str]) -> int:
    values = read_arguments(arguments, __doc__, _KEYS)
    out, source = Path(values.get("out", "report")).expanduser(), _listed(values.get("source"))
    require(out.is_dir() or not out.exists(), f"{out} is a file. Set out to a folder.")
    figures = values.get("figures", "true").lower()
    require_choice("value of figures", figures, ["true", "false"])
    experiment = values.get("tracking.experiment", DEFAULT_EXPERIMENT)
    at_generation = whole_number(values, "at_generation")
    parts = read(source, values.get("tracking.uri"), experiment)
    runs = count(parts, at_generation)
    groups = _groups(runs, values)
    print(printable(f"{count_of(len(runs.table), 'run')}, from {runs.origin}."), flush=True)
    if folder := values.get("archive"):
        archived = add_to_archive(parts, Path(folder).expanduser())
        if len((rivals := rivals_in(archived, parts)).table):
            runs = count([*parts, rivals], at_generation)
            groups = _groups(runs, values)
        runs.notes += [note for note in archived.notes if note not in runs.notes]
        print(printable(f"The archive {folder} has {count_of(len(archived.table), 'run')}."))

    from novlex.analysis.report.writing import write_report  # bad input need not wait for this

    findings = Findings.of(runs, groups, figures == "true")
    tables = write_report(findings, out, figures == "true", source or [])
    console = Console(width=None if sys.stdout.isatty() else 200)
    criteria = {ranking.criterion for ranking in findings.headlines}
    names = {Criterion.SUCCESS: "successes", Criterion.ERROR: "errors"}
    shown = [tables[name] for criterion, name in names.items() if criterion in criteria]
    if "regression" in tables:
        shown.insert(0, tables["regression"])
    compared = [tables["comparisons"]] if findings.comparisons else []
    for table in (*compared, *shown, tables["legend"]):
        for grid in table.grids:
            console.print()
            console.print(terminal_table(table, grid))
    for table in shown:
        print(printable(table.explanation.replace("Bold:", "*:")), end="\n\n")
    for comparison in findings.comparisons:
        print(printable(str(comparison)))
    for ranking in findings.headlines:
        print(printable(f"{ranking.group.budget.title}: {verdict_on(ranking)}"))
    for note in runs.notes:
        print(printable(note))
    print(f"The report is {out / 'index.html'}")
    return 0


if __name__ == "__main__":
    run_command(main)
