"""Distances between outputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from novlex.compiled.edit_distance import distance_to, new_pattern, set_pattern
from novlex.compiled.jit import entry
from novlex.errors import UserError, require, require_choice
from novlex.selection.counts import as_ids
from novlex.support.arrays import Array, Floats, Indices, Ints, starts_of

DISTANCES = ("auto", "hamming", "manhattan", "levenshtein")
NO_NUMBER = 1e12  # from a missing output to any number
NO_SEQUENCE = 5000  # from a missing output to any string or vector


class UsesDistance:
    """For selectors with the settings `k` and `distance`."""

    k: int
    distance: str

    def check_neighbors(self) -> None:
        require(self.k >= 1, f"selector.k must be 1 or more, not {self.k}.")
        require_choice("selector.distance", self.distance, DISTANCES)

    @property
    def needs_outputs(self) -> bool:
        """Whether behaviours must be the outputs themselves, and not ids."""
        return self.distance == "levenshtein"

    def check_outputs(self, kinds: Sequence[str]) -> None:
        """Refuse a problem whose outputs (each a number, sequence or category) do not fit."""
        require(
            self.distance != "manhattan" or set(kinds) == {"number"},
            "selector.distance=manhattan needs a problem whose outputs are numbers. Use hamming.",
        )
        require(
            self.distance != "levenshtein" or "sequence" in kinds,
            "selector.distance=levenshtein needs string or vector outputs. Use auto.",
        )


def resolve(distance: str, behaviors: Array) -> str:
    require_choice("distance", distance, DISTANCES)
    if distance == "auto":
        return "manhattan" if behaviors.dtype.kind == "f" else "hamming"
    return distance


def as_numbers(behaviors: Array) -> Floats:
    """With NaN for a missing output, and for an infinite one."""
    try:
        numbers = behaviors.astype(np.float64)
    except (TypeError, ValueError):
        raise UserError("Manhattan distance needs behaviours that are numbers.") from None
    return np.where(np.isfinite(numbers), numbers, np.nan)


def edit_distances(outputs: Array) -> tuple[Indices, Floats]:
    """Number the distinct outputs of one case, and give the distances between them.

    Outputs that are no strings or vectors, such as a problem's second one, differ by 0 or 1.
    """
    _, firsts, codes = np.unique(as_ids(outputs), return_index=True, return_inverse=True)
    sequences = [_symbols(output) for output in outputs[firsts]]
    missing = np.array([sequence is None for sequence in sequences])
    if missing.all():
        return codes, 1.0 - np.eye(len(firsts))
    parts = [np.zeros(0, np.int64) if sequence is None else sequence for sequence in sequences]
    distances = _all_pairs(np.concatenate(parts), starts_of([len(part) for part in parts]))
    distances[missing[:, None] != missing] = NO_SEQUENCE
    return codes, distances


def _symbols(output: Any) -> Ints | None:
    if isinstance(output, str):
        return np.fromiter(map(ord, output), np.int64, len(output))
    if isinstance(output, list | tuple | np.ndarray):
        return as_ids(np.asarray(output, np.float64))
    return None


@entry
def _all_pairs(symbols: Ints, starts: Ints) -> Floats:
    count = len(starts) - 1
    distances = np.zeros((count, count))
    for a in range(count):
        pattern_length = starts[a + 1] - starts[a]
        pattern = new_pattern(pattern_length)
        set_pattern(pattern, symbols[starts[a] : starts[a + 1]])
        for b in range(count):
            # The longer one is the pattern, since 64 of its symbols are taken at a time.
            if (starts[b + 1] - starts[b], b) < (pattern_length, a):
                text = symbols[starts[b] : starts[b + 1]]
                distances[a, b] = distances[b, a] = distance_to(pattern, pattern_length, text)
    return distances
