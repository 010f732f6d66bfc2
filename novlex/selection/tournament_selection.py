"""Tournament selection."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.selection.scored import Scored, total_errors, worst_if_not_finite
from novlex.support.arrays import Array, Indices


def tournament(scores: Array, size: int, count: int, rng: Generator) -> Indices:
    """Choose parents by tournaments on scores of your own.

    Args:
        scores: A score for each individual. The lowest wins.
        size: How many individuals compete for each selection. They are drawn with replacement.
        count: How many parents to choose.
        rng: The source of randomness.

    Returns:
        The row of each parent.
    """
    entrants = rng.integers(len(scores), size=(count, size))
    # A tie goes to the first entrant, who is as random as any.
    return entrants[np.arange(count), worst_if_not_finite(scores)[entrants].argmin(axis=1)]


def check_tournament_size(size: int) -> None:
    require(size >= 1, f"selector.tournament_size must be 1 or more, not {size}.")


@dataclass(frozen=True, kw_only=True)
class Tournament:
    """Tournament selection, which the lowest total error wins: `selector=tourn`.

    Args:
        tournament_size: How many individuals, drawn with replacement, compete for each selection.

    Raises:
        UserError: If a setting is out of range.
    """

    tournament_size: int = 7

    def __post_init__(self) -> None:
        check_tournament_size(self.tournament_size)

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        totals = total_errors(scored)
        return tournament(totals, self.tournament_size, count, rng)
