"""Novelty-lexicase selection (Jundt and Helmuth, 2019), and two variants that it proposes."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.selection.counts import output_counts
from novlex.selection.deviations import median_deviations
from novlex.selection.distances import UsesDistance
from novlex.selection.epsilon import DYNAMIC
from novlex.selection.filtering import lexicase
from novlex.selection.lexicase_selection import Lexicase, epsilon_form, errors_and_tolerances
from novlex.selection.neighbors import output_novelty
from novlex.selection.scored import Scored
from novlex.support.arrays import Array, Floats, Indices


@dataclass(frozen=True, kw_only=True)
class NoveltyLexicase(Lexicase):
    """Novelty-lexicase selection: `selector=novlex`.

    It is lexicase selection over the errors and as many novelty columns. For each output, the
    novelty column counts how many members of the population and the archive gave that same output.

    Args:
        epsilon: Also keep those whose error is near the best, as for `Lexicase`.
        trace: Log how many columns a selection uses, and how many candidates they remove.
        novelty_weight: How likely a novelty column is to be drawn, beside an error's 1. At 0
            novelty is left out.

    Raises:
        UserError: If a setting is out of range.

    Example:
        >>> import numpy as np
        >>> from novlex.selection import NoveltyLexicase, Scored
        >>> scored = Scored(errors=[[0], [0], [5]], behaviors=[[7], [7], [2]])
        >>> parents = NoveltyLexicase().select(scored, 100, np.random.default_rng(0))
        >>> sorted(set(parents.tolist()))  # the last is wrong, but unlike the others
        [0, 1, 2]
    """

    novelty_weight: float = 1.0

    def __post_init__(self) -> None:
        epsilon_form(self)  # to refuse a bad value at once
        require(
            0 <= self.novelty_weight < np.inf,
            f"selector.novelty_weight must be 0 or more and finite, not {self.novelty_weight}.",
        )

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        novelty, novelty_tolerances = self.novelty(scored)
        errors, tolerances = errors_and_tolerances(self, scored)
        return lexicase(
            np.hstack([errors, novelty]),
            count,
            rng,
            epsilon=np.concatenate([tolerances, novelty_tolerances]),
            dynamic=epsilon_form(self) == DYNAMIC,
            novelty_columns=novelty.shape[1],
            novelty_weight=self.novelty_weight,
            trace=scored.trace if self.trace else None,
        )

    def novelty(self, scored: Scored) -> tuple[Array, Floats]:
        """Give the novelty columns of `scored`, lower being better, and the epsilon of each."""
        counts = output_counts(scored.behaviors, scored.archive)
        return counts, np.zeros(counts.shape[1])


@dataclass(frozen=True, kw_only=True)
class NeighborLexicase(NoveltyLexicase, UsesDistance):
    """Novelty-lexicase selection with distances: `selector=novlex-knn`.

    An output's novelty is its mean distance to the `k` nearest outputs on the same case.

    Args:
        epsilon: Also keep those whose error is near the best, as for `Lexicase`.
        trace: Log how many columns a selection uses, and how many candidates they remove.
        novelty_weight: How likely a novelty column is to be drawn, beside an error's 1. At 0
            novelty is left out.
        k: How many nearest behaviours count.
        distance: Between two outputs: "hamming", "manhattan", "euclidean", "levenshtein",
            or "auto", which is "manhattan" if every output is a number and else "hamming".

    Raises:
        UserError: If a setting is out of range.
    """

    k: int = 25
    distance: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_neighbors()

    def novelty(self, scored: Scored) -> tuple[Array, Floats]:
        """Give the novelty columns of `scored`, lower being better, and the epsilon of each."""
        distances = output_novelty(scored.behaviors, scored.archive, self.k, self.distance)
        return -distances, median_deviations(distances)


@dataclass(frozen=True, kw_only=True)
class NoveltyOnlyLexicase:
    """Lexicase selection over the novelty columns alone: `selector=novlex-only`.

    Args:
        trace: Log how many columns a selection uses, and how many candidates they remove.
    """

    trace: bool = False

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        counts = output_counts(scored.behaviors, scored.archive)
        trace = scored.trace if self.trace else None
        return lexicase(counts, count, rng, novelty_columns=counts.shape[1], trace=trace)
