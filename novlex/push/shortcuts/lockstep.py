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

from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import (
    either,
    keep_loop_plain,
    keep_out_of_line,
    rarely,
    with_three_cells,
)
from novlex.push.machine.cells import EXEC, INTEGER, NOTHING, TAGS, WORK, length, span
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
    apply = with_three_cells(kernel(function))

    @routine
    def in_each_lane(vm: Machine, a: int, b: int, c: int) -> int:
        keep_out_of_line()
        lanes = vm.lanes
        column = _new_column(vm)
        all_bits, any_bits, highest = -1, 0, 0
        for index in range(length(lanes)):
            keep_loop_plain()
            lane = element(vm, lanes, index)
            result = apply(vm, in_lane(vm, a, lane), in_lane(vm, b, lane), in_lane(vm, c, lane))
            store(vm, column + lane, result)
            all_bits, any_bits, highest = all_bits & result, any_bits | result, max(highest, result)
        if all_bits == any_bits:
            return all_bits  # the lanes agree
        return _part_at_guard(vm, varying(column)) if highest == NOTHING else varying(column)

    in_each_lane.__qualname__ = f"{function.__name__}_in_each_lane"  # for profilers

    return either(function, in_each_lane, from_value=_VARYING)


@kernel
def _new_column(vm: Machine) -> int:
    # Lanes are in ascending order, so the column need only reach from the first to the last.
    first = element(vm, vm.lanes, 0)
    return allocate(vm, element(vm, vm.lanes, length(vm.lanes) - 1) - first + 1) - first


@kernel
def _part_at_guard(vm: Machine, cell: int) -> int:
    """Go on with the lanes in which a guard did what it did in the first one."""
    failed = in_first_lane(vm, cell) == NOTHING
    _keep_lanes(vm, cell, NOTHING, failed)
    return NOTHING if failed else cell


@kernel
def agree(vm: Machine, cell: int) -> int:
    """The cell's value in the first lane. Lanes with another value are postponed."""
    if not rarely(varies(cell)):
        return cell
    value = in_first_lane(vm, cell)
    _keep_lanes(vm, cell, value, True)
    return value


@routine
def _keep_lanes(vm: Machine, cell: int, value: int, equal: bool) -> None:
    """Go on with the lanes in which `cell` equals `value` (or does not); postpone the others."""
    keep_out_of_line()
    lanes = vm.lanes
    if length(lanes) == 1:
        return
    kept = allocate(vm, 2 * length(lanes))
    others = kept + length(lanes)
    kept_count = 0
    for index in range(length(lanes)):
        lane = element(vm, lanes, index)
        store(vm, kept + kept_count, lane)
        store(vm, others + index - kept_count, lane)
        kept_count += (load(vm, cell - _VARYING + lane) == value) == equal
    if kept_count < length(lanes) and vm.stop_at > 0:
        vm.lanes = span(kept, kept_count)
        _postpone(vm, span(others, length(lanes) - kept_count))
        _simplify_stacks(vm)


@kernel
def _simplify_stacks(vm: Machine) -> None:
    if length(vm.lanes) == 1:
        lane = element(vm, vm.lanes, 0)
        for stack in range(INTEGER, TAGS):
            for address in range(bottom(vm, stack), top(vm, stack)):
                if varies(load(vm, address)):
                    store(vm, address, in_lane(vm, load(vm, address), lane))


@kernel
def _postpone(vm: Machine, lanes: int) -> None:
    """Save the state as it was before this step, whose item still lies just above `exec`."""
    size = 4 + WORK
    for stack in range(WORK):
        size += depth(vm, stack)
    if vm.free + size > vm.arena_limit:
        halt(vm, OUT_OF_MEMORY)
        return
    saved = allocate(vm, size)
    store(vm, saved, vm.postponed)
    store(vm, saved + 1, lanes)
    store(vm, saved + 2, vm.steps - 1)
    vm.postponed = saved
    saved += 3
    for stack in range(WORK):
        count = depth(vm, stack) + (stack == EXEC)
        store(vm, saved, count)
        if count > 0:  # most problems leave most stacks unused
            copy(vm, saved + 1, bottom(vm, stack), count)
        saved += 1 + count


@kernel
def resume_postponed(vm: Machine) -> bool:
    """Take up the lanes that were postponed last, if any, and free what was allocated since."""
    saved = vm.postponed
    if saved == 0:
        return False
    vm.free = saved
    vm.postponed = load(vm, saved)
    vm.lanes = load(vm, saved + 1)
    vm.steps = load(vm, saved + 2)
    saved += 3
    for stack in range(WORK):
        count = load(vm, saved)
        if count > 0:
            copy(vm, bottom(vm, stack), saved + 1, count)
        set_top(vm, stack, bottom(vm, stack) + count)
        saved += 1 + count
    _simplify_stacks(vm)
    return True
