"""The helper that compiles ahead."""

import subprocess
import sys

import numba
import pytest

from novlex.compiled.cache import cache_of
from novlex.sweep import compiling

NOTING_WHAT_IS_LOADED = """
from novlex.compiled import jit

loaded, cache_of = set(), jit.cache_of
jit.cache_of = lambda function: loaded.add(function.__qualname__) or cache_of(function)

import novlex
from novlex.sweep.compiling import call_every_kernel

call_every_kernel()
ahead = set(loaded)
tiny = {"population": 5, "generations": 1}
novlex.evolve("x-word-lines", selector="novlex-knn", variation="umad", **tiny)
novlex.evolve("gcd", selector="dalex", **tiny)
print(*loaded - ahead)
"""


@pytest.mark.slow
def test_the_helper_leaves_only_the_interpreter():
    left = subprocess.check_output([sys.executable, "-c", NOTING_WHAT_IS_LOADED], text=True)
    assert left.split() == ["interpret"]


def test_the_helper_starts_with_the_first_kernel_and_does_not_outlive_it(monkeypatch, capsys):
    helpers, start = [], compiling._start_helper
    monkeypatch.setattr(compiling, "_start_helper", lambda: helpers.append(start()) or helpers[-1])
    monkeypatch.setattr(compiling, "available_cores", lambda: 2)
    with compiling.compiling_as_needed():
        assert numba.njit(lambda: 1)() == 1  # as a user's own function would be
        assert not helpers
        with cache_of(compiling.call_every_kernel):
            assert numba.njit(lambda: 1)() + numba.njit(lambda: 2)() == 3
        assert [helper.poll() for helper in helpers] == [None]
    assert helpers[0].poll() is not None and capsys.readouterr().err.count("Compiling") == 1
