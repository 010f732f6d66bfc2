"""Knobelty (Kelly, Hemberg and O'Reilly, 2019), with Jundt and Helmuth's measure of novelty."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.selection.lexicase_selection import Lexicase, epsilon_form
from novlex.selection.novelty_search import NoveltySearch
from novlex.selection.scored import Scored
from novlex.support.arrays import Indices


@dataclass(frozen=True, kw_only=True)
class Knobelty(NoveltySearch, Lexicase):
    """Knobelty: `selector=knobelty`. Each parent comes from novelty search or from lexicase.

    Args:
        epsilon: Also keep those whose error is near the best, as for `Lexicase`.
        trace: Log how many columns a selection uses, and how many candidates they remove.
        k: How many nearest behaviours count.
        distance: Between two outputs: "hamming", "manhattan", "euclidean", "levenshtein",
            or "auto", which is "manhattan" if every output is a number and else "hamming".
        tournament_size: How many individuals, drawn with replacement, compete for each selection.
        novelty_probability: The chance that a parent comes from novelty search.

    Raises:
        UserError: If a setting is out of range.
    """

    novelty_probability: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        epsilon_form(self)  # to refuse a bad value at once
        require(
            0 <= self.novelty_probability <= 1,
            f"selector.novelty_probability must be from 0 to 1, not {self.novelty_probability}.",
        )

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        by_novelty = rng.random(count) < self.novelty_probability
        parents = np.empty(count, np.int64)
        parents[by_novelty] = NoveltySearch.select(self, scored, int(by_novelty.sum()), rng)
        parents[~by_novelty] = Lexicase.select(self, scored, int((~by_novelty).sum()), rng)
        return parents
