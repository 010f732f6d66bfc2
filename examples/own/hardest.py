from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.evolution import Context, Indices, Population


@dataclass(frozen=True)
class HardestFirst:
    """Prefer the cases that most individuals failed when they were last used."""

    def sample(
        self, count: int, total: int, last: Population | None, context: Context, rng: Generator
    ) -> Indices:
        failed = context.memory.setdefault("failed", np.ones(total))
        if last is not None:
            by_case = last.errors.reshape(len(last), len(last.cases), -1)
            failed[last.cases] = by_case.any(axis=2).mean(axis=0)
        weights = failed + 0.1
        return rng.choice(total, count, replace=False, p=weights / weights.sum())
