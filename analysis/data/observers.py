"""Which observers tell runs apart.

An observer that only watches changes no result, so its runs stand with those without it. One that
has stopped a run is a part of the method. Then all its runs get a column of their own, since
setting apart only the stopped ones would flatter the rest.
"""

import json
from collections.abc import Iterable
from typing import Any

from novlex.tracking import names
from novlex.tracking.reading import StoredRun

_PREFIX = "observers."


def may_have_been_stopped_by_one(run: StoredRun) -> bool:
    return not run.tags.get(names.STOP_TAG, "budget.").startswith("budget.")


def drop_those_that_only_watch(rows: list[dict[str, Any]], stopped: Iterable[str]) -> None:
    """Take them out of the rows' settings. `stopped` has the IDs of runs that a part stopped."""
    settings = {row["run_id"]: json.loads(row["settings"] or "{}") for row in rows}
    stoppers = {
        observer
        for run_id in stopped
        for observer in _observers_in(settings[run_id])
        if any(key.endswith(".source_digest") for key, _ in observer)  # no built-in one stops
    }
    # Of two runs of one seed the later counts, and an observed one has more to show.
    rows.sort(key=lambda row: len(_observers_in(settings[row["run_id"]])))
    for row in rows:
        own = settings[row["run_id"]]
        watching = {key for each in _observers_in(own) if each not in stoppers for key, _ in each}
        kept = {key: value for key, value in own.items() if key not in watching}
        if kept:
            row["settings"] = json.dumps(kept, ensure_ascii=False)
        else:
            row["settings"] = ""


def _observers_in(settings: dict[str, str]) -> set[frozenset[tuple[str, str]]]:
    """Each as its settings."""
    starts = {f"{_PREFIX}{key.split('.')[1]}." for key in settings if key.startswith(_PREFIX)}
    return {frozenset(x for x in settings.items() if x[0].startswith(start)) for start in starts}
