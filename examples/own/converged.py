from dataclasses import dataclass

import numpy as np

from novlex.evolution import Context, Population


@dataclass(frozen=True)
class StopWhenConverged:
    """Count the distinct rows of errors, and stop the run when there are too few."""

    fewest: int

    def observe(self, population: Population, context: Context) -> None:
        context.trace["distinct"] = distinct = len(np.unique(population.errors, axis=0))
        if distinct < self.fewest:
            context.stop(f"only {distinct} individuals differ in their errors")
