"""Functions of values that several families of instructions share."""

import numpy as np

from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import lowest_bit
from novlex.push.machine.cells import VECTOR_STRING, is_sequence, length, span, start
from novlex.push.machine.core import Machine, allocate, copy, differing, element, in_range, store
from novlex.push.shortcuts.lockstep import pointwise


@kernel
def clamp(number: int, low: int, high: int) -> int:
    """The nearest number from `low` to `high`. If that range is empty, `low`."""
    return max(low, min(number, high))


@kernel
def new_sequence(vm: Machine, count: int) -> int:
    """A sequence whose elements the caller fills in."""
    return span(allocate(vm, count), count)


@kernel
def put(vm: Machine, sequence: int, index: int, cell: int) -> None:
    store(vm, start(sequence) + index, cell)


@kernel
def put_all(vm: Machine, sequence: int, index: int, part: int) -> None:
    """Copy `part` in at `index`. Fill a sequence from left to right: this may write past `part`."""
    copy(vm, start(sequence) + index, start(part), length(part))


@kernel
def occurs_at(vm: Machine, sequence: int, index: int, part: int) -> bool:
    for offset in range(0, length(part), 8):
        if differing(vm, start(sequence) + index + offset, part, offset):
            return False
    return True


@kernel
def index_of(vm: Machine, sequence: int, cell: int, begin: int) -> int:
    """Where the cell first occurs from `begin` on, or -1."""
    for index in range(begin, length(sequence), 8):
        found = in_range(vm, sequence, index, cell, cell)
        if found:
            return index + lowest_bit(np.uint64(found))
    return -1


@kernel
def same_elements(vm: Machine, a: int, b: int) -> bool:
    return a == b or (length(a) == length(b) and occurs_at(vm, a, 0, b))


@routine
def same_strings(vm: Machine, a: int, b: int) -> bool:
    if a == b or length(a) != length(b):
        return a == b
    for index in range(length(a)):
        if not same_elements(vm, element(vm, a, index), element(vm, b, index)):
            return False
    return True


@pointwise
def clamped(vm: Machine, number: int, low: int, high: int) -> int:
    return clamp(number, low, high)


@pointwise
def equal(vm: Machine, a: int, b: int) -> int:
    return a == b


@pointwise
def equal_values(vm: Machine, stack: int, a: int, b: int) -> int:
    if stack == VECTOR_STRING:
        return same_strings(vm, a, b)
    return same_elements(vm, a, b) if is_sequence(stack) else a == b


@pointwise
def length_up_to(vm: Machine, sequence: int, most: int) -> int:
    return min(length(sequence), most)


@pointwise
def element_at(vm: Machine, sequence: int, index: int) -> int:
    return element(vm, sequence, index)
