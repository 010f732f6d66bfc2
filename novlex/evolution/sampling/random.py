"""Down-sampling (Hernandez, Lalejini, Dolson and Ofria, 2019)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.evolution.context import Context
from novlex.evolution.population import Population
from novlex.support.arrays import Indices


@dataclass(frozen=True)
class RandomSample:
    """A sampler that draws new cases at random in each generation: `sampling.method=random`."""

    def sample(
        self, count: int, total: int, last: Population | None, context: Context, rng: Generator
    ) -> Indices:
        """Choose this generation's cases, as `Sampler.sample` describes."""
        return np.sort(rng.permutation(total)[:count])
