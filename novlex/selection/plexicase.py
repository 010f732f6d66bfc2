"""Probabilistic lexicase selection (Ding, Pantridge and Spector, 2023)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.compiled.edit_distance import Words
from novlex.compiled.jit import entry, kernel
from novlex.errors import require
from novlex.selection.counts import group_rows, random_members
from novlex.selection.scored import Scored, worst_if_not_finite
from novlex.support.arrays import Array, Floats, Indices


@dataclass(frozen=True, kw_only=True)
class Plexicase:
    """Probabilistic lexicase selection: `selector=plexicase`.

    It estimates each individual's chance under lexicase selection once, from the errors on which
    that individual is *elite*: the best of the population. All parents are drawn by those chances.

    Args:
        alpha: The power to which the chances are raised. Above 1 it favours the likeliest parents,
            and at 0 all that have a chance have the same. Individuals with equal errors count as
            one.

    Raises:
        UserError: If a setting is out of range.
    """

    alpha: float = 1.0

    def __post_init__(self) -> None:
        require(
            0 <= self.alpha < np.inf,
            f"selector.alpha must be 0 or more and finite, not {self.alpha}.",
        )

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        errors = worst_if_not_finite(scored.errors)
        firsts, groups = group_rows(errors)
        distinct = errors[firsts]
        is_elite = distinct == distinct.min(axis=0)
        kept = _undominated_elites(distinct, _as_words(is_elite))
        claims = is_elite[kept] * is_elite[kept].sum(axis=1, keepdims=True)
        shares = (claims / claims.sum(axis=0)).sum(axis=1)
        weights = (shares / shares.max()) ** self.alpha  # scaled first, so that none overflows
        return random_members(groups, rng.choice(kept, count, p=weights / weights.sum()), rng)


def _as_words(flags: Array) -> Words:
    """Pack each row of booleans into 64-bit words."""
    packed = np.zeros((len(flags), (flags.shape[1] + 63) // 64 * 8), np.uint8)
    packed[:, : (flags.shape[1] + 7) // 8] = np.packbits(flags, axis=1)
    return packed.view(np.uint64)


@entry
def _undominated_elites(errors: Floats, elite: Words) -> Indices:
    """List the rows that are elite somewhere, and that no other row dominates. All rows differ."""
    kept, count = np.empty(len(errors), np.int64), 0
    for row in range(len(errors)):
        is_kept = elite[row].any()
        for index in range(count if is_kept else 0):
            if _dominates(errors, elite, kept[index], row):
                is_kept = False
                break
        if is_kept:
            before, count = count, 0
            for index in range(before):
                kept[count] = kept[index]
                count += not _dominates(errors, elite, row, kept[index])
            kept[count] = row
            count += 1
    return kept[:count]


@kernel
def _dominates(errors: Floats, elite: Words, one: int, other: int) -> bool:
    """Check that `one` is nowhere worse. The bits settle nearly every pair without the errors."""
    only_other = np.uint64(0)
    for word in range(elite.shape[1]):
        only_other |= elite[other, word] & ~elite[one, word]
    if only_other:
        return False
    column = 0
    while column < errors.shape[1] and errors[one, column] <= errors[other, column]:
        column += 1
    return column == errors.shape[1]
