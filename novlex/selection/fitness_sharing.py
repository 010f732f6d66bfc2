"""Implicit fitness sharing (McKay, 2000), for errors of any size as in PSB1."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.selection.scored import Scored, worst_if_not_finite
from novlex.selection.tournament_selection import Tournament, tournament
from novlex.support.arrays import Indices


@dataclass(frozen=True, kw_only=True)
class FitnessSharing(Tournament):
    """A tournament on rewards of 1 / (1 + error), each as a share of its column's sum."""

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        rewards = 1 / (1 + np.maximum(0, worst_if_not_finite(scored.errors)))
        totals = rewards.sum(axis=0)
        shares = rewards / np.where(totals > 0, totals, 1)
        return tournament(-shares.sum(axis=1), self.tournament_size, count, rng)
