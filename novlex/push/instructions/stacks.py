"""Instructions that every stack has."""

from novlex.compiled.jit import kernel
from novlex.push.instructions.registry import instruction, operation
from novlex.push.machine.cells import (
    ALL_STACKS,
    BOOLEAN,
    EXEC,
    FLAT_SEQUENCES,
    INTEGER,
    SCALARS,
    VECTOR_STRING,
)
from novlex.push.machine.code import same_code
from novlex.push.machine.core import (
    Machine,
    copy,
    depth,
    discard,
    flush,
    grow,
    move,
    peek,
    pop,
    push,
    store,
    top,
)
from novlex.push.machine.values import clamped, same_elements, same_strings
from novlex.push.shortcuts.lockstep import agree


@instruction("{}_pop", on=ALL_STACKS, needs="own", blocks=1)
def pop_top(vm: Machine, stack: int) -> None:
    """Drop the top item."""
    if depth(vm, stack) >= 1:
        discard(vm, stack, 1)


@instruction("{}_dup", on=ALL_STACKS, needs="own", blocks=1)
def dup(vm: Machine, stack: int) -> None:
    """`a` → `a a`."""
    if depth(vm, stack) >= 1:
        push(vm, stack, peek(vm, stack, 0))


@instruction("{}_swap", on=ALL_STACKS, needs="own", blocks=2)
def swap(vm: Machine, stack: int) -> None:
    """`a b` → `b a`."""
    if depth(vm, stack) >= 2:
        b, a = pop(vm, stack), pop(vm, stack)
        push(vm, stack, b)
        push(vm, stack, a)


@instruction("{}_rot", on=ALL_STACKS, needs="own", blocks=3)
def rot(vm: Machine, stack: int) -> None:
    """`a b c` → `b c a`."""
    if depth(vm, stack) >= 3:
        c, b, a = pop(vm, stack), pop(vm, stack), pop(vm, stack)
        push(vm, stack, b)
        push(vm, stack, c)
        push(vm, stack, a)


@instruction("{}_flush", on=ALL_STACKS, needs="own")
def flush_stack(vm: Machine, stack: int) -> None:
    """Empty the stack."""
    flush(vm, stack)


@operation("{}_eq", "own own -> boolean", on=SCALARS)
def scalar_eq(vm: Machine, a: int, b: int) -> int:
    """Are the top two equal?"""
    return a == b


@operation("{}_eq", "own own -> boolean", on=FLAT_SEQUENCES)
def sequence_eq(vm: Machine, a: int, b: int) -> int:
    """Are the top two equal?"""
    return same_elements(vm, a, b)


@operation("{}_eq", "own own -> boolean", on=(VECTOR_STRING,))
def strings_eq(vm: Machine, a: int, b: int) -> int:
    """Are the top two equal?"""
    return same_strings(vm, a, b)


@instruction("exec_eq", uses="boolean")
def exec_eq(vm: Machine, stack: int) -> None:
    """Have the next two items the same structure? A list equals a vector of the same items."""
    if depth(vm, EXEC) >= 2:
        same = same_code(vm, peek(vm, EXEC, 0), peek(vm, EXEC, 1))
        discard(vm, EXEC, 2)
        push(vm, BOOLEAN, int(same))


@instruction("{}_empty", on=ALL_STACKS, uses="boolean", needs="")
def empty(vm: Machine, stack: int) -> None:
    """Push whether the stack is empty."""
    push(vm, BOOLEAN, int(depth(vm, stack) == 0))


@instruction("{}_stackdepth", on=ALL_STACKS, uses="integer", needs="")
def stackdepth(vm: Machine, stack: int) -> None:
    """Push the stack's depth."""
    push(vm, INTEGER, depth(vm, stack))


@kernel
def _depth_below_index(vm: Machine, stack: int) -> int:
    """The stack's depth once an integer has been popped; negative if there is no integer."""
    return depth(vm, stack) - (stack == INTEGER) if depth(vm, INTEGER) >= 1 else -1


@kernel
def _pop_index(vm: Machine, highest: int) -> int:
    index = agree(vm, clamped(vm, peek(vm, INTEGER, 0), 0, highest))
    discard(vm, INTEGER, 1)
    return index


@instruction("{}_yank", on=ALL_STACKS, needs="own integer")
def yank(vm: Machine, stack: int) -> None:
    """Pop `i`; move the item `i` below the top to the top. `i` is clamped to the stack."""
    available = _depth_below_index(vm, stack)
    if available >= 1:
        index = _pop_index(vm, available - 1)
        item, place = peek(vm, stack, index), top(vm, stack) - 1 - index
        move(vm, place, place + 1, index)
        store(vm, place + index, item)


@instruction("{}_yankdup", on=ALL_STACKS, needs="own integer")
def yankdup(vm: Machine, stack: int) -> None:
    """Pop `i`; copy the item `i` below the top to the top. `i` is clamped to the stack."""
    available = _depth_below_index(vm, stack)
    if available >= 1:
        index = _pop_index(vm, available - 1)
        push(vm, stack, peek(vm, stack, index))


@instruction("{}_shove", on=ALL_STACKS, needs="own integer", blocks=1)
def shove(vm: Machine, stack: int) -> None:
    """Pop `i`; move the top item `i` places down. `i` is clamped to the stack."""
    available = _depth_below_index(vm, stack)
    if available >= 1:
        index = _pop_index(vm, available - 1)
        item, place = peek(vm, stack, 0), top(vm, stack) - 1 - index
        move(vm, place + 1, place, index)
        store(vm, place, item)


@instruction("{}_dup_times", on=ALL_STACKS, needs="own integer", blocks=1)
def dup_times(vm: Machine, stack: int) -> None:
    """Pop `n`; replace the top item by `n` copies, up to a depth of `max_points`."""
    available = _depth_below_index(vm, stack)
    if available >= 1:
        count = _pop_index(vm, vm.max_points - (available - 1))
        item = pop(vm, stack)
        first = grow(vm, stack, count)
        for address in range(first, first + count):
            store(vm, address, item)


@instruction("{}_dup_items", on=ALL_STACKS, uses="own", needs="integer")
def dup_items(vm: Machine, stack: int) -> None:
    """Pop `n`; copy the top `n` items in order, up to a depth of `max_points`."""
    available = _depth_below_index(vm, stack)
    if available >= 0:
        count = _pop_index(vm, min(available, vm.max_points - available))
        first = grow(vm, stack, count)
        copy(vm, first, first - count, count)
