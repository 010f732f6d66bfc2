"""A pool of jobs as a command runs it: with progress in the terminal, and stopped by signals."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from novlex.errors import UserError
from novlex.support.text import count_of
from novlex.sweep.board import COMPLETE
from novlex.sweep.display import Display, say
from novlex.sweep.jobs import Sweep
from novlex.sweep.pool import JobPool
from novlex.sweep.summary import summarize
from novlex.tracking.defaults import mlflow_defaults
from novlex.tracking.reading import read_best_program


@dataclass
class Supervised:
    """A pool in the terminal."""

    pool: JobPool
    display: Display
    stopped_by: int | None = None  # the signal

    @property
    def exit_status(self) -> int:
        """After the block: 0 only if the store has every job's run, finished."""
        if self.stopped_by:
            return 128 + self.stopped_by
        statuses = self.pool.statuses.values()
        return int(any(status.state not in COMPLETE or status.undelivered for status in statuses))


@contextlib.contextmanager
def supervised(sweep: Sweep, headline: Callable[[], str] | None = None) -> Iterator[Supervised]:
    """Open a pool that shows its progress, and that Ctrl-C and SIGTERM stop cleanly.

    With `headline`, the terminal shows what that returns, and not each run's result.
    """
    pool = JobPool(sweep)
    watch = Supervised(pool, Display(pool, headline))

    def on_signal(number: int, _: object) -> None:
        watch.stopped_by = watch.stopped_by or number
        pool.stop()
        if not pool.has_launched:  # as while it compiles. There is nothing to save yet
            raise SystemExit(128 + number)

    pool.note, pool.on_progress = watch.display.say, watch.display.update
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    try:
        with watch.display, pool:
            yield watch
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@mlflow_defaults()
def run_sweep(sweep: Sweep) -> int:
    """Run a sweep's jobs, say how they ended, and return the exit status."""
    what = sweep.jobs[0].spec.name
    if sweep.is_multirun:
        what = f"A sweep of {count_of(len(sweep.jobs), 'run')}"
    with supervised(sweep) as watch:
        say(f"{what}, logged to {sweep.store}")
        pool = watch.pool
        pool.submit(sweep.jobs, are_the_last=True)
        for status in pool.results():
            if not sweep.is_multirun and status.key in pool.stored:
                with contextlib.suppress(UserError):
                    status.program = read_best_program(sweep.store, pool.stored[status.key])
    summarize(sweep, pool.statuses, pool.experiment_id)
    return watch.exit_status
