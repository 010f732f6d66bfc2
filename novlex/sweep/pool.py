"""From jobs to their results, as they finish. It prints nothing and handles no signal.

with JobPool(sweep) as pool:
    pool.submit(sweep.jobs)
    for status in pool.results():
        ...  # this may submit more jobs, or withdraw some
"""

import contextlib
import math
import os
import shutil
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Self

from novlex import push
from novlex.errors import UserError
from novlex.sweep.board import ACTIVE, COMPLETE, ENDED, Board, Order, Status
from novlex.sweep.compiling import compile_for, compiling_as_needed
from novlex.sweep.jobs import Job, Sweep
from novlex.sweep.launching import Launch, check_launcher
from novlex.sweep.worker import skipped
from novlex.tracking import names
from novlex.tracking.defaults import mlflow_defaults
from novlex.tracking.delivery import deliver_leftovers, open_experiment
from novlex.tracking.reading import StoredRun, finished_runs

_SECONDS_TO_STOP = 8
_SECONDS_TO_DELIVER = 20
_SECONDS_BETWEEN_LOOKS = 0.05


class JobPool:
    """Runs jobs with a sweep's launcher, in its store and its experiment.

    Leaving the block waits for the jobs that are left, unless `stop` was called. After it, a job's
    state is complete only if the store has its run.

    Args:
        sweep: Whose launcher, store and experiment are used.
        note: Is given any message for the user.
        on_progress: Is called now and then while jobs run.

    Attributes:
        jobs: Those that were submitted and not withdrawn, by key.
        statuses: How each of those stands.
        stored: The runs that the store had already, by key.
    """

    def __init__(
        self,
        sweep: Sweep,
        note: Callable[[str], None] = lambda text: None,
        on_progress: Callable[[], None] = lambda: None,
    ) -> None:
        check_launcher(sweep)
        self.sweep, self.note, self.on_progress = sweep, note, on_progress
        self.jobs: dict[str, Job] = {}
        self.statuses: dict[str, Status] = {}
        self.stored: dict[str, StoredRun] = {}
        self.experiment_id = ""
        self.is_stopping = False
        self._ordered: list[Job] = []  # by the numbers of their orders
        self._placed = 0  # how many of those the board has been given
        self._is_closed = False  # whether no more will come
        self._pending: dict[str, int] = {}  # those that have not ended, with their numbers
        self._ended: deque[str] = deque()  # those that `results` has still to yield
        self._checked_problems: set[str] = set()
        self._compiled_problems: set[str] = set()
        self._launch: Launch | None = None
        name = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(3).hex()}"
        self._board = Board(sweep.store.work_folder / "sweeps" / name)
        self._defaults = mlflow_defaults()

    def __enter__(self) -> Self:
        self._defaults.__enter__()
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        try:
            if error_type:
                self.stop()
            if self._launch:
                self._finish(self._launch)
        finally:
            self._defaults.__exit__(None, None, None)

    def submit(self, jobs: Iterable[Job], are_the_last: bool = False) -> None:
        """Add jobs, which start in this order. Those that the store has are done at once.

        Raises:
            UserError: If a problem's data is bad, or the store cannot be used.
        """
        new = list({job.key: job for job in jobs if job.key not in self.jobs}.values())
        self._check_problems(new)
        store = self.sweep.store
        if not self.experiment_id:
            experiment = self.sweep.jobs[0].spec.experiment
            self.experiment_id = open_experiment(store, experiment, self.note)
        with store.explaining_failure():
            unforced = {job.spec.keys for job in new if not job.spec.config["force"]}
            self.stored |= finished_runs(store, self.experiment_id, unforced)
        for job in new:
            self.jobs[job.key], self.statuses[job.key] = job, Status(job.key)
            if job.key in self.stored:
                self.statuses[job.key] = skipped(job.key, self.stored[job.key])
                self._ended.append(job.key)
            else:
                self._pending[job.key] = len(self._ordered)
                self._ordered.append(job)
        self._is_closed = are_the_last

    def results(self, deadline: float = math.inf) -> Iterator[Status]:
        """Yield each job's status once it has ended, until none is left or the pool is stopped.

        Nothing is launched before the results that the store had have been taken. It waits for
        none past `deadline`, by `time.monotonic`.
        """
        while not self.is_stopping:
            if self._ended:
                yield self.statuses[self._ended.popleft()]
            elif not self._pending or time.monotonic() > deadline or not self._wait():
                return

    def withdraw(self, keys: Iterable[str]) -> None:
        """Drop those of these jobs that have not started."""
        for key in list(keys):
            number = self._pending.get(key)
            if number is not None and (number >= self._placed or self._board.withdraw(number)):
                del self._pending[key], self.jobs[key], self.statuses[key]

    def stop(self) -> None:
        """Have the runs that are going save a checkpoint and end. Signal handlers may call this."""
        self.is_stopping = True

    @property
    def has_launched(self) -> bool:
        return self._launch is not None

    def _check_problems(self, jobs: list[Job]) -> None:
        """Bad data is bad input, and should be refused before the store has a run for it."""
        for job in _on_new_problems(jobs, self._checked_problems):
            problem = job.spec.settings.problem
            for note in problem.notes():
                self.note(f"{problem.name}: {note}")
            with _leaving_bugs_to_the_run():
                train, test = problem.cases(job.spec.settings.seed)
                problem.signature.check([*train, *test])

    def _wait(self) -> bool:
        """Hand out the new jobs, and wait a moment. Returns whether any more can end."""
        launch = self._hand_out()
        launch.join(_SECONDS_BETWEEN_LOOKS)
        was_alive = launch.is_alive()
        self._refresh(launch)
        return was_alive or bool(self._ended)

    def _hand_out(self) -> Launch:
        numbers = range(self._placed, len(self._ordered))
        new = {n: self._ordered[n] for n in numbers if self._pending.get(self._ordered[n].key) == n}
        self._compile(list(new.values()))
        if self._launch is None:
            self._board.open()
        for number, job in new.items():
            self._board.place(number, Order.of(job.spec))
        self._placed = len(self._ordered)
        if self._is_closed:
            self._board.close()
        if self._launch is None:
            self._launch = Launch(self.sweep, self._ordered, self._board)
            self._launch.start()
        return self._launch

    def _compile(self, jobs: list[Job]) -> None:
        if jobs := _on_new_problems(jobs, self._compiled_problems):
            with compiling_as_needed():
                push.run("()")
                for job in jobs:
                    with _leaving_bugs_to_the_run():
                        compile_for(job.spec.settings)

    def _refresh(self, launch: Launch) -> None:
        returned = dict(launch.results)
        for key in self._pending.keys() & (self._board.posted_keys() | returned.keys()):
            self.statuses[key] = returned.get(key) or self._board.read(key) or self.statuses[key]
            if self.statuses[key].state in ENDED:
                del self._pending[key]
                self._ended.append(key)
        self.on_progress()

    def _finish(self, launch: Launch) -> None:
        self._is_closed = True
        self._board.close()
        while self._pending and not self.is_stopping and self._wait():
            self._ended.clear()
        if self.is_stopping:
            self._stop_workers(launch)
        elif launch.is_local or len(self.jobs.keys() - self.stored.keys()) == len(self._ordered):
            launch.join()
        else:  # the jobs of withdrawn orders are still in a cluster's queue
            self._board.ask_to_stop()
            launch.end_workers(self.note)
        if launch.error and self._pending and not self.is_stopping:
            self.note(f"The launcher failed: {launch.error}")
        if launch.is_local or all(status.state in COMPLETE for status in self.statuses.values()):
            shutil.rmtree(self._board.folder, ignore_errors=True)
            for status in self.statuses.values():
                if status.state in ACTIVE:
                    status.state = "killed"
        else:
            self.note(f"The jobs' logs are in {self._board.folder / '.submitit'}")
        self._deliver_the_rest(0 if self.is_stopping else _SECONDS_TO_DELIVER)
        self._confirm()

    def _stop_workers(self, launch: Launch) -> None:
        self._board.ask_to_stop()
        self.note("Stopping...")
        deadline = time.monotonic() + _SECONDS_TO_STOP
        while True:
            time.sleep(0.2)
            self._refresh(launch)
            is_busy = any(status.state in ACTIVE for status in self.statuses.values())
            if not is_busy or time.monotonic() > deadline:
                break
        launch.end_workers(self.note)
        self._refresh(launch)

    def _deliver_the_rest(self, patience: float) -> None:
        """Deliver what an outage held up, and mark as killed the runs whose workers had to be."""
        deadline = time.monotonic() + patience
        while True:
            # The statuses get the causes of this pool's refusals.
            couriers = deliver_leftovers(self.sweep.store, lambda _: None)
            for key in couriers.keys() & self.statuses.keys():
                status, courier = self.statuses[key], couriers[key]
                status.run_id = courier.run_id or status.run_id
                status.undelivered, status.is_refused = courier.trouble, courier.is_refused
            is_away = any(
                courier.trouble and not courier.is_refused for courier in couriers.values()
            )
            if not is_away or time.monotonic() > deadline:
                return
            time.sleep(1)
            self.on_progress()  # the last runs may have ended before the outage was shown

    def _confirm(self) -> None:
        """Whatever the workers say, a run counts only if the store itself has it."""
        store = self.sweep.store
        claimed = [
            status
            for key, status in self.statuses.items()
            if status.state in COMPLETE and key not in self.stored
        ]
        try:
            wanted = [self.jobs[status.key].spec.keys for status in claimed]
            stored = finished_runs(store, self.experiment_id, wanted)
        except Exception as error:
            for status in claimed:
                status.undelivered = status.undelivered or store.explain(error)
            return
        for status in claimed:
            run = stored.get(status.key)
            # A forced run is not confirmed by the one that the store had before.
            if run and status.forced_attempt in (None, run.tags.get(names.ATTEMPT_TAG)):
                status.run_id, status.undelivered = status.run_id or run.run_id, None
            elif not status.undelivered:
                status.state, status.error = "failed", f"it ended, but {store} does not have it."


def _on_new_problems(jobs: list[Job], seen: set[str]) -> list[Job]:
    """The first job on each problem that is not in `seen`, which gains those."""
    firsts = []
    for job in jobs:
        if (problem := str(job.spec.config["problem"])) not in seen:
            seen.add(problem)
            firsts.append(job)
    return firsts


@contextlib.contextmanager
def _leaving_bugs_to_the_run() -> Iterator[None]:
    """An exception in a user's own code is reported by its run, which stores the traceback."""
    try:
        yield
    except (UserError, OSError):
        raise
    except Exception:
        pass
