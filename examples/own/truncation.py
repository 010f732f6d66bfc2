from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.selection import Indices, Scored


@dataclass(frozen=True)
class Truncation:
    """Each parent is a random one of the best `share`, by total error."""

    share: float

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        ranking = np.argsort(scored.errors.sum(axis=1), kind="stable")
        return rng.choice(ranking[: max(1, round(self.share * len(ranking)))], count)
