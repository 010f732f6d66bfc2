"""The Push machine: registers, stacks and an arena, all in one block of 64-bit cells.

A `Machine` is the record at the start of that block, so kernels pass one bare pointer, and an
address is a count of cells from there. `memory.py` lays the block out.

Nothing here checks bounds. Instead, whatever can grow by more than a few cells in a step halts
the run once it passes a limit, and the block has room past each limit for that last step.
"""

from typing import Protocol

import numpy as np

from novlex.compiled.cache import BOUNDS_CHECKS
from novlex.compiled.jit import kernel
from novlex.compiled.primitives import (
    cells_in_range,
    cells_that_differ,
    keep_loop_plain,
    move_cells,
    rarely,
    read_cell,
    reverse_eight_cells,
    write_cell,
)
from novlex.push.machine.cells import NOTHING, SLOT_COUNT, SLOTS, STACK_COUNT, length, span, start


class Machine(Protocol):
    steps: int
    stop_at: int  # the step at which to pause; the step limit, unless tracing or halted
    max_points: int
    max_height: int
    max_printed: int
    python_floats: int
    status: int
    inputs: int  # a sequence of literals
    missing_input: int
    names: int  # the address of each opcode's name
    own_instruction: int  # the description of the user's instruction that is running

    world: int  # where a world's state is; see instructions/world.py
    world_is_in_python: int
    actions_left: int  # before the next pause
    has_acted: int  # in this pass of the program
    episode_is_over: int

    size: int
    stack_limit: int
    arena: int
    arena_limit: int
    free: int  # the first unused cell of the arena

    interpret: int  # the address of the compiled interpreter

    shortcuts: int  # which of them are on
    lanes: int  # see shortcuts/lockstep.py
    postponed: int
    unroll_from: int  # see shortcuts/unrolling.py
    output_stacks: int
    epoch: int  # see shortcuts/recall.py


REGISTERS = np.dtype([(name, np.int64) for name in Machine.__annotations__], align=True)
TOPS = len(Machine.__annotations__)
BOTTOMS = TOPS + STACK_COUNT  # one entry more than there are stacks: where the last one ends
RECALLED = BOTTOMS + STACK_COUNT + 1  # see shortcuts/recall.py
RECALLED_CELLS = 64 * 5
HEADER_SIZE = RECALLED + RECALLED_CELLS

RUNNING, OUT_OF_MEMORY, MISSING_INPUT, OUT_OF_BOUNDS, INSTRUCTION_FAILED = range(5)

# `copy` and `copy_reversed` may write this many cells past the end of its target.
COPY_SLACK = 8


@kernel
def halt(vm: Machine, status: int) -> None:
    """End the run after this step."""
    vm.status = max(vm.status, status)
    vm.stop_at = 0
    # What is left of the step then needs memory for one case only.
    vm.lanes = span(start(vm.lanes), 1)


@kernel
def within(vm: Machine, low: int, address: int, high: int) -> bool:
    """Compiles to `True`, unless bounds checks are on."""
    if BOUNDS_CHECKS and not low <= address < high:
        halt(vm, OUT_OF_BOUNDS)
        return False
    return True


@kernel
def load(vm: Machine, address: int) -> int:
    return read_cell(vm, address) if within(vm, TOPS, address, vm.size) else 0


@kernel
def store(vm: Machine, address: int, cell: int) -> None:
    if within(vm, TOPS, address, vm.size):
        write_cell(vm, address, cell)


@kernel
def move(vm: Machine, target: int, source: int, count: int) -> None:
    """Copy exactly `count` cells. The two ranges may overlap."""
    end = vm.size - count + 1
    if within(vm, 0, count, vm.size) and within(vm, 0, source, end) and within(vm, 0, target, end):
        move_cells(vm, target, source, count)


@kernel
def copy(vm: Machine, target: int, source: int, count: int) -> None:
    """Copy into unused memory. Most copies are short, and whole blocks make those quick."""
    if rarely(count > 16 * COPY_SLACK):
        move(vm, target, source, count)
        return
    done = 0
    while True:
        move(vm, target + done, source + done, COPY_SLACK)
        done += COPY_SLACK
        if done >= count:
            return


@kernel
def copy_reversed(vm: Machine, target: int, sequence: int) -> None:
    """Copy into unused memory, the last element first."""
    last, end = start(sequence) + length(sequence) - COPY_SLACK, vm.size - COPY_SLACK
    for done in range(0, length(sequence), COPY_SLACK):
        keep_loop_plain()
        if within(vm, 0, last - done, end) and within(vm, 0, target + done, end):
            reverse_eight_cells(vm, target + done, last - done)


@kernel
def allocate(vm: Machine, count: int) -> int:
    address = vm.free
    vm.free += count
    if rarely(vm.free > vm.arena_limit):
        halt(vm, OUT_OF_MEMORY)
    within(vm, 0, vm.free + COPY_SLACK, vm.size)
    return address


@kernel
def element(vm: Machine, sequence: int, index: int) -> int:
    within(vm, 0, index, length(sequence))
    return load(vm, start(sequence) + index)


@kernel
def in_range(vm: Machine, sequence: int, index: int, low: int, high: int) -> int:
    """A bit for each of up to eight elements from `index`: is it from `low` to `high`?"""
    address = start(sequence) + index
    if not within(vm, 0, address, vm.size - COPY_SLACK):
        return 0
    return cells_in_range(vm, address, low, high) & _first_bits(length(sequence) - index)


@kernel
def differing(vm: Machine, address: int, sequence: int, index: int) -> int:
    """A bit for each of up to eight elements from `index`: is it unlike the cell from `address`?"""
    own, end = start(sequence) + index, vm.size - COPY_SLACK
    if not (within(vm, 0, address, end) and within(vm, 0, own, end)):
        return 0
    return cells_that_differ(vm, address, own) & _first_bits(length(sequence) - index)


@kernel
def _first_bits(count: int) -> int:
    return (1 << min(count, 8)) - 1


@kernel
def checked_length(vm: Machine, sequence: int) -> int:
    """For `cells_at`, which shows a sequence as an array to code that knows no machine."""
    return length(sequence) if within(vm, 0, start(sequence) + length(sequence), vm.size) else 0


@kernel
def slot(vm: Machine, number: int) -> int:
    return load(vm, bottom(vm, SLOTS) + number) if depth(vm, SLOTS) > 0 else NOTHING


@kernel
def set_slot(vm: Machine, number: int, cell: int) -> None:
    """Few programs use the slots, so they take no room until one is set."""
    while depth(vm, SLOTS) < SLOT_COUNT:
        push(vm, SLOTS, NOTHING)
    store(vm, bottom(vm, SLOTS) + number, cell)


@kernel
def top(vm: Machine, stack: int) -> int:
    """The address just above the stack's top item."""
    return load(vm, TOPS + stack)


@kernel
def bottom(vm: Machine, stack: int) -> int:
    return load(vm, BOTTOMS + stack)


@kernel
def set_top(vm: Machine, stack: int, address: int) -> None:
    if within(vm, bottom(vm, stack), address, bottom(vm, stack + 1) - COPY_SLACK):
        store(vm, TOPS + stack, address)


@kernel
def depth(vm: Machine, stack: int) -> int:
    return top(vm, stack) - bottom(vm, stack)


@kernel
def peek(vm: Machine, stack: int, below: int) -> int:
    """The item `below` places under the top one."""
    within(vm, 0, below, depth(vm, stack))
    return load(vm, top(vm, stack) - 1 - below)


@kernel
def discard(vm: Machine, stack: int, count: int) -> None:
    set_top(vm, stack, top(vm, stack) - count)


@kernel
def flush(vm: Machine, stack: int) -> None:
    set_top(vm, stack, bottom(vm, stack))


@kernel
def pop(vm: Machine, stack: int) -> int:
    address = top(vm, stack) - 1
    set_top(vm, stack, address)
    return load(vm, address)


@kernel
def push(vm: Machine, stack: int, cell: int) -> None:
    address = top(vm, stack)
    store(vm, address, cell)
    set_top(vm, stack, address + 1)


@kernel
def grow(vm: Machine, stack: int, count: int) -> int:
    """Add `count` items, for the caller to fill in from the returned address upwards."""
    address = top(vm, stack)
    set_top(vm, stack, address + count)
    if rarely(depth(vm, stack) > vm.stack_limit):
        halt(vm, OUT_OF_MEMORY)
    return address
