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
    """A tournament won by the behaviour farthest from its `k` nearest. Errors play no part."""

    k: int = 25
    distance: str = "auto"
    tournament_size: int = 2

    def __post_init__(self) -> None:
        self.check_neighbors()
        check_tournament_size(self.tournament_size)

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        return tournament(-self.novelty(scored), self.tournament_size, count, rng)

    def novelty(self, scored: Scored) -> Floats:
        return behavior_novelty(scored.behaviors, scored.archive, self.k, self.distance)
