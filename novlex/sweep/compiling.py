"""The first compile: while a run waits for the interpreter, a helper compiles everything else.

Kernels are compiled when they are first called, so the helper calls them all, on programs that
may take no step. `python -m novlex.sweep.compiling` is that helper.
"""

import contextlib
import dataclasses
import os
import subprocess
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

from novlex import push
from novlex.compiled.jit import announce_compiling, when_compiling
from novlex.errors import RunWarning
from novlex.evolution.loop import Evolution
from novlex.evolution.settings import Budget, Sampling, Settings
from novlex.problems.benchmark import benchmark_names
from novlex.selection import NoveltyLexicase
from novlex.support.commands import collect_garbage_less_often
from novlex.support.components import build, option, options, read_conf
from novlex.support.cores import available_cores
from novlex.support.folders import cache_folder


@contextlib.contextmanager
def compiling_as_needed(announce: bool = True) -> Iterator[None]:
    """If anything has to be compiled, explain the wait and start the helper."""
    helpers: list[subprocess.Popen[bytes]] = []

    def react() -> None:
        if announce:
            announce_compiling()
        if available_cores() > 1:
            with contextlib.suppress(OSError):  # each kernel is then compiled when it is needed
                helpers.append(_start_helper())

    try:
        with when_compiling(react):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _start_helper() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", __name__],
        cwd=Path(__file__).resolve().parents[2],  # so that it finds this very copy of novlex
        env=os.environ | {"NOVLEX_CACHE_DIR": str(cache_folder().resolve())},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def compile_for(settings: Settings) -> None:
    """Take one tiny generation of a run's problem, so that workers find the kernels cached."""
    tiny = dataclasses.replace(
        settings,
        selector=NoveltyLexicase(),
        variation=build("variation", option("variation", "paper")),
        budget=Budget(4 + len(settings.genes.initial_programs or ()), 0, 0),
        sampler=None,
        observers={},
    )
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        Evolution(tiny).step()


def call_every_kernel() -> None:
    """Compile everything, starting with what every run needs."""
    _take_generations("mirror-image", "novlex")
    push.run("()", step_limit=0)
    _take_generations("vector-average", *options("selector"))
    _take_generations("syllables", "novelty", distance="levenshtein")
    for name in benchmark_names():
        _take_generations(name, "lex")


def _take_generations(name: str, *selectors: str, **settings: str) -> None:
    problem = build("problem", option("problem", name) | {"step_limit": 0})
    cases = problem.cases(0)
    variation = build("variation", option("variation", "paper"))
    sampling = Sampling(**read_conf("config")["sampling"])
    for each in selectors:
        selector = build("selector", option("selector", each) | settings)
        run = Settings(problem, selector, variation, Budget(4, 0, 0), 0, sampling)
        Evolution(run, cases=cases).step()


if __name__ == "__main__":
    collect_garbage_less_often()
    call_every_kernel()
