"""Seeing a plan through: skip what is done, launch the rest, watch, and stop cleanly."""

import contextlib
import dataclasses
import os
import shutil
import signal
import time
import warnings
from collections.abc import Iterator

from novlex import push
from novlex.errors import RunWarning, UserError
from novlex.evolution.loop import Evolution
from novlex.evolution.settings import Budget
from novlex.selection import NoveltyLexicase
from novlex.support.components import build, option
from novlex.support.text import count_of
from novlex.sweep.board import ACTIVE, COMPLETE, Board, Status
from novlex.sweep.compiling import compiling_as_needed
from novlex.sweep.display import Display, say
from novlex.sweep.jobs import Job, Sweep
from novlex.sweep.launching import Launch, check_launcher
from novlex.sweep.summary import summarize
from novlex.sweep.worker import skipped
from novlex.tracking import names
from novlex.tracking.defaults import mlflow_defaults
from novlex.tracking.delivery import deliver_leftovers, open_experiment
from novlex.tracking.reading import finished_runs, read_best_program
from novlex.tracking.store import Store

_SECONDS_TO_STOP = 8
_SECONDS_TO_DELIVER = 20


@mlflow_defaults()
def supervise(sweep: Sweep) -> int:
    """Run a plan, and give the exit status: 0 only if the store has every run, finished."""
    check_launcher(sweep)
    first = sweep.jobs[0].spec
    store = sweep.store
    what = f"A sweep of {count_of(len(sweep.jobs), 'run')}" if sweep.is_multirun else first.name
    say(f"{what}, logged to {store}")
    _check_problems(sweep.jobs)

    experiment_id = open_experiment(store, first.experiment, say)
    with store.explaining_failure():
        unforced = {job.spec.keys for job in sweep.jobs if not job.spec.config["force"]}
        finished = finished_runs(store, experiment_id, unforced)
    statuses = {job.key: Status(job.key) for job in sweep.jobs}
    statuses |= {key: skipped(key, run) for key, run in finished.items()}
    if not sweep.is_multirun and finished:
        with contextlib.suppress(UserError):
            statuses[first.identity].program = read_best_program(store, finished[first.identity])

    stopped_by = None
    if to_run := [job for job in sweep.jobs if job.key not in finished]:
        _compile(to_run)
        stopped_by = _launch_and_watch(sweep, to_run, statuses)
        _deliver_the_rest(store, statuses, 0 if stopped_by else _SECONDS_TO_DELIVER)
        _confirm(store, experiment_id, to_run, statuses)
    summarize(sweep, statuses, experiment_id)
    if stopped_by:
        return 128 + stopped_by
    return int(any(each.state not in COMPLETE or each.undelivered for each in statuses.values()))


def _one_of_each_problem(jobs: list[Job]) -> list[Job]:
    firsts: dict[str, Job] = {}
    for job in jobs:
        firsts.setdefault(str(job.spec.config["problem"]), job)
    return list(firsts.values())


def _check_problems(jobs: list[Job]) -> None:
    """Bad data is bad input, and should be refused before the store has a run for it."""
    for job in _one_of_each_problem(jobs):
        problem = job.spec.settings.problem
        for note in problem.notes():
            say(f"{problem.name}: {note}")
        with _leaving_bugs_to_the_run():
            train, test = problem.cases(job.spec.settings.seed)
            problem.signature.check([*train, *test])


@contextlib.contextmanager
def _leaving_bugs_to_the_run() -> Iterator[None]:
    """An exception in a user's own code is reported by its run, which stores the traceback."""
    try:
        yield
    except (UserError, OSError):
        raise
    except Exception:
        pass


def _compile(jobs: list[Job]) -> None:
    """Take one tiny generation of each problem, so that the workers find the kernels cached."""
    variation = build("variation", option("variation", "paper"))
    parts = {
        "selector": NoveltyLexicase(),
        "variation": variation,
        "sampler": None,
        "observers": {},
    }
    with compiling_as_needed():
        push.run("()")
        for job in _one_of_each_problem(jobs):
            with _leaving_bugs_to_the_run():
                settings = job.spec.settings
                budget = Budget(4 + len(settings.genes.initial_programs or ()), 0, 0)
                with warnings.catch_warnings(action="ignore", category=RunWarning):
                    Evolution(dataclasses.replace(settings, budget=budget, **parts)).step()


def _launch_and_watch(sweep: Sweep, jobs: list[Job], statuses: dict[str, Status]) -> int | None:
    """Keeps `statuses` up to date. Gives the signal that stopped the sweep, if one did."""
    name = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(3).hex()}"
    board = Board(sweep.store.work_folder / "sweeps" / name)
    board.open()
    launch = Launch(sweep, jobs, board)
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))

    def refresh() -> None:
        for key in board.posted_keys() & statuses.keys():
            if statuses[key].state not in COMPLETE:
                statuses[key] = board.read(key) or statuses[key]
        statuses.update(dict(launch.results))

    with Display(sweep, statuses) as display:
        launch.start()
        while launch.is_alive() and not signals:
            launch.join(0.25)
            refresh()
            display.update()
        if signals:
            board.ask_to_stop()
            display.say("Stopping...")
            deadline = time.monotonic() + _SECONDS_TO_STOP
            while True:
                time.sleep(0.2)
                refresh()
                is_busy = any(status.state in ACTIVE for status in statuses.values())
                if not is_busy or time.monotonic() > deadline:
                    break
            launch.end_workers()
        refresh()
        display.update()

    if launch.error and not signals:
        say(f"The launcher failed: {launch.error}")
    if launch.is_local or all(status.state in COMPLETE for status in statuses.values()):
        shutil.rmtree(board.folder, ignore_errors=True)
        for status in statuses.values():
            status.state = "killed" if status.state in ACTIVE else status.state
    else:
        say(f"The jobs' logs are in {board.folder / '.submitit'}")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    return signals[0] if signals else None


def _deliver_the_rest(store: Store, statuses: dict[str, Status], patience: float) -> None:
    """Deliver what an outage held up, and mark as killed the runs whose workers had to be."""
    deadline = time.monotonic() + patience
    while True:
        # The summary gives the causes of this sweep's refusals.
        couriers = deliver_leftovers(store, lambda _: None)
        for key in couriers.keys() & statuses.keys():
            status, courier = statuses[key], couriers[key]
            status.run_id = courier.run_id or status.run_id
            status.undelivered, status.is_refused = courier.trouble, courier.is_refused
        is_away = any(each.trouble and not each.is_refused for each in couriers.values())
        if not is_away or time.monotonic() > deadline:
            return
        time.sleep(1)


def _confirm(
    store: Store, experiment_id: str, jobs: list[Job], statuses: dict[str, Status]
) -> None:
    """Whatever the workers say, a run counts only if the store itself has it."""
    jobs = [job for job in jobs if statuses[job.key].state in COMPLETE]
    claimed = {job.key: statuses[job.key] for job in jobs}
    try:
        stored = finished_runs(store, experiment_id, [job.spec.keys for job in jobs])
    except Exception as error:
        for status in claimed.values():
            status.undelivered = status.undelivered or store.explain(error)
        return
    for key, status in claimed.items():
        # A forced run is not confirmed by the one that the store had before.
        if key in stored and status.forced_attempt in (
            None,
            stored[key].tags.get(names.ATTEMPT_TAG),
        ):
            status.run_id, status.undelivered = status.run_id or stored[key].run_id, None
        elif not status.undelivered:
            status.state, status.error = "failed", f"it ended, but {store} does not have it."
