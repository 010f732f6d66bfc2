"""Handing jobs to Hydra's launcher, in a thread, so that the main one is free to watch."""

import contextlib
import multiprocessing
import os
import shutil
import signal
import subprocess
import threading
from collections import Counter
from multiprocessing import resource_tracker

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.core.utils import JobStatus
from hydra.types import HydraContext
from joblib.externals.loky.backend import resource_tracker as loky_resource_tracker

from novlex.errors import require
from novlex.support.cores import available_cores
from novlex.sweep.board import ACTIVE, Board, Order, Status
from novlex.sweep.display import say
from novlex.sweep.jobs import Job, Sweep
from novlex.sweep.worker import Task
from novlex.tracking.recording import describe_failure

_CRASHES_ALLOWED = 2  # of a worker, while one and the same run is going
# Slurm's default MaxArraySize is 1001, and every launcher holds a config for each job of a batch.
_LARGEST_BATCH = 1000


def launcher_kind(sweep: Sweep) -> str:
    """none for a single run, else the launcher's class in lower case: joblib, basic, slurm, ..."""
    target = str(sweep.config.hydra.launcher._target_)
    return (
        target.rpartition(".")[2].removesuffix("Launcher").lower() if sweep.is_multirun else "none"
    )


def check_launcher(sweep: Sweep) -> None:
    if launcher_kind(sweep) == "slurm":
        require(
            sweep.store.database is None,
            "SQLite is not safe on a cluster's shared disk. Start an MLflow server on PostgreSQL "
            "and set tracking.uri=http://HOST:PORT. See docs/clusters.md.",
        )
        require(
            shutil.which("sbatch"), "there is no sbatch here. Run this on the cluster's login node."
        )
    if launcher_kind(sweep) == "joblib":
        require(
            sweep.config.hydra.launcher.n_jobs != 0,
            "hydra.launcher.n_jobs cannot be 0; -1 is every core.",
        )


def _shield_idle_workers() -> None:
    """Workers started from this thread take Ctrl-C and SIGTERM only while they are on a run.

    An idle one would die of it, and joblib would then kill the others before they had saved.
    """
    # These lift the block when they start, so they are started first.
    resource_tracker.ensure_running()
    loky_resource_tracker.ensure_running()
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])


class Launch(threading.Thread):
    def __init__(self, sweep: Sweep, jobs: list[Job], board: Board) -> None:
        super().__init__(daemon=True)
        self._sweep, self._jobs, self._board = sweep, jobs, board
        self._kind = launcher_kind(sweep)
        self.is_local = self._kind in ("none", "basic", "joblib")
        parent = os.getpid() if self.is_local else None
        sources = {name: text for job in jobs for name, text in job.spec.sources.items()}
        self._task = Task(board, sweep.store, sweep.command, sweep.config_dir, parent, sources)
        if self._kind == "slurm":  # by this comment the sweep finds its jobs again
            launcher = sweep.config.hydra.launcher
            launcher.comment = f"{launcher.comment or 'novlex'} {board.folder.name}"
        self.results: dict[str, Status] = {}
        self.error: str | None = None
        self._launched = 0

    def run(self) -> None:
        if self._kind == "joblib":
            _shield_idle_workers()
        try:
            if self._kind == "none":
                self.results[self._jobs[0].key] = self._task.run(
                    self._jobs[0].spec, available_cores()
                )
                return
            launch = self._launch_despite_crashes if self._kind == "joblib" else self._launch
            for first in range(0, len(self._jobs), _LARGEST_BATCH):
                launch(self._jobs[first : first + _LARGEST_BATCH])
        except Exception as error:
            self.error = describe_failure(error)

    def _launch(self, jobs: list[Job]) -> None:
        if self._board.stopping:
            return
        first_number, self._launched = self._launched, self._launched + len(jobs)
        for number, job in enumerate(jobs, first_number):
            self._board.place(number, Order.of(job.spec))
        os.environ["NOVLEX_SWEEP_FOLDER"] = str(self._board.folder)
        config = self._sweep.config
        launcher = Plugins.instance().instantiate_launcher(
            HydraContext(self._sweep.composer.loader, Callbacks(config)), self._task, config
        )
        overrides = [self._sweep.composer.for_hydra(job.overrides) for job in jobs]
        returns = launcher.launch(overrides, first_number)
        for job, returned in zip(jobs, returns, strict=True):
            value = returned._return_value
            if returned.status != JobStatus.COMPLETED:
                value = Status(job.key, "failed", error=describe_failure(value))
            self.results[job.key] = value

    def _launch_despite_crashes(self, jobs: list[Job]) -> None:
        """A worker that dies takes joblib's whole pool with it, so start another for the rest."""
        crashes = Counter[str]()
        while jobs:
            try:
                self._launch(jobs)
                return
            except RuntimeError:
                states = {j.key: (self._board.read(j.key) or Status(j.key)).state for j in jobs}
                suspects = [key for key, state in states.items() if state in ACTIVE] or ["no run"]
                crashes.update(suspects)
                if self._board.stopping or crashes["no run"] > _CRASHES_ALLOWED:
                    raise
            for key in set(suspects) & set(states):
                gave_up = crashes[key] > _CRASHES_ALLOWED
                states[key] = "failed" if gave_up else "queued"
                error = (
                    "its worker died again and again, perhaps out of memory" if gave_up else None
                )
                self._board.post(Status(key, states[key], error=error))
            jobs = [job for job in jobs if states[job.key] == "queued"]

    def end_workers(self) -> None:
        for child in multiprocessing.active_children():
            with contextlib.suppress(ProcessLookupError):
                if child.pid:
                    os.kill(child.pid, signal.SIGKILL)
        self.join(3)
        if self._kind == "slurm":
            self._cancel_slurm_jobs()

    def _cancel_slurm_jobs(self) -> None:
        try:
            queue = subprocess.check_output(["squeue", "--me", "-h", "-o", "%F %k"], text=True)
            lines = [line for line in queue.splitlines() if self._board.folder.name in line]
            if arrays := sorted({line.split()[0] for line in lines}):
                subprocess.run(["scancel", *arrays], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            say(f"Its Slurm jobs could not be cancelled: {error} Use scancel.")
