"""Informed down-sampling (Boldi and others, 2024): cases that tell different things."""

import numpy as np
from numpy.random import Generator

from novlex.support.arrays import Array, Indices


def farthest_first(solved: Array, size: int, rng: Generator) -> Indices:
    """A random case, and then again and again the one farthest from its nearest chosen one.

    `solved` is probed individuals x cases. Two cases are as far apart as there are individuals that
    solve just one of them.
    """
    nearest, chosen = np.full(solved.shape[1], len(solved) + 1), np.empty(size, np.int64)
    for index in range(size):
        farthest = np.flatnonzero(nearest == nearest.max())
        chosen[index] = case = farthest[rng.integers(len(farthest))]
        nearest = np.minimum(nearest, (solved != solved[:, case, None]).sum(axis=0))
        nearest[case] = -1
    return np.sort(chosen)
