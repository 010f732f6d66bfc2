"""A run's progress on one line that rewrites itself, which terminals and notebooks both show."""

import shutil
import sys
import time
from typing import Self

from novlex.evolution.driver import Watcher
from novlex.evolution.loop import Evolution
from novlex.support.text import printable

_WIDTH = 20
_SECONDS_BETWEEN_UPDATES = 0.1


def is_interactive() -> bool:
    return "ipykernel" in sys.modules or sys.stderr.isatty()


class ProgressBar(Watcher):
    def __init__(self, name: str, is_on: bool) -> None:
        self._name, self._is_on, self._shown, self._next_update = name, is_on, "", 0.0
        # Notebooks show standard error in red.
        if "ipykernel" in sys.modules:
            self._stream = sys.stdout
        else:
            self._stream = sys.stderr

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_line()

    def after_generation(self, evolution: Evolution) -> None:
        if time.monotonic() >= self._next_update or evolution.finished:
            self._next_update = time.monotonic() + _SECONDS_BETWEEN_UPDATES
            row = evolution.state.history[-1]
            if evolution.finished:
                done = _WIDTH
            else:
                done = int(_WIDTH * evolution.share_done)
            self.write(
                f"[{'#' * done:<{_WIDTH}}] generation {row['generation']}, "
                f"best error {row['best_total_error']:g}: {self._name}"
            )

    def show(self, state: str, evolution: Evolution | None = None) -> None:
        if state == "waiting":
            self.write(f"Waiting for another process that is running {self._name}")

    def note(self, text: str) -> None:
        if self._is_on:
            self._end_line()
            print(printable(f"{self._name}: {text}"), file=self._stream)

    def _end_line(self) -> None:
        if self._shown:
            print(file=self._stream, flush=True)
        self._shown = ""

    def write(self, line: str) -> None:
        if not self._is_on:
            return
        if self._stream.isatty():  # a line that wraps cannot be rewritten
            line = line[: shutil.get_terminal_size().columns - 1]
        print("\r" + printable(line).ljust(len(self._shown)), end="", file=self._stream, flush=True)
        self._shown = line
