"""Novelty-lexicase selection (Jundt and Helmuth, 2019), and two variants that it proposes."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.selection.counts import output_counts
from novlex.selection.distances import UsesDistance
from novlex.selection.filtering import lexicase, median_deviations
from novlex.selection.lexicase_selection import Lexicase
from novlex.selection.neighbors import output_novelty
from novlex.selection.scored import Scored
from novlex.support.arrays import Array, Floats, Indices


@dataclass(frozen=True, kw_only=True)
class NoveltyLexicase(Lexicase):
    """Lexicase over the errors and, for each output, how many others gave the same."""

    novelty_weight: float = 1.0  # how likely a novelty column is to be drawn, beside an error's 1

    def __post_init__(self) -> None:
        require(
            0 <= self.novelty_weight < np.inf,
            f"selector.novelty_weight must be 0 or more and finite, not {self.novelty_weight}.",
        )

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        novelty, novelty_tolerances = self.novelty(scored)
        return lexicase(
            np.hstack([scored.errors, novelty]),
            count,
            rng,
            epsilon=np.concatenate([self.tolerances(scored), novelty_tolerances]),
            novelty_columns=novelty.shape[1],
            novelty_weight=self.novelty_weight,
            trace=scored.trace if self.trace else None,
        )

    def novelty(self, scored: Scored) -> tuple[Array, Floats]:
        """The novelty columns, lower being better, and the epsilon of each."""
        counts = output_counts(scored.behaviors, scored.archive)
        return counts, np.zeros(counts.shape[1])


@dataclass(frozen=True, kw_only=True)
class NeighborLexicase(NoveltyLexicase, UsesDistance):
    """As novelty-lexicase, but an output's novelty is its mean distance to the `k` nearest."""

    k: int = 25
    distance: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_neighbors()

    def novelty(self, scored: Scored) -> tuple[Array, Floats]:
        distances = output_novelty(scored.behaviors, scored.archive, self.k, self.distance)
        return -distances, median_deviations(distances)


@dataclass(frozen=True, kw_only=True)
class NoveltyOnlyLexicase:
    """Lexicase over the novelty columns alone."""

    trace: bool = False

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        counts = output_counts(scored.behaviors, scored.archive)
        trace = scored.trace if self.trace else None
        return lexicase(counts, count, rng, novelty_columns=counts.shape[1], trace=trace)
