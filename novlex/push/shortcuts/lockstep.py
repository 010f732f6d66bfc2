"""Run a program on many cases at once, for as long as they take the same path.

Each case is a *lane*. The lanes share one machine, so whatever only moves items about, or computes
with values that they have in common, is done once. A value that differs between lanes is a
*varying* cell, which points to a column with a value for each lane. Instructions meet these in
two places only, and with one lane both do nothing:

- A `@pointwise` function of values is applied lane by lane if an argument varies.
- `agree(vm, value)` gives a value to branch on. Lanes that have another one are postponed, with a
  copy of the state, and later take the current step again. So an instruction must call `agree`,
  and any pointwise function that can give NOTHING, before it changes a stack.
"""

from collections.abc import Callable

from novlex.compiled.calls import call_on_cells, either
from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import keep_loop_plain, keep_out_of_line, rarely
from novlex.push.machine.cells import EXEC, INTEGER, NOTHING, TAGS, WORK, length, span, start
from novlex.push.machine.core import (
    OUT_OF_MEMORY,
    Machine,
    allocate,
    bottom,
    copy,
    depth,
    element,
    halt,
    load,
    set_top,
    store,
    top,
)

MAX_LANES = 256
_VARYING = 0x7FFF << 48  # above every value, and above NOTHING

# A postponed state is these four cells, and then each stack's depth and items.
_EARLIER, _LANES, _PARTED_BY, _STEPS, _STACKS = range(5)


@kernel
def varies(cell: int) -> bool:
    return cell >= _VARYING


@kernel
def varying(column: int) -> int:
    """The cell whose value in a lane is at the address `column + lane`."""
    return _VARYING + column


@kernel
def in_lane(vm: Machine, cell: int, lane: int) -> int:
    return load(vm, cell - _VARYING + lane) if varies(cell) else cell


@kernel
def in_first_lane(vm: Machine, cell: int) -> int:
    return in_lane(vm, cell, element(vm, vm.lanes, 0))


@kernel
def simplest(vm: Machine, cell: int) -> int:
    """The plain value, if only one lane is left. That spares later steps the detour."""
    return in_first_lane(vm, cell) if length(vm.lanes) == 1 else cell


def pointwise(function: Callable[..., int]) -> Callable[..., int]:
    """Let a function of the machine and up to three values take varying values too."""
    return either(kernel(function), _in_each_lane, from_value=_VARYING)


@kernel
def _in_each_lane(vm: Machine, a: int, b: int, c: int, function: int) -> int:
    lanes = vm.lanes
    column = _new_column(vm)
    all_bits, any_bits, highest = -1, 0, 0
    for index in range(length(lanes)):
        keep_loop_plain()
        lane = element(vm, lanes, index)
        result = call_on_cells(
            function, vm, in_lane(vm, a, lane), in_lane(vm, b, lane), in_lane(vm, c, lane)
        )
        store(vm, column + lane, result)
        all_bits, any_bits, highest = all_bits & result, any_bits | result, max(highest, result)
    if all_bits == any_bits:
        return all_bits  # the lanes agree
    return _part_at_guard(vm, varying(column)) if highest == NOTHING else varying(column)


@kernel
def _new_column(vm: Machine) -> int:
    # Lanes are in ascending order, so the column need only reach from the first to the last.
    first = element(vm, vm.lanes, 0)
    return allocate(vm, element(vm, vm.lanes, length(vm.lanes) - 1) - first + 1) - first


@kernel
def _part_at_guard(vm: Machine, cell: int) -> int:
    """Go on with the lanes in which a guard did what it did in the first one."""
    _part(vm, cell, True)
    return NOTHING if in_first_lane(vm, cell) == NOTHING else cell


@kernel
def agree(vm: Machine, cell: int) -> int:
    """The cell's value in the first lane. Lanes with another value are postponed."""
    if not rarely(varies(cell)):
        return cell
    _part(vm, cell, False)
    return in_first_lane(vm, cell)


@routine
def _part(vm: Machine, cell: int, at_guard: bool) -> None:
    keep_out_of_line()
    if length(vm.lanes) > 1 and vm.stop_at > 0:
        others = _keep_like_first(vm, cell, at_guard, allocate(vm, length(vm.lanes)))
        if length(others) > 0:
            _postpone(vm, others, 0 if at_guard else cell)
            _simplify_stacks(vm)


@kernel
def _keep_like_first(vm: Machine, cell: int, at_guard: bool, others: int) -> int:
    """Keep the lanes in which `cell` is as in the first, and list the rest at `others`."""
    lanes, first = vm.lanes, in_first_lane(vm, cell)
    value = NOTHING if at_guard else first
    kept, count = allocate(vm, length(lanes)), 0
    for index in range(length(lanes)):
        lane = element(vm, lanes, index)
        store(vm, kept + count, lane)
        store(vm, others + index - count, lane)
        count += (load(vm, cell - _VARYING + lane) == value) == (first == value)
    vm.lanes = span(kept, count)
    return span(others, length(lanes) - count)


@kernel
def _simplify_stacks(vm: Machine) -> None:
    if length(vm.lanes) == 1:
        lane = element(vm, vm.lanes, 0)
        for stack in range(INTEGER, TAGS):
            for address in range(bottom(vm, stack), top(vm, stack)):
                cell = load(vm, address)
                store(vm, address, load(vm, cell - _VARYING + lane if varies(cell) else address))


@kernel
def _postpone(vm: Machine, lanes: int, parted_by: int) -> None:
    """Save the state as it was before this step, whose item still lies just above `exec`."""
    size = _STACKS + WORK + 1
    for stack in range(WORK):
        size += depth(vm, stack)
    if vm.free + size > vm.arena_limit:
        halt(vm, OUT_OF_MEMORY)
        return
    saved = allocate(vm, size)
    store(vm, saved + _EARLIER, vm.postponed)
    store(vm, saved + _LANES, lanes)
    store(vm, saved + _PARTED_BY, parted_by)
    store(vm, saved + _STEPS, vm.steps - 1)
    vm.postponed = saved
    address = saved + _STACKS
    for stack in range(WORK):
        count = depth(vm, stack) + (stack == EXEC)
        store(vm, address, count)
        if count > 0:  # most problems leave most stacks unused
            copy(vm, address + 1, bottom(vm, stack), count)
        address += 1 + count


@kernel
def resume_postponed(vm: Machine) -> bool:
    """Take up lanes that were postponed last, if any, and free what was allocated since."""
    saved = vm.postponed
    if saved == 0:
        return False
    address = saved + _STACKS
    for stack in range(WORK):
        count = load(vm, address)
        if count > 0:
            copy(vm, bottom(vm, stack), address + 1, count)
        set_top(vm, stack, bottom(vm, stack) + count)
        address += 1 + count
    vm.free, vm.steps = address, load(vm, saved + _STEPS)
    vm.epoch += 1
    vm.lanes, others = load(vm, saved + _LANES), 0
    # Lanes that would part again at once do so here, and share the saved state.
    if varies(load(vm, saved + _PARTED_BY)):
        others = _keep_like_first(vm, load(vm, saved + _PARTED_BY), False, start(vm.lanes))
        store(vm, saved + _LANES, others)
    if length(others) == 0:
        vm.postponed = load(vm, saved + _EARLIER)
    _simplify_stacks(vm)
    return True
