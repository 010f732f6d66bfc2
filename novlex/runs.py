"""python -m novlex.runs [KEY=VALUE ...]: show what the store holds, or remove runs from it."""

import shlex
import sys

from rich.console import Console

from novlex.analysis.data.choosing import CHOOSING_KEYS, RunChoice
from novlex.analysis.data.stored_comparisons import stored_comparisons
from novlex.analysis.tables.formats import terminal_table
from novlex.errors import require
from novlex.studies.inventory import FAILED, FINISHED, RUNNING, STOPPED, Inventory
from novlex.support.commands import (
    DEFAULT_EXPERIMENT,
    TRACKING_KEYS,
    is_true,
    items_in,
    read_arguments,
    run_command,
)
from novlex.support.passwords import masked_uri
from novlex.support.text import count_of
from novlex.sweep.display import say
from novlex.tracking.reading import StoredRun
from novlex.tracking.removing import Removal, restore
from novlex.tracking.store import Store

_KEYS = {
    **CHOOSING_KEYS,
    "states": "[A,B,...]: only those that are finished, running, failed or stopped",
    "delete": "true lists the runs that would be removed",
    "yes": "true, with delete=true, removes them",
    "restore": "the name that a removal printed: bring its runs back",
    **TRACKING_KEYS,
}


def main(arguments: list[str]) -> int:
    values = read_arguments(arguments, __doc__, _KEYS)
    deletes, is_sure = is_true(values, "delete"), is_true(values, "yes")
    require(
        deletes or not is_sure, "yes=true only confirms delete=true. Add that, or leave it out."
    )
    choice, store = RunChoice.from_arguments(values), Store.at(values.get("tracking.uri"))
    if "restore" in values:
        require(
            values.keys() <= {"restore", *TRACKING_KEYS},
            "restore brings back all that one removal took. Leave out the other keys.",
        )
        say(f"Restored {count_of(restore(store, values['restore']), 'run')}, with any comparisons.")
        return 0

    experiment = values.get("tracking.experiment", DEFAULT_EXPERIMENT)
    inventory = Inventory.of(store, experiment).chosen(choice)
    if (states := items_in(values.get("states"))) is not None:
        inventory = inventory.in_states(states)
    if not deletes:
        _show(inventory)
        return 0
    removable, comparisons = _list_for_removal(inventory, store, experiment)
    if not removable:
        say("There is nothing to remove.")
    elif is_sure:
        _remove(removable, comparisons, Removal(store, experiment), values.get("tracking.uri"))
    else:
        say(f"This would remove {count_of(len(removable), 'run')}. To do so, add yes=true.")
    return 0


def _show(inventory: Inventory) -> None:
    console = Console(width=None if sys.stdout.isatty() else 200)
    for table in inventory.tables():
        for grid in table.grids:
            console.print(terminal_table(table, grid))
    if failures := inventory.failures():
        say("\n  ".join(["Why runs failed:", *failures]))
    say(inventory.summary())


def _list_for_removal(
    inventory: Inventory, store: Store, experiment: str
) -> tuple[list[StoredRun], list[str]]:
    """Show and return the runs that are not going, and the IDs of comparisons that rest on them."""
    at_rest = inventory.in_states([FINISHED, FAILED, STOPPED])
    _show(at_rest)
    if going := inventory.in_states([RUNNING]).runs():
        say(f"Left alone, since they are going: {count_of(len(going), 'run')}.")
    run_ids, comparison_ids = {run.run_id for run in at_rest.runs()}, []
    for run_id, comparison in stored_comparisons(store, experiment)[0].items():
        if run_ids.intersection(comparison.runs.run_id):
            say(f"With them goes the comparison of {comparison.method} and {comparison.against}.")
            comparison_ids.append(run_id)
    return at_rest.runs(), comparison_ids


def _remove(
    runs: list[StoredRun], comparison_ids: list[str], removal: Removal, uri: str | None
) -> None:
    undoing = ["novlex", "runs", f"restore={removal.name}"]
    if uri:
        undoing.append(f"tracking.uri={masked_uri(uri)}")
    removed = 0
    try:
        for run_id in comparison_ids:  # first, so that no verdict outlives its runs
            removal.remove(run_id)
        for run in runs:
            removed += removal.remove_run(run)
    finally:  # also after Ctrl-C
        say(f"Removed {removed:,} of {count_of(len(runs), 'run')}.")
        say(f"To undo that: {shlex.join(undoing)}")


if __name__ == "__main__":
    run_command(main)
