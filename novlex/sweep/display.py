"""Progress in the terminal: bars if it is one, else plain lines."""

import sys
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import mean

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from novlex.support.text import printable
from novlex.sweep.board import ACTIVE, COMPLETE, Status
from novlex.sweep.jobs import Sweep

_SECONDS_BETWEEN_LINES = 15
_MOST_BARS = 12


def say(text: str) -> None:
    print(printable(text), flush=True)


def describe_result(status: Status) -> str:
    metrics = status.metrics
    if status.state == "failed":
        return f"FAILED: {status.error}"
    if status.state not in COMPLETE:
        return "stopped" if status.state == "killed" else "not run"
    if not metrics.get("solved_train"):
        if status.best_error:
            return f"no solution, last best error {status.best_error:g}"
        return "no solution"
    found = f"at generation {describe_generation([metrics], 'g')}"
    if metrics["generalized"]:
        return f"success {found}"
    return f"solved the training set {found}, but not the test set"


def describe_generation(successes: Sequence[Mapping[str, float]], form: str) -> str:
    """When these runs were solved, on average. With down-sampling that has two units."""
    taken = mean(run["solution_generation"] for run in successes)
    spent = mean(
        run.get("solution_budget_generation", run["solution_generation"]) for run in successes
    )
    if taken == spent:
        return format(taken, form)
    return f"{taken:{form}} ({spent:{form}} in full generations)"


def _duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


class Display:
    def __init__(self, sweep: Sweep, statuses: dict[str, Status]) -> None:
        self._sweep, self._statuses = sweep, statuses
        self._names = {job.key: job.spec.name for job in sweep.jobs}
        self._said = {(key, "end") for key, each in statuses.items() if each.state == "skipped"}
        self._started = self._last_line = time.monotonic()
        self._first_seen: dict[str, tuple[float, float]] = {}  # time and share done, by run
        self._live = Live(console=Console(), auto_refresh=False, transient=True)
        self._is_terminal = sys.stdout.isatty() and not self._live.console.is_dumb_terminal

    def __enter__(self) -> "Display":
        if self._is_terminal:
            self._live.start()
        elif self._sweep.is_multirun:
            say(self._overall()[1])
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def say(self, text: str) -> None:
        if self._is_terminal:
            self._live.console.print(Text(printable(text)), soft_wrap=True)
        else:
            say(text)

    def update(self) -> None:
        for key, status in self._statuses.items():
            for note in status.notes:
                self._say_once((key, note), f"{self._names[key]}: {note}")
            if status.undelivered and not status.is_refused:
                self._say_once(("", "outage"), f"warning: {status.undelivered} Evolution goes on.")
            if self._sweep.is_multirun and status.state not in (*ACTIVE, "queued"):
                self._say_once((key, "end"), f"{self._names[key]}: {describe_result(status)}")
        active = [status for status in self._statuses.values() if status.state in ACTIVE]
        lines = [(status.share_done, self._activity(status)) for status in active[:_MOST_BARS]]
        if self._is_terminal:
            self._live.update(self._bars(lines), refresh=True)
        elif time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            for _, text in [self._overall()] if self._sweep.is_multirun else lines:
                say(text)

    def _say_once(self, event: tuple[str, str], text: str) -> None:
        if event not in self._said:
            self._said.add(event)
            self.say(text)

    def _activity(self, status: Status) -> str:
        name = self._names[status.key]
        if status.state == "waiting":
            return f"{name}: waiting for another sweep that is running it"
        if status.state == "simplifying" or status.generation is None:
            return f"{name}: {'starting' if status.generation is None else 'simplifying'}"
        since, share = self._first_seen.setdefault(
            status.key, (time.monotonic(), status.share_done)
        )
        left = _time_left(since, status.share_done - share, 1 - status.share_done)
        return f"{name}: generation {status.generation}, best error {status.best_error:g}{left}"

    def _overall(self) -> tuple[float, str]:
        statuses = self._statuses.values()
        count = Counter("running" if each.state in ACTIVE else each.state for each in statuses)
        done = count["finished"] + count["failed"]
        done_with_parts = done + sum(each.share_done for each in statuses if each.state in ACTIVE)
        to_do = len(statuses) - count["skipped"]
        successes, complete = Counter[str](), Counter[str]()
        for job in self._sweep.jobs:
            status = self._statuses[job.key]
            complete[job.spec.selector_name] += status.state in COMPLETE
            successes[job.spec.selector_name] += bool(status.metrics.get("generalized"))
        left = _time_left(self._started, done_with_parts if done else 0, to_do - done_with_parts)
        tally = ", ".join(f"{name} {successes[name]}/{runs}" for name, runs in complete.items())
        text = (
            f"{count['finished']} done, {count['running']} running, {count['skipped']} skipped, "
            f"{count['failed']} failed of {len(statuses)}{left}; successes: {tally}"
        )
        return (done + count["skipped"]) / len(statuses), text

    def _bars(self, lines: list[tuple[float, str]]) -> Table:
        table = Table.grid(padding=(0, 1))
        table.add_column(no_wrap=True, min_width=12)
        for share, text in [*lines, self._overall()] if self._sweep.is_multirun else lines:
            table.add_row(ProgressBar(1, share, width=12), Text(printable(text)))
        return table


def _time_left(since: float, done: float, to_do: float) -> str:
    return f", {_duration((time.monotonic() - since) * to_do / done)} left" if done > 0 else ""
