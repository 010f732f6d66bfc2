"""How a worker learns that it should stop. It does so between generations, where it can resume."""

import contextlib
import functools
import os
import signal
import threading
import time
from collections.abc import Iterator

from novlex.evolution.driver import StopRequestedError
from novlex.sweep.board import Board

_busy = threading.Lock()
_SECONDS_TO_WRAP_UP = 10


class StopSignal:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._signals: set[int] = set()
        self._next_look = 0.0

    def check(self) -> None:
        if self._signals:
            raise StopRequestedError
        if time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + 0.1
            if self._board.stopping:
                raise StopRequestedError

    @contextlib.contextmanager
    def catching_signals(self) -> Iterator[None]:
        def note(number: int, _: object) -> None:
            self._signals.add(number)

        is_main = threading.current_thread() is threading.main_thread()
        if is_main:
            numbers = [signal.SIGINT, signal.SIGTERM, signal.SIGUSR2]
        else:
            numbers = []
        before = {number: signal.signal(number, note) for number in numbers}
        blocked = signal.pthread_sigmask(signal.SIG_UNBLOCK, numbers)
        try:
            with _busy:
                yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
            for number, handler in before.items():
                signal.signal(number, handler)
        if signal.SIGUSR2 in self._signals:
            # Slurm's warning of the time limit, which a SIGTERM may follow. Now that the run is
            # saved, submitit may requeue it.
            signal.raise_signal(signal.SIGUSR2)


@functools.cache
def exit_with_parent(board: Board, parent: int) -> None:
    """If the sweep is killed outright, have this worker save its run and go too."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        board.ask_to_stop()
        _busy.acquire(timeout=_SECONDS_TO_WRAP_UP)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
