"""Batch lexicase selection (Aenugu and Spector, 2019)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.compiled.jit import entry, kernel
from novlex.compiled.random import RandomBits, below, stream_from
from novlex.errors import require
from novlex.selection.counts import group_rows
from novlex.selection.deviations import median_deviation
from novlex.selection.epsilon import DYNAMIC, FIXED, NONE, SEMI_DYNAMIC, STATIC, form_of
from novlex.selection.filtering import random_place
from novlex.selection.lexicase_selection import Lexicase
from novlex.selection.scored import Scored, worst_if_not_finite
from novlex.support.arrays import Floats, Indices, Ints, starts_of

_FIXED, _SEMI_DYNAMIC, _STATIC, _DYNAMIC = range(4)
_CODES = {
    NONE: _FIXED, FIXED: _FIXED, SEMI_DYNAMIC: _SEMI_DYNAMIC, STATIC: _STATIC, DYNAMIC: _DYNAMIC,
}  # fmt: skip
_ROUNDING = 2.0**-51  # relative, for each error in a sum; sums that differ by less are tied


@dataclass(frozen=True, kw_only=True)
class BatchLexicase:
    """Batch lexicase selection: `selector=batch-lex`.

    For each parent it shuffles the errors and cuts them into batches. It then filters as lexicase
    does, by the mean error of each batch.

    Args:
        batch_size: How many errors a batch has. The last may have fewer. With 1 this is `Lexicase`.
        epsilon: As for `Lexicase`, with a batch's mean in place of an error. True and "static" are
            slow, since they need the whole population's deviation for every batch.

    Raises:
        UserError: If a setting is out of range.
    """

    batch_size: int = 4
    epsilon: bool | float | str = False

    def __post_init__(self) -> None:
        require(
            self.batch_size >= 1 and self.batch_size % 1 == 0,
            f"selector.batch_size must be a whole number, 1 or more, not {self.batch_size}.",
        )
        form_of(self.epsilon)  # to refuse a bad value at once

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        if self.batch_size == 1:
            return Lexicase(epsilon=self.epsilon).select(scored, count, rng)
        errors = worst_if_not_finite(scored.errors)
        firsts, groups = group_rows(errors)
        sizes = np.bincount(groups)
        form = form_of(self.epsilon)
        epsilon = _CODES[form], float(self.epsilon) if form == FIXED else 0.0
        columns, size = errors[firsts].T.copy(), int(min(self.batch_size, errors.shape[1]))
        places = _select(columns, starts_of(sizes), size, epsilon, int(count), stream_from(rng))
        return np.argsort(groups, kind="stable")[places]


@entry
def _select(
    columns: Floats,
    starts: Ints,
    batch_size: int,
    epsilon: tuple[int, float],
    count: int,
    stream: RandomBits,
) -> Indices:
    """Select among groups of equal rows. Return places in the list of rows sorted by group."""
    form, fixed = epsilon
    total = columns.shape[1]
    deck, places = np.arange(len(columns)), np.empty(count, np.int64)
    pool, sizes, pool_sizes = np.arange(total), np.arange(total), np.arange(total)
    sums, all_sums, scratch = np.empty(total), np.empty(total), np.empty(total)
    for group in range(total):
        sizes[group] = starts[group + 1] - starts[group]

    for selection in range(count):
        for group in range(total):
            pool[group] = group
        left, dealt = total, 0
        while left > 1 and dealt < len(deck):
            batch = deck[dealt : dealt + batch_size]
            for _ in range(len(batch)):  # steps of a Fisher-Yates shuffle
                pick = dealt + below(stream, len(deck) - dealt)
                deck[pick], deck[dealt] = deck[dealt], deck[pick]
                dealt += 1
            lowest, highest = _sum_for_pool(columns, batch, pool[:left], sums)
            if lowest == highest:
                continue
            limit = lowest + fixed * len(batch)
            if form == _DYNAMIC:
                for index in range(left):
                    pool_sizes[index] = sizes[pool[index]]
                limit = lowest + median_deviation(sums[:left], pool_sizes, scratch)
            elif form != _FIXED:
                _sum_for_all(columns, batch, all_sums)
                best = _extremes(all_sums)[0] if form == _STATIC else lowest
                limit = best + median_deviation(all_sums, sizes, scratch)
            limit += abs(limit) * _ROUNDING * len(batch)
            if lowest <= limit:  # a static ε may fail every candidate, and then removes none
                left = _keep_up_to(pool[:left], sums, limit)
        places[selection] = random_place(pool[:left], starts, stream)
    return places


@kernel
def _sum_for_all(columns: Floats, batch: Indices, sums: Floats) -> None:
    for group in range(len(sums)):
        sums[group] = 0
    for column in batch:
        values = columns[column]
        for group in range(len(sums)):
            sums[group] += values[group]


@kernel
def _sum_for_pool(
    columns: Floats, batch: Indices, pool: Indices, sums: Floats
) -> tuple[float, float]:
    """Sum each candidate's errors on the batch, and return the lowest and the highest sum."""
    if 4 * len(pool) > len(sums):  # adding whole columns is then quicker than picking from them
        _sum_for_all(columns, batch, sums)
        for index, group in enumerate(pool):  # the pool is ascending, so this loses no sum
            sums[index] = sums[group]
    else:
        for index, group in enumerate(pool):
            total = 0.0
            for column in batch:
                total += columns[column, group]
            sums[index] = total
    return _extremes(sums[: len(pool)])


@kernel
def _extremes(values: Floats) -> tuple[float, float]:
    lowest, highest = np.inf, -np.inf
    for value in values:
        lowest = value if value < lowest else lowest
        highest = value if value > highest else highest
    return lowest, highest


@kernel
def _keep_up_to(pool: Indices, sums: Floats, limit: float) -> int:
    left = 0
    for index in range(len(pool)):
        pool[left] = pool[index]
        left += sums[index] <= limit
    return left
