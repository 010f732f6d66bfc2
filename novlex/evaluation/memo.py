"""An exact shortcut: an output's error on a case is not worked out twice.

Relatives often give the same output, in one generation and in the next. A memo is a table with a
row for each slot, which holds the latest key that hashed there and its error.
"""

import numpy as np

from novlex.compiled.hashing import hash_term
from novlex.compiled.jit import kernel
from novlex.compiled.primitives import as_float, float_bits
from novlex.support.arrays import Ints

SLOTS = 1 << 18
_SLOTS_A_CASE = 1 << 10  # side by side, so that the work on one case stays in the cache


def new_memo() -> Ints:
    return np.zeros((SLOTS, 2), np.int64)


@kernel
def _place(output_id: int, case: int) -> tuple[int, int]:
    key = int(np.int64(hash_term(output_id, case)))
    return (case * _SLOTS_A_CASE + (key & (_SLOTS_A_CASE - 1))) & (SLOTS - 1), key | 1


@kernel
def recalled(memo: Ints, output_id: int, case: int) -> float:
    """NaN if it is not known."""
    slot, key = _place(output_id, case)
    return as_float(memo[slot, 1]) if memo[slot, 0] == key else np.nan


@kernel
def remember(memo: Ints, output_id: int, case: int, error: float) -> float:
    slot, key = _place(output_id, case)
    memo[slot, 0], memo[slot, 1] = key, float_bits(float(error))
    return error
