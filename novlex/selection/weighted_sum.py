"""A weighted sum of fitness and novelty (Cuccu and Gomez, 2011)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.selection.novelty_search import NoveltySearch
from novlex.selection.scored import Scored, total_errors
from novlex.selection.tournament_selection import tournament
from novlex.support.arrays import Floats, Indices


@dataclass(frozen=True, kw_only=True)
class WeightedSum(NoveltySearch):
    """A tournament on a weighted sum of error and novelty: `selector=weighted-sum`.

    The score is (1 - w)(1 - error) + w novelty, with both scaled to the range from 0 to 1.

    Args:
        k: How many nearest behaviours count.
        distance: Between two outputs: "hamming", "manhattan", "euclidean", "levenshtein",
            or "auto", which is "manhattan" if every output is a number and else "hamming".
        tournament_size: How many individuals, drawn with replacement, compete for each selection.
        novelty_weight: The weight w, from 0 to 1.

    Raises:
        UserError: If a setting is out of range.
    """

    novelty_weight: float = 0.5
    tournament_size: int = 7

    def __post_init__(self) -> None:
        super().__post_init__()
        weight = self.novelty_weight
        require(0 <= weight <= 1, f"selector.novelty_weight must be from 0 to 1, not {weight}.")

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        error, novelty = scaled(total_errors(scored)), scaled(self.novelty(scored))
        score = (1 - self.novelty_weight) * (1 - error) + self.novelty_weight * novelty
        return tournament(-score, self.tournament_size, count, rng)


def scaled(values: Floats) -> Floats:
    """Values scaled to 0..1 by their least and greatest, or 0 if those are equal. Infinity is 1."""
    finite = np.isfinite(values)
    result = np.where(finite, 0.0, 1.0)
    if finite.any() and (spread := np.ptp(values[finite])) > 0:
        result[finite] = (values[finite] - values[finite].min()) / spread
    return result
