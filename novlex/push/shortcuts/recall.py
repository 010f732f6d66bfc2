"""Recall the recent results of costly functions, since loops often repeat one on the same values.

Values never change, so the same cells give the same result for as long as no memory is given back.
`vm.epoch` counts how often that has happened. Within an epoch lanes only leave, so a result for
varying values stays right too.
"""

import itertools
from collections.abc import Callable

import numpy as np

from novlex.compiled.jit import kernel
from novlex.push.machine.core import RECALLED, RECALLED_CELLS, Machine, load, store
from novlex.push.shortcuts import RECALL

_STAMP, _A, _B, _C, _RESULT, _ENTRY_SIZE = range(6)
_ENTRY_BITS = (RECALLED_CELLS // _ENTRY_SIZE).bit_length() - 1
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_numbers = itertools.count()


def recalling(compute: Callable[..., int], undoes_itself: bool = False) -> Callable[..., int]:
    """`f(vm, a, b, c)`: the pointwise function `compute`, or what that gave a moment ago."""
    number = next(_numbers)

    def recall(vm: Machine, a: int, b: int, c: int) -> int:
        stamp, entry = vm.epoch << 8 | number, _entry_for(number, a, b, c)
        if _holds(vm, entry, stamp, a, b, c) and vm.shortcuts & RECALL:
            return load(vm, entry + _RESULT)
        result = compute(vm, a, b, c)
        _note(vm, entry, stamp, a, b, c, result)
        if undoes_itself:
            _note(vm, _entry_for(number, result, b, c), stamp, result, b, c, a)
        return result

    return kernel(recall)


@kernel
def _entry_for(number: int, a: int, b: int, c: int) -> int:
    mixed = np.uint64(number + a + 3 * b + 5 * c) * _MIXER
    return RECALLED + _ENTRY_SIZE * int(np.int64(mixed >> np.uint64(64 - _ENTRY_BITS)))


@kernel
def _holds(vm: Machine, entry: int, stamp: int, a: int, b: int, c: int) -> bool:
    same = (load(vm, entry + _STAMP) == stamp) & (load(vm, entry + _A) == a)
    return same & (load(vm, entry + _B) == b) & (load(vm, entry + _C) == c)


@kernel
def _note(vm: Machine, entry: int, stamp: int, a: int, b: int, c: int, result: int) -> None:
    store(vm, entry + _STAMP, stamp)
    store(vm, entry + _A, a)
    store(vm, entry + _B, b)
    store(vm, entry + _C, c)
    store(vm, entry + _RESULT, result)
