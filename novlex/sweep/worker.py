"""One run from start to end: resume it, evolve, keep checkpoints, and tell the store."""

import contextlib
import os
import time
import traceback
from dataclasses import dataclass

import yaml
from filelock import Timeout
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from novlex.config.composition import spec_from
from novlex.config.spec import RunSpec, allow_imports_from
from novlex.errors import UserError, describe_os_error
from novlex.evolution.checkpoint import DamagedCheckpointError, load_checkpoint, save_checkpoint
from novlex.evolution.loop import Evolution
from novlex.evolution.outcome import conclude
from novlex.support.commands import collect_garbage_less_often
from novlex.support.text import printable, shorten
from novlex.sweep.board import Board, Status
from novlex.sweep.stopping import StopRequestedError, StopWatch, exit_with_parent
from novlex.tracking import names
from novlex.tracking.delivery import Courier
from novlex.tracking.provenance import COMMAND_TAG, environment
from novlex.tracking.reading import StoredRun, finished_runs
from novlex.tracking.record import Record, RunFolder, now

_SECONDS_BETWEEN_POSTS = 0.2


@dataclass(frozen=True)
class Task:
    """What a Hydra launcher calls with each job's config, usually in another process."""

    board: Board
    command: str
    config_dir: str | None
    parent: int | None  # the sweep's process, if the workers are its children

    def __call__(self, config: DictConfig) -> Status:
        if self.parent is not None and self.parent != os.getpid():
            collect_garbage_less_often()
            exit_with_parent(self.board, self.parent)
        if self.config_dir:
            allow_imports_from(self.config_dir)
        spec = spec_from(config, HydraConfig.get().runtime.choices)
        in_allocation = os.environ.get("SLURM_CPUS_PER_TASK") if self.parent is None else None
        return self.run(spec, int(in_allocation or 1))

    def run(self, spec: RunSpec, default_threads: int) -> Status:
        stop = StopWatch(self.board)
        with stop.catching_signals():
            return Worker(spec, self, stop, spec.config["threads"] or default_threads).run()


def skipped(key: str, run: StoredRun) -> Status:
    digest = run.tags.get(names.DIGEST_TAG)
    return Status(key, "skipped", metrics=run.metrics, run_id=run.run_id, digest=digest)


def describe_failure(error: BaseException) -> str:
    if isinstance(error, UserError):
        return str(error)
    if isinstance(error, OSError):
        return describe_os_error(error)
    return shorten(f"{type(error).__name__}: {error}", 500)


class Worker:
    def __init__(self, spec: RunSpec, task: Task, stop: StopWatch, threads: int) -> None:
        self._spec, self._board, self._stop, self._threads = spec, task.board, stop, threads
        self._store = spec.store
        self._status = Status(spec.key)
        self._folder = RunFolder.of(self._store, spec.experiment, spec.key)
        tags = environment() | {COMMAND_TAG: task.command}
        params = spec.params | {"threads": str(threads)}
        self._record = Record(
            spec.key, spec.experiment, spec.name, params, tags, spec.config["force"]
        )
        self._courier = Courier(self._store, self._folder, self._record)

    def run(self) -> Status:
        try:
            had_to_wait = self._take_lock()
            try:
                # A forced run that another sweep has just made is fresh enough.
                if had_to_wait or not self._record.forced:
                    self._skip_if_finished()
                if self._status.state != "skipped":
                    self._stop.check()
                    self._run_and_record()
            finally:
                self._folder.lock.release()
        except StopRequestedError:
            self._status.state = "queued"
        except Exception as error:
            self._status.state, self._status.error = "failed", describe_failure(error)
        self._board.post(self._status)
        return self._status

    def _take_lock(self) -> bool:
        """Wait for any other sweep that is on this very run, and say if there was one."""
        while True:
            self._stop.check()
            try:
                self._folder.lock.acquire(timeout=0.2)
                return self._status.state == "waiting"
            except Timeout:
                self._post("waiting")

    def _skip_if_finished(self) -> None:
        key = self._status.key
        try:
            found = finished_runs(
                self._store, self._store.experiment_id(self._spec.experiment), [key]
            )
        except Exception:  # an outage must not stop the run; delivery looks again
            return
        if key in found:
            self._status = skipped(key, found[key])

    def _run_and_record(self) -> None:
        record, status = self._record, self._status
        self._post("running")
        self._folder.write(names.CONFIG, yaml.safe_dump(self._spec.public_config, sort_keys=False))
        self._folder.save(record)
        with self._courier.in_background():
            try:
                self._evolve()
                record.status = "FINISHED"
            except StopRequestedError:
                record.status = "KILLED"
            except (Exception, SystemExit) as error:
                record.status = "FAILED"
                record.tags[names.ERROR_TAG] = status.error = describe_failure(error)
                with contextlib.suppress(OSError):
                    self._folder.write(names.TRACEBACK, traceback.format_exc())
            try:
                self._folder.save(record)
            except OSError as error:
                record.status, status.error = "FAILED", describe_failure(error)
        self._courier.deliver(final=True)
        status.state = record.status.lower()
        status.run_id, status.undelivered = self._courier.run_id, self._courier.trouble

    def _evolve(self) -> None:
        evolution = Evolution(self._spec.settings, self._threads)
        self._resume(evolution)
        self._record.history = evolution.progress.history
        self._folder.write_cases(evolution.train, evolution.test)
        interval = self._spec.config["tracking"]["checkpoint_seconds"]
        saved = posted = time.monotonic()
        try:
            while not evolution.finished:
                self._stop.check()
                row = evolution.step()
                row["timestamp"] = now()
                if time.monotonic() - saved >= interval:
                    self._save(evolution)
                    saved = time.monotonic()
                if time.monotonic() - posted >= _SECONDS_BETWEEN_POSTS:
                    self._post("running", evolution)
                    posted = time.monotonic()
            self._post("simplifying" if evolution.progress.solved else "running", evolution)
            self._save(evolution)
            outcome = conclude(evolution, self._stop.check)
        except StopRequestedError:
            self._save(evolution)
            raise
        self._folder.write(names.PROGRAM, f"{outcome.program}\n")
        if outcome.simplified:
            self._folder.write(names.SIMPLIFIED, f"{outcome.simplified}\n")
            self._status.program = text = str(outcome.simplified)
            # The UI previews no .push file. In the description, indenting keeps the text as it is.
            description = f"Simplified solution:\n\n    {shorten(printable(text), 5000)}"
            self._record.tags[names.DESCRIPTION_TAG] = description
        self._record.tags[names.DIGEST_TAG] = self._status.digest = outcome.digest
        self._record.metrics = self._status.metrics = dict(outcome.metrics)

    def _resume(self, evolution: Evolution) -> None:
        path = self._folder.checkpoint
        try:
            if path.exists():
                evolution.resume(load_checkpoint(path, self._status.key, evolution.vocabulary))
                self._status.notes.append(
                    f"resumed at generation {len(evolution.progress.history)}"
                )
        except DamagedCheckpointError as error:
            self._status.notes.append(
                f"warning: its checkpoint is damaged ({error}); starting afresh"
            )
        self._post("running", evolution)

    def _save(self, evolution: Evolution) -> None:
        path, key = self._folder.checkpoint, self._status.key
        save_checkpoint(path, key, evolution.progress, evolution.vocabulary)
        self._folder.save(self._record)

    def _post(self, state: str, evolution: Evolution | None = None) -> None:
        status = self._status
        status.state, status.undelivered = state, self._courier.trouble
        if evolution and (history := evolution.progress.history):
            status.generation = history[-1]["generation"]
            status.best_error = history[-1]["best_total_error"]
            status.share_done = evolution.budget_generation / (
                evolution.settings.budget.generations + 1
            )
        self._board.post(status)
