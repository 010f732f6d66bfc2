"""Novelty search (Lehman and Stanley, 2011)."""

from dataclasses import dataclass

from numpy.random import Generator

from novlex.selection.distances import UsesDistance
from novlex.selection.neighbors import behavior_novelty
from novlex.selection.scored import Scored
from novlex.selection.tournament_selection import check_tournament_size, tournament
from novlex.support.arrays import Floats, Indices


@dataclass(frozen=True, kw_only=True)
class NoveltySearch(UsesDistance):
    """Novelty search: `selector=novelty`.

    Each tournament is won by the individual whose behaviour is farthest from its `k` nearest, in
    the population and the archive. Errors play no part.

    Args:
        k: How many nearest behaviours count.
        distance: Between two outputs: "hamming", "manhattan", "euclidean", "levenshtein",
            or "auto", which is "manhattan" if every output is a number and else "hamming".
        tournament_size: How many individuals, drawn with replacement, compete for each selection.

    Raises:
        UserError: If a setting is out of range.
    """

    k: int = 25
    distance: str = "auto"
    tournament_size: int = 2

    def __post_init__(self) -> None:
        self.check_neighbors()
        check_tournament_size(self.tournament_size)

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        return tournament(-self.novelty(scored), self.tournament_size, count, rng)

    def novelty(self, scored: Scored) -> Floats:
        """Give the novelty of each individual in `scored`. Higher is more novel."""
        return behavior_novelty(scored.behaviors, scored.archive, self.k, self.distance)
