"""Making the runs that a board has orders for, usually in a process of its own."""

import contextlib
import dataclasses
import os
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from novlex.config.sources import ModuleText, allow_imports_from, importing_from
from novlex.config.spec import ResolvedConfig
from novlex.errors import RunWarning, require
from novlex.evolution.driver import StopRequestedError, Watcher
from novlex.evolution.loop import Evolution
from novlex.support.commands import collect_garbage_less_often
from novlex.sweep.board import ENDED, Board, Order, Status
from novlex.sweep.stopping import StopSignal, exit_with_parent
from novlex.tracking import names
from novlex.tracking.costs import Cost
from novlex.tracking.provenance import origin
from novlex.tracking.reading import StoredRun
from novlex.tracking.recording import TrackedRun, describe_failure
from novlex.tracking.store import Store

_SECONDS_BETWEEN_POSTS = 0.2
_SECONDS_BETWEEN_LOOKS = 0.02  # for new orders


@dataclass(frozen=True)
class Task:
    """What a Hydra launcher calls. Paths, settings and code are those that were planned."""

    board: Board
    store: Store
    command: str = ""
    config_dir: str | None = None
    parent: int | None = None  # the sweep's process, if the workers are its children
    sources: dict[str, ModuleText] = field(default_factory=dict)
    folder: Path = field(default_factory=Path.cwd)  # where the command was typed
    takes_many: bool = False  # orders, as long as there are any; or else only that of its number

    def __call__(self, _: DictConfig) -> list[Status]:
        if self.parent is not None and self.parent != os.getpid():
            collect_garbage_less_often()
            exit_with_parent(self.board, self.parent)
        if self.config_dir:
            allow_imports_from(self.config_dir)
        statuses = []
        for order in self._orders():
            statuses.append(self._carry_out(order))
            if statuses[-1].state not in ENDED:  # it was told to stop
                break
        return statuses

    def _orders(self) -> Iterator[Order]:
        board = self.board
        if not self.takes_many:
            number = HydraConfig.get().job.num
            if order := board.claim(number) or board.claimed(number):
                yield order
            return
        while not board.stopping:
            was_open, numbers = board.is_open, board.waiting()
            for number in numbers:
                if not board.stopping and (order := board.claim(number)):
                    yield order
            if not numbers and not was_open:
                return
            if not numbers:
                time.sleep(_SECONDS_BETWEEN_LOOKS)

    def _carry_out(self, order: Order) -> Status:
        try:
            spec = self._spec_of(order)
        except Exception as error:
            status = Status(order.key, "failed", error=describe_failure(error))
            self.board.post(status)
            return status
        threads = 1
        if self.parent is None:  # on a cluster
            threads = int(os.environ.get("SLURM_CPUS_PER_TASK", 1))
        # Without a hydra.sweep.dir of the user's, hydra.job.chdir leads into the board, which goes.
        is_in_board = Path.cwd().is_relative_to(self.board.folder.resolve())
        with contextlib.chdir(self.folder if is_in_board else Path.cwd()):
            return self.run(spec, threads)

    def _spec_of(self, order: Order) -> ResolvedConfig:
        with contextlib.chdir(self.folder), importing_from(self.sources):
            spec = ResolvedConfig.of(order.config)
        data = "problem.data_digest"
        require(
            spec.content_params.get(data) == order.planned["content_params"].get(data),
            "its data has changed since the sweep began. Run the command again for the new data.",
        )
        # The plan's identity counts, whatever earlier runs have left in this process's globals.
        return dataclasses.replace(spec, **order.planned)

    def run(self, spec: ResolvedConfig, default_threads: int) -> Status:
        stop = StopSignal(self.board)
        with stop.catching_signals():
            return Worker(spec, self, stop, spec.config["threads"] or default_threads).run()


def skipped(key: str, run: StoredRun) -> Status:
    """The status of a job whose run the store has."""
    return Status(
        key=key,
        state="skipped",
        metrics=run.metrics,
        cost=Cost.in_tags(run.tags),
        formula=run.tags.get(names.FORMULA_TAG),
        run_id=run.run_id,
        digest=run.tags.get(names.DIGEST_TAG),
    )


class Worker(Watcher):
    """Makes a run, and keeps its status on the board."""

    def __init__(self, spec: ResolvedConfig, task: Task, stop: StopSignal, threads: int) -> None:
        self._board, self._stop, self._status = task.board, stop, Status(spec.identity)
        self._recording = TrackedRun(
            task.store, spec, threads, origin("novlex.run", task.command), self
        )
        self._posted = time.monotonic()

    def run(self) -> Status:
        status, courier, record = self._status, self._recording.courier, self._recording.record
        try:
            with self._noting_warnings():
                result = self._recording.run()
        except StopRequestedError:
            status.state = "killed" if record.status == "KILLED" else "queued"
        except (Exception, SystemExit) as error:
            status.state, status.error = "failed", describe_failure(error)
        else:
            if isinstance(result, StoredRun):
                self._board.post(status := skipped(status.key, result))
                return status
            status.state, status.metrics = "finished", record.metrics
            status.digest, status.cost = result.digest, Cost.in_tags(record.tags)
            status.program, status.formula = str(result.best.program), result.formula
        status.run_id, status.undelivered = courier.run_id, courier.trouble
        status.is_refused = courier.is_refused
        if record.forced:
            status.forced_attempt = record.attempt
        else:
            status.forced_attempt = None
        self._board.post(status)
        return status

    def check(self) -> None:
        self._stop.check()

    def note(self, text: str) -> None:
        if text not in self._status.notes:
            self._status.notes.append(text)

    def after_generation(self, evolution: Evolution) -> None:
        if time.monotonic() - self._posted >= _SECONDS_BETWEEN_POSTS:
            self.show("running", evolution)

    def show(self, state: str, evolution: Evolution | None = None) -> None:
        status, courier = self._status, self._recording.courier
        status.state = state
        status.undelivered, status.is_refused = courier.trouble, courier.is_refused
        if evolution and (history := evolution.state.history):
            status.generation = history[-1]["generation"]
            status.best_error = history[-1]["best_total_error"]
            status.share_done = evolution.share_done
        self._board.post(status)
        self._posted = time.monotonic()

    @contextlib.contextmanager
    def _noting_warnings(self) -> Iterator[None]:
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *more: Any, **named: Any) -> None:
            if category is RunWarning:
                self.note(f"warning: {message}")
            else:
                usual(message, category, *more, **named)

        with warnings.catch_warnings(action="always", category=RunWarning):
            warnings.showwarning = show
            yield
