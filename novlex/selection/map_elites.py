"""MAP-Elites (Mouret and Clune, 2015), on programs as by Dolson, Lalejini and Ofria (2019)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.selection.scored import Scored, total_errors
from novlex.support.arrays import Indices

_SLACK = 1e-9  # a share that lies on the edge of a bin may have been rounded to just below it


@dataclass(frozen=True, kw_only=True)
class MapElites:
    """MAP-Elites: `selector=map-elites`.

    Individuals fall into a grid, by the length of their genome and the entropy of its atoms. Each
    cell keeps the one with the lowest total error, and each parent is that of a random cell.

    Args:
        length_bins: How many cells the grid has along the length.
        entropy_bins: How many along the entropy.

    Raises:
        UserError: If a setting is out of range.
    """

    length_bins: int = 20
    entropy_bins: int = 20

    def __post_init__(self) -> None:
        for name, bins in [("length_bins", self.length_bins), ("entropy_bins", self.entropy_bins)]:
            require(1 <= bins <= 1000, f"selector.{name} must be from 1 to 1,000, not {bins}.")

    def survivors(self, scored: Scored, rng: Generator) -> Indices:
        """Give the rows that join the next generation, as `Selector` describes."""
        cells, totals = self._cells(scored), total_errors(scored)
        # Newcomers are the first rows, so they win ties.
        order = np.argsort(totals, kind="stable")
        filled, firsts = np.unique(cells[order], return_index=True)
        grid = scored.memory["grid"] = np.full((self.length_bins, self.entropy_bins), np.nan)
        grid.flat[filled] = totals[order[firsts]]
        scored.trace["cells_filled"] = len(filled)
        return order[firsts]

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        return rng.choice(self.survivors(scored, rng), count)

    def _cells(self, scored: Scored) -> Indices:
        require(
            "length" in scored.features and "entropy" in scored.features,
            "this selector needs the features length and entropy. Pass them to Scored.",
        )
        length, entropy = (
            np.clip(
                (np.nan_to_num(scored.features[name]) * bins + _SLACK).astype(np.int64), 0, bins - 1
            )
            for name, bins in [("length", self.length_bins), ("entropy", self.entropy_bins)]
        )
        return length * self.entropy_bins + entropy
