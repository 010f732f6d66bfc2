"""Making the store match a run's record. This can be cut off and repeated at any point."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from filelock import Timeout

from novlex.tracking import names
from novlex.tracking.record import Record, RunFolder, now
from novlex.tracking.store import Store

SECONDS_BETWEEN_DELIVERIES = 10.0


def runs_with_key(store: Store, experiment_id: str, key: str) -> list[Any]:
    return list(store.search(experiment_id, f"tags.`{names.KEY_TAG}` = '{key}'"))


class Courier:
    """Delivers one run. A failure is kept in `trouble`, and never raised."""

    def __init__(self, store: Store, folder: RunFolder, record: Record) -> None:
        self._store, self._folder, self._record = store, folder, record
        self.run_id: str | None = None
        self.trouble: str | None = None
        # The (metric, step) pairs that the store has, or None if it must be asked.
        self._points: set[tuple[str, int]] | None = None
        self._complete = False

    @contextlib.contextmanager
    def in_background(self) -> Iterator[None]:
        """Deliver now and then, in a thread, so that a slow store does not hold up evolution."""
        over = threading.Event()

        def keep_delivering() -> None:
            self.deliver()
            while not over.wait(SECONDS_BETWEEN_DELIVERIES):
                self.deliver()

        thread = threading.Thread(target=keep_delivering, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()

    def deliver(self, final: bool = False) -> bool:
        """`final` also sends the artifacts, and last of all the status."""
        try:
            if self._points is None:
                self._connect()
            if not self._complete:
                self._send(final)
        except Exception as error:  # whatever the store does, the run must go on
            self._points, self.trouble = None, self._store.explain(error)
            return False
        self.trouble = None
        if final:
            self._folder.forget_delivered(self._record)
        return True

    def _connect(self) -> None:
        """Find the run in the store, or create it, and learn what it has."""
        from mlflow.entities import Param, RunTag

        client, record = self._store.client, self._record
        experiment_id = self._store.experiment_id(record.experiment)
        runs = runs_with_key(self._store, experiment_id, record.key)
        finished = [run for run in runs if run.info.status == "FINISHED"]
        for run in finished:
            if not record.forced or run.data.tags.get(names.ATTEMPT_TAG) == record.attempt:
                self.run_id, self._points, self._complete = run.info.run_id, set(), True
                return

        tags = {names.FORMAT_TAG: str(record.format), names.KEY_TAG: record.key}
        tags |= {names.ATTEMPT_TAG: record.attempt} | record.tags
        if unfinished := [run for run in runs if run.info.status != "FINISHED"]:
            run = unfinished[0]
            client.update_run(run.info.run_id, status="RUNNING")
            if names.ERROR_TAG in run.data.tags:
                client.delete_tag(run.info.run_id, names.ERROR_TAG)
        else:
            run = client.create_run(experiment_id, record.start_time, tags, record.name)
        self.run_id = run.info.run_id
        # Params cannot change, and those that may differ on resuming do not affect the result.
        params = [Param(*item) for item in record.params.items() if item[0] not in run.data.params]
        changed = [RunTag(*item) for item in tags.items() if run.data.tags.get(item[0]) != item[1]]
        client.log_batch(self.run_id, params=params, tags=changed)
        if (config := self._folder.artifacts / names.CONFIG).exists():
            client.log_artifact(self.run_id, str(config))
        self._points = {
            (name, point.step)
            for name in run.data.metrics
            for point in client.get_metric_history(self.run_id, name)
        }

    def _send(self, final: bool) -> None:
        from mlflow.entities import Metric, RunTag

        assert self._points is not None
        client, record = self._store.client, self._record
        points = [
            (name, value, row.get("timestamp", record.start_time), row["generation"])
            for row in list(record.history)
            for name, value in list(row.items())
            if name in names.GENERATION_METRICS or name.startswith(names.TRACE_PREFIX)
        ]
        if final:
            points += [(name, value, now(), 0) for name, value in record.metrics.items()]
        new = [Metric(*point) for point in points if (point[0], point[3]) not in self._points]
        closing = (names.DIGEST_TAG, names.ERROR_TAG, names.DESCRIPTION_TAG) if final else ()
        tags = [RunTag(name, record.tags[name]) for name in closing if name in record.tags]
        client.log_batch(self.run_id, metrics=new, tags=tags)
        self._points.update((metric.key, metric.step) for metric in new)
        if final:
            if self._folder.artifacts.is_dir():
                client.log_artifacts(self.run_id, str(self._folder.artifacts))
            client.set_terminated(self.run_id, record.status)


def deliver_leftovers(store: Store) -> dict[str, Courier]:
    """Deliver what runs that are no longer alive have left, and give their couriers by key."""
    couriers = {}
    for folder in RunFolder.undelivered(store):
        try:
            with folder.lock.acquire(timeout=0):
                if record := folder.load():
                    # A living run would hold the lock.
                    record.status = "KILLED" if record.status == "RUNNING" else record.status
                    courier = couriers[record.key] = Courier(store, folder, record)
                    if not courier.deliver(final=True) and store.is_server:
                        break  # the others would wait for the same server
        except Timeout:
            continue
    return couriers
