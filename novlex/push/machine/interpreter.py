"""The interpreter: load a program, then pop `exec` and do what the item says."""

from novlex.compiled.calls import call_address, switch
from novlex.compiled.jit import kernel, routine
from novlex.push import instructions as _instructions  # noqa: F401 (fills the registry)
from novlex.push.instructions.printing import blank_page
from novlex.push.instructions.registry import FLOWS, HANDLERS, bits
from novlex.push.machine.cells import (
    BOXED,
    CLOSE,
    EXEC,
    FIRST_OWN,
    INPUT,
    OPEN,
    PRINT,
    STACK_COUNT,
    WORK,
    opcode,
)
from novlex.push.machine.code import height, new_list, points, set_item
from novlex.push.machine.core import (
    RUNNING,
    Machine,
    bottom,
    depth,
    flush,
    load,
    peek,
    pop,
    push,
    set_top,
    top,
)
from novlex.push.shortcuts.unrolling import LOOP_HANDLERS, start_unrolling
from novlex.support.arrays import Ints

_LEAVE_EXEC_ALONE = {x for x, flow in FLOWS.items() if not (flow.needs | flow.gives) & bits(EXEC)}


def _frequency(code: int) -> int:
    """Roughly how often an opcode comes up. Lists, literals and inputs are the commonest."""
    if code >= FIRST_OWN:
        return 1  # most runs have none, and would pay 4% for treating them like the rest
    return 20_000 if code < BOXED or code == INPUT else 1000


_dispatch = switch(HANDLERS | LOOP_HANDLERS, _LEAVE_EXEC_ALONE, _frequency)


def interpret(vm: Machine) -> None:
    """Take steps until `exec` is empty or `vm.stop_at` is reached. `memory.py` compiles this."""
    start_unrolling(vm)
    steps, end, item = _position(vm)
    while steps < vm.stop_at and end > bottom(vm, EXEC):
        steps, end = steps + 1, end - 1
        vm.steps = steps
        set_top(vm, EXEC, end)
        # Read ahead, so that a jump that was mispredicted is not followed by a wait for memory.
        following = load(vm, end - 1)
        if _dispatch(vm, opcode(item), item):
            item = following
        else:
            steps, end, item = _position(vm)


@kernel
def _position(vm: Machine) -> tuple[int, int, int]:
    """The steps so far, the top of `exec`, and the item there if it has one."""
    return vm.steps, top(vm, EXEC), load(vm, top(vm, EXEC) - 1)


@kernel
def run_until(vm: Machine, step: int) -> None:
    vm.stop_at = step
    if step > vm.steps:
        call_address(vm.interpret, vm)


@routine
def load_program(vm: Machine, tokens: Ints, items: Ints) -> int:
    """Build a program at the start of the arena, and give it as an `exec` item."""
    vm.status = RUNNING
    vm.free = vm.arena
    flush(vm, EXEC)
    flush(vm, WORK)
    for token in tokens:
        item = items[token]
        if item == OPEN:
            push(vm, WORK, depth(vm, EXEC))
        elif item == CLOSE:
            push(vm, EXEC, _gather_list(vm, depth(vm, EXEC) - pop(vm, WORK)))
        else:
            push(vm, EXEC, item)
    return pop(vm, EXEC)


@kernel
def _gather_list(vm: Machine, count: int) -> int:
    point_count, own_height = 1, 0
    for below in range(count):
        point_count += points(vm, peek(vm, EXEC, below))
        own_height = max(own_height, 1 + height(vm, peek(vm, EXEC, below)))
    code = new_list(vm, count, point_count, own_height)
    for index in range(count - 1, -1, -1):
        set_item(vm, code, index, pop(vm, EXEC))
    return code


@kernel
def begin(vm: Machine, program: int, inputs: int, lanes: int) -> None:
    """Start afresh, with the whole program as the one item on `exec`."""
    for stack in range(STACK_COUNT):
        flush(vm, stack)
    vm.status = RUNNING
    vm.steps = 0
    vm.inputs = inputs
    vm.lanes = lanes
    vm.postponed = 0
    vm.epoch += 1
    push(vm, PRINT, blank_page(vm, 0))
    push(vm, EXEC, program)
