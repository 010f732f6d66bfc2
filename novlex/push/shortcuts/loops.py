"""Take the bookkeeping steps of loops in one go, still counting each.

`exec_y` and `exec_do*range` mark the lists that they build, so what those hold is known without
looking. The handlers here replace the plain ones for these two kinds of list, and add a look for
cycles to the other ways of looping. Turned off, they take one plain step.
"""

from novlex.compiled.jit import kernel
from novlex.push.instructions.atoms import recall_tagged, unpack_list
from novlex.push.instructions.control import do_range, exec_while
from novlex.push.instructions.registry import INSTRUCTIONS
from novlex.push.machine.cells import EXEC, INTEGER, LIST, RANGE_LIST, TAGGED, Y_LIST, opcode
from novlex.push.machine.code import item_at, unquote
from novlex.push.machine.core import Machine, depth, discard, peek, pop, push
from novlex.push.shortcuts import LOOPS
from novlex.push.shortcuts.cycles import watch_for_cycle


@kernel
def _has_steps(vm: Machine, count: int) -> bool:
    return vm.shortcuts & LOOPS != 0 and vm.steps + count <= vm.stop_at


@kernel
def _enter_body(vm: Machine) -> None:
    if _has_steps(vm, 1) and depth(vm, EXEC) > 0 and opcode(peek(vm, EXEC, 0)) == LIST:
        vm.steps += 1
        unpack_list(vm, pop(vm, EXEC))


@kernel
def _run_y_list(vm: Machine, code: int) -> None:
    """`(exec_y x)` would only build itself again, so it is put back instead."""
    if not _has_steps(vm, 1):
        unpack_list(vm, code)
        return
    vm.steps += 1
    push(vm, EXEC, code)
    push(vm, EXEC, item_at(vm, code, 1))
    watch_for_cycle(vm)
    _enter_body(vm)


@kernel
def _run_range_list(vm: Machine, code: int) -> None:
    """`(i j exec_do*range x)`"""
    if not _has_steps(vm, 3):
        unpack_list(vm, code)
        return
    vm.steps += 3
    index, goal, loop, body = (
        item_at(vm, code, 0), item_at(vm, code, 1), item_at(vm, code, 2), item_at(vm, code, 3)
    )  # fmt: skip
    push(vm, INTEGER, unquote(vm, index))
    push(vm, INTEGER, unquote(vm, goal))
    push(vm, EXEC, body)
    # Lanes that part during a step look for its item just above the stack.
    push(vm, EXEC, loop)
    discard(vm, EXEC, 1)
    do_range(vm, EXEC, loop)
    _enter_body(vm)


@kernel
def _run_while(vm: Machine, itself: int) -> None:
    exec_while(vm, EXEC, itself)
    watch_for_cycle(vm)
    _enter_body(vm)


@kernel
def _run_tagged(vm: Machine, item: int) -> None:
    recall_tagged(vm, item)
    watch_for_cycle(vm)
    _enter_body(vm)


LOOP_HANDLERS = {
    Y_LIST: (_run_y_list, ()),
    RANGE_LIST: (_run_range_list, ()),
    INSTRUCTIONS["exec_while"].opcode: (_run_while, ()),
    TAGGED: (_run_tagged, ()),
}
