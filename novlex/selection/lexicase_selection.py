"""Lexicase selection (Helmuth, Spector and Matheson, 2015), and with `epsilon`, its semi-dynamic
form for continuous errors (La Cava, Helmuth, Spector and Moore, 2019)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.selection.filtering import lexicase, median_deviations
from novlex.selection.scored import Scored
from novlex.support.arrays import Floats, Indices


@dataclass(frozen=True, kw_only=True)
class Lexicase:
    """Keep the best on one error after another, in a fresh random order for each parent."""

    epsilon: bool = False  # also keep those within the error's median absolute deviation
    trace: bool = False

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        trace = scored.trace if self.trace else None
        return lexicase(scored.errors, count, rng, epsilon=self.tolerances(scored), trace=trace)

    def tolerances(self, scored: Scored) -> Floats:
        return (
            median_deviations(scored.errors) if self.epsilon else np.zeros(scored.errors.shape[1])
        )
