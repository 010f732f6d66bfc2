"""python -m novlex.analysis [KEY=VALUE ...]: tables, figures and a report from the runs."""

import sys
from pathlib import Path

from rich.console import Console

from novlex.analysis.formats import terminal_table
from novlex.analysis.runs import collect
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
    "source": "published, or the path of a runs.csv; by default the tracking store",
    "at_generation": "read longer runs as if they had stopped there",
    "figures": "false leaves them out",
    **TRACKING_KEYS,
}


def main(arguments: list[str]) -> int:
    values = read_arguments(arguments, __doc__, _KEYS)
    out, source = Path(values.get("out", "report")).expanduser(), values.get("source")
    require(out.is_dir() or not out.exists(), f"{out} is a file. Set out to a folder.")
    figures = values.get("figures", "true").lower()
    require_choice("value of figures", figures, ["true", "false"])
    experiment = values.get("tracking.experiment", DEFAULT_EXPERIMENT)
    runs = collect(
        source, values.get("tracking.uri"), experiment, whole_number(values, "at_generation")
    )
    print(printable(f"{count_of(len(runs.table), 'run')}, from {runs.origin}."), flush=True)

    from novlex.analysis.report import write_report  # slow to import, and bad input need not wait

    successes = write_report(
        runs, out, figures == "true", Path(source).expanduser() if source else None
    )
    console = Console(width=None if sys.stdout.isatty() else 200)
    for grid in successes.grids:
        console.print()
        console.print(terminal_table(successes, grid))
    print(successes.explanation.replace("Bold:", "*:"))
    for note in runs.notes:
        print(printable(note))
    print(f"The report is {out / 'index.html'}")
    return 0


if __name__ == "__main__":
    run_command(main)
