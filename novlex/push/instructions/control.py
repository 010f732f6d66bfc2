"""Branches, combinators and loops. `x`, `y` and `z` are the next items on `exec`."""

from novlex.compiled.jit import kernel
from novlex.push.instructions import stacks as _stacks  # noqa: F401 (registers integer_pop)
from novlex.push.instructions.registry import INSTRUCTIONS, instruction
from novlex.push.machine.cells import (
    BOOLEAN,
    EXEC,
    INTEGER,
    RANGE_LIST,
    SEQUENCES,
    STRING,
    Y_LIST,
    element_stack,
    is_list,
    length,
    payload,
    start,
    subspan,
)
from novlex.push.machine.code import height, new_list, pair, points, quote, set_item
from novlex.push.machine.core import Machine, copy, depth, discard, peek, pop, push
from novlex.push.machine.values import clamped, element_at, equal, length_up_to
from novlex.push.shortcuts.lockstep import agree, pointwise


@instruction("exec_noop", needs="")
@instruction("exec_y_when_autoconstructing", needs="", blocks=1)
@instruction("exec_k_when_autoconstructing", needs="", blocks=2)
@instruction("exec_s_when_autoconstructing", needs="", blocks=3)
def noop(vm: Machine, stack: int) -> None:
    """Nothing."""


@kernel
def _pop_condition(vm: Machine) -> bool:
    condition = agree(vm, peek(vm, BOOLEAN, 0))
    discard(vm, BOOLEAN, 1)
    return condition != 0


@instruction("exec_if", needs="own boolean", blocks=2)
def exec_if(vm: Machine, stack: int) -> None:
    """Pop a boolean. `x y` → `x` if it is true, else `y`."""
    if depth(vm, BOOLEAN) >= 1 and depth(vm, EXEC) >= 2:
        condition = _pop_condition(vm)
        x, y = pop(vm, EXEC), pop(vm, EXEC)
        push(vm, EXEC, x if condition else y)


@instruction("exec_when", needs="own boolean", blocks=1)
def exec_when(vm: Machine, stack: int) -> None:
    """Pop a boolean. Drop `x` if it is false."""
    if depth(vm, BOOLEAN) >= 1 and depth(vm, EXEC) >= 1 and not _pop_condition(vm):
        discard(vm, EXEC, 1)


@instruction("exec_k", blocks=2)
def exec_k(vm: Machine, stack: int) -> None:
    """`x y` → `x`."""
    if depth(vm, EXEC) >= 2:
        x = pop(vm, EXEC)
        discard(vm, EXEC, 1)
        push(vm, EXEC, x)


@kernel
def _can_pair(vm: Machine, first: int, second: int) -> bool:
    return (1 + points(vm, first) + points(vm, second) <= vm.max_points) & (
        max(height(vm, first), height(vm, second)) < vm.max_height
    )


@instruction("exec_s", blocks=3)
def exec_s(vm: Machine, stack: int) -> None:
    """`x y z` → `x z (y z)`. Needs that list to be within the limits."""
    if depth(vm, EXEC) >= 3:
        x, y, z = peek(vm, EXEC, 0), peek(vm, EXEC, 1), peek(vm, EXEC, 2)
        if _can_pair(vm, y, z):
            discard(vm, EXEC, 3)
            push(vm, EXEC, pair(vm, y, z))
            push(vm, EXEC, z)
            push(vm, EXEC, x)


@instruction("exec_y", blocks=1)
def exec_y(vm: Machine, stack: int, itself: int) -> None:
    """`x` → `x (exec_y x)`. Needs that list to be within the limits."""
    if depth(vm, EXEC) >= 1 and _can_pair(vm, itself, peek(vm, EXEC, 0)):
        x = pop(vm, EXEC)
        push(vm, EXEC, pair(vm, itself, x, Y_LIST))
        push(vm, EXEC, x)


@kernel
def _run_then_repeat(vm: Machine, loop: int) -> None:
    """`x` → `x loop x`."""
    x = peek(vm, EXEC, 0)
    push(vm, EXEC, loop)
    push(vm, EXEC, x)


@instruction("exec_while", uses="boolean", blocks=1)
def exec_while(vm: Machine, stack: int, itself: int) -> None:
    """Pop a boolean, if any. If it is true, `x` → `x exec_while x`; otherwise drop `x`."""
    if depth(vm, EXEC) >= 1:
        if depth(vm, BOOLEAN) >= 1 and _pop_condition(vm):
            _run_then_repeat(vm, itself)
        else:
            discard(vm, EXEC, 1)


_WHILE = INSTRUCTIONS["exec_while"].opcode


@instruction("exec_do*while", uses="boolean", blocks=1)
def do_while(vm: Machine, stack: int) -> None:
    """`x` → `x exec_while x`."""
    if depth(vm, EXEC) >= 1:
        _run_then_repeat(vm, _WHILE)


@pointwise
def _toward(vm: Machine, index: int, goal: int) -> int:
    return index + 1 if index < goal else index - 1


@kernel
def range_loop(vm: Machine, index: int, goal: int, loop: int, body: int) -> int:
    """The list `(index goal exec_do*range body)`."""
    code = new_list(vm, 4, 4 + points(vm, body), 1 + height(vm, body), RANGE_LIST)
    set_item(vm, code, 0, quote(vm, INTEGER, index))
    set_item(vm, code, 1, quote(vm, INTEGER, goal))
    set_item(vm, code, 2, loop)
    set_item(vm, code, 3, body)
    return code


@instruction("exec_do*range", needs="own integer", blocks=1)
def do_range(vm: Machine, stack: int, itself: int) -> None:
    """`i j` → `i`. Unless they are equal, `x` → `x (i' j exec_do*range x)`, `i'` nearer to `j`."""
    if depth(vm, INTEGER) >= 2 and depth(vm, EXEC) >= 1:
        index, goal = peek(vm, INTEGER, 1), peek(vm, INTEGER, 0)
        if not agree(vm, equal(vm, index, goal)):
            x = pop(vm, EXEC)
            push(vm, EXEC, range_loop(vm, _toward(vm, index, goal), goal, itself, x))
            push(vm, EXEC, x)
        discard(vm, INTEGER, 1)


_RANGE = INSTRUCTIONS["exec_do*range"].opcode
_INTEGER_POP = INSTRUCTIONS["integer_pop"].opcode


@kernel
def _can_count(vm: Machine) -> bool:
    if depth(vm, INTEGER) < 1 or depth(vm, EXEC) < 1:
        return False
    return agree(vm, clamped(vm, peek(vm, INTEGER, 0), 0, 1)) == 1


@kernel
def _start_counting(vm: Machine, body: int) -> None:
    push(vm, EXEC, range_loop(vm, 0, _toward(vm, pop(vm, INTEGER), 0), _RANGE, body))


@instruction("exec_do*count", needs="own integer", blocks=1)
def do_count(vm: Machine, stack: int) -> None:
    """Pop `n`; `x` → `(0 n-1 exec_do*range x)`. Needs `n` ≥ 1."""
    if _can_count(vm):
        _start_counting(vm, pop(vm, EXEC))


@instruction("exec_do*times", needs="own integer", blocks=1)
def do_times(vm: Machine, stack: int) -> None:
    """As `exec_do*count`, with the body `(integer_pop x)`. A list `x` is spliced into that."""
    if _can_count(vm):
        x = pop(vm, EXEC)
        if is_list(x):
            body = new_list(vm, length(payload(x)) + 1, points(vm, x) + 1, max(1, height(vm, x)))
            copy(vm, start(payload(body)), start(payload(x)), length(payload(x)))
            set_item(vm, body, 0, _INTEGER_POP)
        else:
            body = pair(vm, _INTEGER_POP, x)
        _start_counting(vm, body)


@pointwise
def _all_but_first(vm: Machine, sequence: int) -> int:
    return subspan(sequence, 1, length(sequence))


@instruction(
    "exec_do*{}",
    on=SEQUENCES,
    uses="element",
    needs="own exec",
    blocks=1,
    rename={STRING: "exec_string_iterate"},
)
def iterate(vm: Machine, stack: int, itself: int) -> None:
    """Pop a sequence, and drop `x` if it is empty. Otherwise push its first element and, if more
    remain, `x` → `x rest SELF x`."""
    if depth(vm, stack) >= 1 and depth(vm, EXEC) >= 1:
        count = agree(vm, length_up_to(vm, peek(vm, stack, 0), 2))
        sequence = pop(vm, stack)
        if count == 0:
            discard(vm, EXEC, 1)
            return
        push(vm, element_stack(stack), element_at(vm, sequence, 0))
        if count > 1:
            x = peek(vm, EXEC, 0)
            push(vm, EXEC, itself)
            push(vm, EXEC, quote(vm, stack, _all_but_first(vm, sequence)))
            push(vm, EXEC, x)
