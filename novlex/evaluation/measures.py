"""Error measures: how far outputs are from the expected ones, for many programs at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from novlex.compiled.edit_distance import distance_to, new_pattern, set_pattern
from novlex.compiled.hashing import first_slot, table_size
from novlex.compiled.jit import entry, kernel
from novlex.push.machine.cells import FLOAT, MAX_LENGTH, NOTHING, length, start
from novlex.support.arrays import Array, Ints

USUAL_DECIMALS = 4


@dataclass(frozen=True)
class Answers:
    """One output of many programs, as programs x cases, beside the expected one for each case.

    Ids are equal where outputs are. Cells are values; those of sequences point into a heap.
    """

    stack: int
    ids: Ints
    cells: Ints
    heap: Ints
    expected_ids: Ints
    expected_cells: Ints
    expected_heap: Ints
    inputs: Ints  # cases x inputs, as cells


@dataclass(frozen=True)
class Measure:
    """One error a case: `compare` on output number `output`, or `penalty` if there is none."""

    compare: Callable[[Answers], Array]
    penalty: float = 0
    output: int = 0

    def __call__(self, answers: Answers) -> Array:
        return np.where(answers.cells == NOTHING, self.penalty, self.compare(answers))


def mismatch(answers: Answers) -> Array:
    """0 if right, else 1."""
    return answers.ids != answers.expected_ids


def difference(answers: Answers, decimals: int = USUAL_DECIMALS) -> Array:
    """The absolute difference; for floats, rounded half up."""
    if answers.stack != FLOAT:
        return np.abs(answers.cells - answers.expected_cells)
    gap = np.abs(answers.cells.view(np.float64) - answers.expected_cells.view(np.float64))
    return np.floor(gap * 10**decimals + 0.5) / 10**decimals


def levenshtein(answers: Answers) -> Array:
    """The edit distance between strings or vectors."""
    return _levenshtein(
        answers.ids, answers.cells, answers.heap, answers.expected_cells, answers.expected_heap
    )


@kernel
def extent(sequence: int) -> slice:
    """Where in its heap a sequence lies."""
    return slice(start(sequence), start(sequence) + length(sequence))


@entry
def _levenshtein(ids: Ints, cells: Ints, heap: Ints, expected: Ints, expected_heap: Ints) -> Ints:
    errors = np.zeros(cells.shape, np.int64)
    longest = 1
    for sequence in expected:
        longest = max(longest, length(sequence))
    pattern = new_pattern(longest)
    # Relatives often give the same output, so each slot recalls the last program that hashed to it.
    recent = np.zeros(table_size(len(cells)), np.int64)
    for case in range(len(expected)):
        set_pattern(pattern, expected_heap[extent(expected[case])])
        recent[:] = -1
        for row in range(len(cells)):
            slot = first_slot(ids[row, case], len(recent))
            if recent[slot] >= 0 and ids[recent[slot], case] == ids[row, case]:
                errors[row, case] = errors[recent[slot], case]
            elif cells[row, case] != NOTHING:
                text = heap[extent(cells[row, case])]
                errors[row, case] = distance_to(pattern, length(expected[case]), text)
                recent[slot] = row
    return errors


MEASURES: dict[str, tuple[Callable[[Answers], Array], int]] = {
    "mismatch": (mismatch, 1),
    "difference": (difference, 1_000_000),
    "levenshtein": (levenshtein, MAX_LENGTH),
}
"""The measures that a config can name, each with its usual penalty for no output."""
