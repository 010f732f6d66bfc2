"""Code as data: the literals and lists on `exec`.

A list's items are stored last first, as they will lie on the stack, after a cell with its
points and its height.
"""

from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import keep_out_of_line
from novlex.push.machine.cells import (
    BOXED,
    FLOAT,
    LIST,
    LITERAL,
    MAX_LENGTH,
    VECTOR_INTEGER,
    WORK,
    element_stack,
    exec_item,
    is_list,
    is_literal,
    length,
    literal_stack,
    opcode,
    payload,
    span,
    start,
)
from novlex.push.machine.core import (
    Machine,
    allocate,
    depth,
    element,
    flush,
    load,
    pop,
    push,
    store,
)
from novlex.push.machine.values import element_at, equal_values, length_up_to
from novlex.push.shortcuts.lockstep import agree, varies

_POINTS_BITS = 32
_POINTS = (1 << _POINTS_BITS) - 1


@kernel
def quote(vm: Machine, stack: int, value: int) -> int:
    """The literal that puts `value` on `stack`."""
    if stack == FLOAT or varies(value):
        box = allocate(vm, 1)
        store(vm, box, value)
        return exec_item(BOXED + stack, box)
    return exec_item(LITERAL + stack, value)


@kernel
def unquote(vm: Machine, literal: int) -> int:
    return load(vm, payload(literal)) if opcode(literal) >= BOXED else payload(literal)


@kernel
def points(vm: Machine, item: int) -> int:
    return load(vm, start(payload(item)) - 1) & _POINTS if is_list(item) else 1


@kernel
def height(vm: Machine, item: int) -> int:
    """0 for an atom and for (), else one more than that of the highest item."""
    return load(vm, start(payload(item)) - 1) >> _POINTS_BITS if is_list(item) else 0


@kernel
def new_list(vm: Machine, count: int, point_count: int, own_height: int, kind: int = LIST) -> int:
    """A list whose items the caller fills in."""
    address = allocate(vm, count + 1)
    store(vm, address, own_height << _POINTS_BITS | point_count)
    return exec_item(kind, span(address + 1, count))


@kernel
def set_item(vm: Machine, code: int, index: int, item: int) -> None:
    store(vm, start(payload(code)) + length(payload(code)) - 1 - index, item)


@kernel
def item_at(vm: Machine, code: int, index: int) -> int:
    return element(vm, payload(code), length(payload(code)) - 1 - index)


@kernel
def pair(vm: Machine, first: int, second: int, kind: int = LIST) -> int:
    highest = max(height(vm, first), height(vm, second))
    code = new_list(vm, 2, 1 + points(vm, first) + points(vm, second), highest + 1, kind)
    set_item(vm, code, 0, first)
    set_item(vm, code, 1, second)
    return code


@kernel
def is_vector(item: int) -> bool:
    return is_literal(item) and literal_stack(item) >= VECTOR_INTEGER


@routine
def same_code(vm: Machine, a: int, b: int) -> bool:
    """Whether two items have the same structure. A list equals a vector of the same items."""
    keep_out_of_line()
    flush(vm, WORK)
    index = 0
    while True:
        if a != b and is_list(a) and is_list(b):
            if length(payload(a)) != length(payload(b)):
                return False
            if index < length(payload(a)):
                push(vm, WORK, a)
                push(vm, WORK, b)
                push(vm, WORK, index + 1)
                a, b, index = item_at(vm, a, index), item_at(vm, b, index), 0
                continue
        elif a != b and not _same_atom(vm, a, b):
            return False
        if depth(vm, WORK) == 0:
            return True
        index, b, a = pop(vm, WORK), pop(vm, WORK), pop(vm, WORK)


@kernel
def _same_atom(vm: Machine, a: int, b: int) -> bool:
    """Compare two different cells, at most one of which is a list."""
    if is_list(b):
        a, b = b, a
    if is_list(a):
        return is_vector(b) and _spells_vector(vm, a, literal_stack(b), unquote(vm, b))
    if not is_literal(a) or not is_literal(b) or literal_stack(a) != literal_stack(b):
        return False
    return agree(vm, equal_values(vm, literal_stack(a), unquote(vm, a), unquote(vm, b))) != 0


@kernel
def _spells_vector(vm: Machine, code: int, stack: int, vector: int) -> bool:
    count = length(payload(code))
    if agree(vm, length_up_to(vm, vector, min(count + 1, MAX_LENGTH))) != count:
        return False
    for index in range(count):
        item = item_at(vm, code, index)
        if not is_literal(item) or literal_stack(item) != element_stack(stack):
            return False
        own = element_at(vm, vector, index)
        if not agree(vm, equal_values(vm, element_stack(stack), unquote(vm, item), own)):
            return False
    return True
