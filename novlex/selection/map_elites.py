"""MAP-Elites (Mouret and Clune, 2015), on programs as by Dolson, Lalejini and Ofria (2019)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.selection.distances import as_numbers
from novlex.selection.scored import Scored, as_matrix, total_errors
from novlex.support.arrays import Indices

_NEWER = ("behavior_width", "behavior_outputs")
_SLACK = 1e-9  # a share that lies on the edge of a bin may have been rounded to just below it


@dataclass(frozen=True, kw_only=True)
class MapElites:
    """MAP-Elites: `selector=map-elites`.

    Individuals fall into a grid, by the length of their genome and the entropy of its atoms. Each
    cell keeps the one with the lowest total error, and each parent is that of a random cell.

    With `behavior_width`, the grid is of behaviours instead: in a maze, of where the robot ends.

    Args:
        length_bins: How many cells the grid has along the length.
        entropy_bins: How many along the entropy.
        behavior_width: Bin by behaviour, in cells that are so wide along each output. The outputs
            must be numbers.
        behavior_outputs: Which outputs span that grid, counted from 0, or from the end if
            negative. By default the last two.

    Raises:
        UserError: If a setting is out of range.
    """

    length_bins: int = 20
    entropy_bins: int = 20
    behavior_width: float | None = None
    behavior_outputs: list[int] | None = None

    def __post_init__(self) -> None:
        for name, bins in [("length_bins", self.length_bins), ("entropy_bins", self.entropy_bins)]:
            require(1 <= bins <= 1000, f"selector.{name} must be from 1 to 1,000, not {bins}.")
        require(
            self.behavior_width is None or 0 < self.behavior_width < np.inf,
            f"selector.behavior_width must be above 0, or null, not {self.behavior_width}.",
        )
        require(
            self.behavior_outputs is None or (self.behavior_outputs and self.behavior_width),
            "selector.behavior_outputs needs at least one output, and selector.behavior_width.",
        )

    def __getstate__(self) -> dict[str, Any]:
        """A run's key may hash this pickle, so settings that are newer and unused stay out."""
        return {
            name: value
            for name, value in vars(self).items()
            if value is not None or name not in _NEWER
        }

    def check_outputs(self, kinds: Sequence[str]) -> None:
        """Refuse a problem whose outputs (each a number, sequence or category) do not fit."""
        require(
            self.behavior_width is None or set(kinds) == {"number"},
            "selector.behavior_width needs a problem whose outputs are numbers. Set it to null.",
        )

    def survivors(self, scored: Scored, rng: Generator) -> Indices:
        """Give the rows that join the next generation, as `Selector` describes."""
        if self.behavior_width is None:
            cells = self._cells_by_genome(scored)
        else:
            cells = self._cells_by_behavior(scored, self.behavior_width)
        totals = total_errors(scored)
        # Newcomers are the first rows, so they win ties.
        order = np.argsort(totals, kind="stable")
        filled, firsts = np.unique(cells[order], return_index=True)
        if self.behavior_width is None:
            grid = scored.memory["grid"] = np.full((self.length_bins, self.entropy_bins), np.nan)
            grid.flat[filled] = totals[order[firsts]]
        scored.trace["cells_filled"] = len(filled)
        return order[firsts]

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        return rng.choice(self.survivors(scored, rng), count)

    def _cells_by_behavior(self, scored: Scored, width: float) -> Indices:
        """The grid has no edges, so only the cells that are filled get a number."""
        behaviors = as_numbers(as_matrix("behaviors", scored.behaviors))
        count = behaviors.shape[1]
        require(
            all(-count <= output < count for output in self.behavior_outputs or ()),
            f"selector.behavior_outputs must be from {-count} to {count - 1}, not "
            f"{self.behavior_outputs}.",
        )
        chosen = behaviors[:, self.behavior_outputs or slice(-2, None)]
        bins = np.nan_to_num(np.floor(chosen / width + _SLACK), nan=np.inf)
        return np.unique(bins, axis=0, return_inverse=True)[1].ravel()

    def _cells_by_genome(self, scored: Scored) -> Indices:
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
