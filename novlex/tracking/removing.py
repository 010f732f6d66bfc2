"""Removing runs from a store in MLflow's reversible way, and bringing them back."""

import contextlib
import os
import re
from collections.abc import Iterator

from filelock import Timeout

from novlex.config.identity import RunKeys
from novlex.errors import require
from novlex.tracking import names
from novlex.tracking.reading import StoredRun, stored_run
from novlex.tracking.record import RunFolder
from novlex.tracking.store import Store

_REMOVAL_TAG = "novlex.removal"
_DELETED_ONLY = 2  # MLflow's ViewType


def is_going(store: Store, experiment: str, run: StoredRun) -> bool:
    """Whether some process is making this run. A killed one leaves it marked as running."""
    if run.status == "FINISHED":
        return False
    with _claiming(_folder_of(store, experiment, run)) as is_free:
        return not is_free or _may_run_elsewhere(store, run)


def _may_run_elsewhere(store: Store, run: StoredRun) -> bool:
    """Only the processes that write to an embedded store are sure to share its locks."""
    return run.status == "RUNNING" and not store.database


def _folder_of(store: Store, experiment: str, run: StoredRun) -> RunFolder:
    key = run.tags.get(names.KEY_TAG, "")
    return RunFolder.of(store, experiment, RunKeys(run.tags.get(names.IDENTITY_TAG, key), key))


@contextlib.contextmanager
def _claiming(folder: RunFolder) -> Iterator[bool]:
    """Hold a run's lock, if no process has it, and say whether that is so. It creates no file."""
    with contextlib.ExitStack() as held:
        try:
            if os.path.exists(folder.lock.lock_file):
                held.enter_context(folder.lock.acquire(timeout=0))
            is_free = True
        except (Timeout, PermissionError):
            is_free = False
        yield is_free


class Removal:
    """Runs that are removed together. Its `name` brings them all back."""

    def __init__(self, store: Store, experiment: str) -> None:
        self._store, self._experiment, self.name = store, experiment, os.urandom(4).hex()

    def remove_run(self, run: StoredRun) -> bool:
        """Remove a run, unless it is going or has changed since it was read. Says if it did."""
        folder = _folder_of(self._store, self._experiment, run)
        with _claiming(folder) as is_free:
            if not is_free or _may_run_elsewhere(self._store, run):
                return False
            if run.status != "FINISHED":
                if stored_run(self._store, run.run_id).status != run.status:
                    return False
                # The next sweep would deliver this record, and so make the run anew.
                if (record := folder.load()) and record.status != "FINISHED":
                    folder.record_file.unlink()
            self.remove(run.run_id)
        return True

    def remove(self, run_id: str) -> None:
        """Remove any MLflow run."""
        with self._store.explaining_failure():
            self._store.client.set_tag(run_id, _REMOVAL_TAG, self.name)
            self._store.client.delete_run(run_id)


def restore(store: Store, removal: str) -> int:
    """Bring back what a removal of this name took, in any experiment.

    Returns how many runs that was, without the comparisons.
    """
    unknown = f"{store} has nothing that a removal {removal!r} took. Copy the name that it printed."
    require(re.fullmatch("[0-9a-f]{8}", removal), unknown)
    restored, condition = [], f"tags.`{_REMOVAL_TAG}` = '{removal}'"
    with store.explaining_failure():
        client = store.client
        experiment_ids = [experiment.experiment_id for experiment in client.search_experiments()]
        while runs := client.search_runs(experiment_ids, condition, _DELETED_ONLY):
            for run in runs:
                client.restore_run(run.info.run_id)
                client.delete_tag(run.info.run_id, _REMOVAL_TAG)
            restored += runs
    require(restored, unknown)
    return sum(names.FORMAT_TAG in run.data.tags for run in restored)
