from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.selection import Indices, Scored, lexicase


@dataclass(frozen=True)
class Patient:
    """Lexicase with an elite, which is let go when it has not improved for a while."""

    patience: int

    def survivors(self, scored: Scored, rng: Generator) -> Indices:
        totals, memory = scored.errors.sum(axis=1), scored.memory
        if totals.min() < memory.get("best", np.inf):
            memory["best"], memory["waited"] = totals.min(), 0
        memory["waited"] = scored.trace["waited"] = memory.get("waited", 0) + 1
        return np.argsort(totals, kind="stable")[: 10 if memory["waited"] <= self.patience else 0]

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        return lexicase(scored.errors, count, rng)
