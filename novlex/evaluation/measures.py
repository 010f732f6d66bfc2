"""Error measures: how far outputs are from the expected ones, for many programs at once."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from novlex.compiled.edit_distance import distance_to, new_pattern, set_pattern
from novlex.compiled.floats import rounded
from novlex.compiled.hashing import first_slot, table_size
from novlex.compiled.jit import allocating, entry, kernel
from novlex.compiled.many_edit_distances import distances_to, suits_many
from novlex.compiled.primitives import as_float, float_bits
from novlex.push.machine.cells import FLOAT, MAX_LENGTH, NOTHING, length, start
from novlex.support.arrays import Array, Floats, Ints

USUAL_DECIMALS = 4


class Answers(NamedTuple):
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


Compare = Callable[[Answers], Array]


@dataclass(frozen=True)
class Measure:
    """One error a case: `compare` on output number `output`, or `penalty` if there is none."""

    compare: Compare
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


def difference_to(decimals: int) -> Compare:
    return functools.partial(difference, decimals=decimals)


@entry
def levenshtein(answers: Answers) -> Array:
    """The edit distance between strings or vectors."""
    errors, recent, longest = np.zeros(answers.cells.shape), new_memo(answers), 1
    for sequence in answers.expected_cells:
        longest = max(longest, length(sequence))
    pattern, waiting = new_pattern(longest), np.empty((3, len(errors)), np.int64)
    rows, starts, lengths = waiting[0], waiting[1], waiting[2]
    for case, sequence in enumerate(answers.expected_cells):
        set_pattern(pattern, answers.expected_heap[extent(sequence)])
        recent[:], size, count = -1, length(sequence), 0
        for row in range(len(errors)):
            if is_new(answers, recent, errors, row, case):
                cell = answers.cells[row, case]
                if suits_many(pattern, size, answers.heap[extent(cell)]):
                    rows[count], starts[count], lengths[count] = row, start(cell), length(cell)
                    count += 1
                else:
                    errors[row, case] = distance_to(pattern, size, answers.heap[extent(cell)])
        if count:
            found = distances_to(pattern, size, answers.heap, starts[:count], lengths[:count])
            for index in range(count):
                errors[rows[index], case] = found[index]
            recent[:] = -1
            for row in range(len(errors)):  # once more, for those with the same outputs
                is_new(answers, recent, errors, row, case)
    return errors


@functools.cache
def places(length_weight: int) -> Compare:
    """The absolute differences where both vectors have a place, and so much for each other one."""

    @kernel
    def compare(vector: Ints, expected: Ints, inputs: Ints, _: float) -> float:
        error = length_weight * abs(len(vector) - len(expected))
        for index in range(min(len(vector), len(expected))):
            error += abs(vector[index] - expected[index])
        return error

    return for_each_output(compare, name=f"places_{length_weight}")


def difference_in(read: Callable[[Ints, Ints], float], penalty: float = 0) -> Compare:
    """Between what the kernel `read(text, inputs)` finds in the output and in the expected one.

    `penalty` is for an output in which it finds NaN.
    """

    @kernel
    def compare(text: Ints, expected: Ints, inputs: Ints, right: float) -> float:
        found = read(text, inputs)
        return penalty if np.isnan(found) else abs(found - right)

    return for_each_output(compare, read, read.__name__)


@kernel
def _read_nothing(expected: Ints, inputs: Ints) -> float:
    return 0.0


def for_each_output(
    compare: Callable[[Ints, Ints, Ints, float], float],
    read: Callable[[Ints, Ints], float] = _read_nothing,
    name: str = "",
) -> Compare:
    """A measure of strings or vectors, from the kernel `compare(output, expected, inputs, right)`.

    `right` is what `read(expected, inputs)` gave, once for the case.
    """

    def errors_of(answers: Answers) -> Floats:
        errors, recent = np.zeros(answers.cells.shape), new_memo(answers)
        for case in range(len(answers.inputs)):
            expected = answers.expected_heap[extent(answers.expected_cells[case])]
            right = read(expected, answers.inputs[case])
            recent[:] = -1
            for row in range(len(errors)):
                if is_new(answers, recent, errors, row, case):
                    output = answers.heap[extent(answers.cells[row, case])]
                    errors[row, case] = compare(output, expected, answers.inputs[case], right)
        return errors

    owner = read if name == read.__name__ else compare
    errors_of.__module__ = owner.__module__  # these two say where it is cached
    errors_of.__qualname__ = f"{owner.__module__}.{name or compare.__name__}"
    return entry(errors_of)


@allocating
def new_memo(answers: Answers) -> Ints:
    return np.empty(table_size(len(answers.cells)), np.int64)


@kernel
def is_new(answers: Answers, recent: Ints, errors: Floats, row: int, case: int) -> bool:
    """Whether an error must be worked out. Relatives often give one output, which has one error.

    Each slot of `recent` recalls the last program whose output hashed to it.
    """
    slot = first_slot(answers.ids[row, case], len(recent))
    if recent[slot] >= 0 and answers.ids[recent[slot], case] == answers.ids[row, case]:
        errors[row, case] = errors[recent[slot], case]
        return False
    recent[slot] = row
    return bool(answers.cells[row, case] != NOTHING)


@entry
def round_floats(cells: Ints, decimals: int) -> None:
    last, result = NOTHING, NOTHING
    for index, cell in enumerate(cells):
        if cell != last:  # neighbours are often equal
            last = cell
            result = cell if cell == NOTHING else float_bits(rounded(as_float(cell), decimals))
        cells[index] = result


@kernel
def extent(sequence: int) -> slice:
    """Where in its heap a sequence lies."""
    return slice(start(sequence), start(sequence) + length(sequence))


MEASURES: dict[str, tuple[Compare, int]] = {
    "mismatch": (mismatch, 1),
    "difference": (difference, 1_000_000),
    "levenshtein": (levenshtein, MAX_LENGTH),
}
"""The measures that a config can name, each with its usual penalty for no output."""
