"""Progressive minimal criteria novelty search (Gomes, Urbano and Christensen, 2012)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.selection.novelty_search import NoveltySearch
from novlex.selection.scored import Scored, total_errors
from novlex.selection.tournament_selection import tournament
from novlex.support.arrays import Floats, Indices


@dataclass(frozen=True, kw_only=True)
class ProgressiveMinimalCriteria(NoveltySearch):
    """Progressive minimal criteria novelty search: `selector=pmcns`.

    It is novelty search in which an individual has novelty 0 if its total error is above a
    threshold, which falls as the population improves.

    Args:
        k: How many nearest behaviours count.
        distance: Between two outputs: "hamming", "manhattan", "euclidean", "levenshtein",
            or "auto", which is "manhattan" if every output is a number and else "hamming".
        tournament_size: How many individuals, drawn with replacement, compete for each selection.
        percentile: The percentile of a generation's total errors that the threshold moves towards.
        smoothing: The share of the way that it moves in a generation.

    Raises:
        UserError: If a setting is out of range.
    """

    percentile: float = 50.0
    smoothing: float = 0.25

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.percentile <= 100, "selector.percentile must be from 0 to 100.")
        require(0 <= self.smoothing <= 1, "selector.smoothing must be from 0 to 1.")

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        totals = total_errors(scored)
        threshold = self._lowered(scored.memory.get("threshold", np.inf), totals)
        scored.memory["threshold"] = scored.trace["threshold"] = threshold
        novelty = np.where(totals > threshold, 0, self.novelty(scored))
        return tournament(-novelty, self.tournament_size, count, rng)

    def _lowered(self, threshold: float, totals: Floats) -> float:
        if threshold == np.inf and np.isfinite(totals).any():
            threshold = totals[np.isfinite(totals)].max()
        # Interpolating beside an infinity would give NaN.
        goal = np.percentile(np.minimum(totals, 1e300), self.percentile)
        is_lower = goal < threshold < np.inf
        return float(threshold + self.smoothing * (goal - threshold) if is_lower else threshold)
