"""The interpreter: load a program, then pop `exec` and do what the item says."""

from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import switch
from novlex.push import instructions as _instructions  # noqa: F401 (fills the registry)
from novlex.push.instructions.printing import blank_page
from novlex.push.instructions.registry import HANDLERS
from novlex.push.machine.cells import CLOSE, EXEC, OPEN, PRINT, STACK_COUNT, WORK, opcode
from novlex.push.machine.code import height, new_list, points, set_item
from novlex.push.machine.core import RUNNING, Machine, depth, flush, peek, pop, push
from novlex.push.shortcuts.cycles import start_watching
from novlex.push.shortcuts.loops import LOOP_HANDLERS
from novlex.support.arrays import Ints

_dispatch = switch(HANDLERS | LOOP_HANDLERS)


def interpret(vm: Machine) -> None:
    """Take steps until `exec` is empty or `vm.stop_at` is reached. `memory.py` compiles this."""
    start_watching(vm)
    while vm.steps < vm.stop_at and depth(vm, EXEC) > 0:
        vm.steps += 1
        item = pop(vm, EXEC)
        _dispatch(vm, opcode(item), item)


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
    push(vm, PRINT, blank_page(vm, 0))
    push(vm, EXEC, program)
