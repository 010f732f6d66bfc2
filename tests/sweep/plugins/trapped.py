"""Lexicase selection that holds, fails or dies where files in the working folder say so."""

import os
import signal
import time
from pathlib import Path

from novlex.selection import Lexicase


def _take(name):
    try:
        Path(name).unlink()
    except FileNotFoundError:
        return False
    return True


def _die_after(owner, name, trap):
    """Kill the whole command, as `kill -9` would, once that function has run."""
    if Path(trap).exists():
        function = getattr(owner, name)

        def deadly(*arguments, **keywords):
            function(*arguments, **keywords)
            Path(trap).unlink()
            os.killpg(0, signal.SIGKILL)

        setattr(owner, name, deadly)


class Trapped:
    def select(self, scored, count, rng):
        generation = len(scored.archive)
        if _take(f"raise-at-{generation}"):
            raise RuntimeError("sprung")
        if _take(f"crash-at-{generation}"):
            os.kill(os.getpid(), signal.SIGKILL)
        if Path(f"hold-at-{generation}").exists():
            Path(f"held-{generation}-{os.getpid()}").touch()
            while Path(f"hold-at-{generation}").exists():
                time.sleep(0.02)
        if Path("slow").exists():
            Path(f"slowed-{os.getpid()}").touch()
            time.sleep(0.3)
        return Lexicase().select(scored, count, rng)


if list(Path().glob("die-while-*")):
    from mlflow import MlflowClient

    from novlex.evaluation import simplification

    _die_after(MlflowClient, "log_artifacts", "die-while-logging")
    _die_after(simplification, "random_cut", "die-while-simplifying")
