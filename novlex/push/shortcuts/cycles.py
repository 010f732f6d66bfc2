"""Skip whole rounds of an endless loop once the state repeats.

This is Brent's (1980) method: remember the state at ever longer intervals, and compare later
states with it. States are looked at only where loops start again.
"""

from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import keep_out_of_line, rarely
from novlex.push.machine.cells import EXEC, PRINT, SLOTS, TAGS, WORK, is_sequence, length
from novlex.push.machine.core import Machine, allocate, bottom, copy, depth, element, load, store
from novlex.push.machine.values import same_elements
from novlex.push.shortcuts import CYCLES
from novlex.push.shortcuts.lockstep import in_lane, varies

NEVER = 2**62
_SHORTEST_INTERVAL = 64  # steps
_COMPARISONS = 4  # with each remembered state; a loop may pass here several times in a round

# A remembered state is these three cells, each stack's depth, and then the stacks.
_STEPS, _INTERVAL, _COMPARISONS_LEFT, _DEPTHS = range(4)


@kernel
def start_watching(vm: Machine) -> None:
    vm.remembered = 0
    vm.watch_from = vm.steps + _SHORTEST_INTERVAL if vm.shortcuts & CYCLES else NEVER


@kernel
def watch_for_cycle(vm: Machine) -> None:
    """Call between two steps."""
    if rarely(vm.steps >= vm.watch_from):
        _look(vm)


@routine
def _look(vm: Machine) -> None:
    keep_out_of_line()
    saved = vm.remembered
    if saved == 0 or load(vm, saved + _COMPARISONS_LEFT) == 0:
        _remember(vm, 3 * load(vm, saved + _INTERVAL) if saved else _SHORTEST_INTERVAL)
    elif _is_back_at(vm, saved):
        period = vm.steps - load(vm, saved + _STEPS)
        vm.steps += max(0, vm.stop_at - vm.steps) // period * period
        vm.watch_from = NEVER
    else:
        store(vm, saved + _COMPARISONS_LEFT, load(vm, saved + _COMPARISONS_LEFT) - 1)
        if load(vm, saved + _COMPARISONS_LEFT) == 0:
            vm.watch_from = load(vm, saved + _STEPS) + load(vm, saved + _INTERVAL)


@kernel
def _remember(vm: Machine, interval: int) -> None:
    size = _DEPTHS + WORK
    for stack in range(WORK):
        size += depth(vm, stack)
    # Copying deep stacks would cost more than the steps that are left.
    if size > 4 * (vm.stop_at - vm.steps) or vm.free + size > vm.arena_limit:
        vm.watch_from = NEVER
        return
    saved = vm.remembered = allocate(vm, size)
    store(vm, saved + _STEPS, vm.steps)
    store(vm, saved + _INTERVAL, interval)
    store(vm, saved + _COMPARISONS_LEFT, _COMPARISONS)
    address = saved + _DEPTHS + WORK
    for stack in range(WORK):
        store(vm, saved + _DEPTHS + stack, depth(vm, stack))
        copy(vm, address, bottom(vm, stack), depth(vm, stack))
        address += depth(vm, stack)


@kernel
def _is_back_at(vm: Machine, saved: int) -> bool:
    for stack in range(WORK):
        if depth(vm, stack) != load(vm, saved + _DEPTHS + stack):
            return False
    address = saved + _DEPTHS + WORK
    for stack in range(WORK):
        for index in range(depth(vm, stack) - 1, -1, -1):
            then, now = load(vm, address + index), load(vm, bottom(vm, stack) + index)
            if then != now and not _same_value(vm, stack, then, now):
                return False
        address += depth(vm, stack)
    return True


@kernel
def _same_value(vm: Machine, stack: int, then: int, now: int) -> bool:
    """Whether two different cells hold one value. Saying no is always safe."""
    if stack in (EXEC, PRINT, SLOTS, TAGS):
        return False
    for index in range(length(vm.lanes) if varies(then) or varies(now) else 1):
        lane = element(vm, vm.lanes, index)
        a, b = in_lane(vm, then, lane), in_lane(vm, now, lane)
        if a != b and not (is_sequence(stack) and same_elements(vm, a, b)):
            return False
    return True
