"""Printing. An instruction that would take the text past 5,000 characters does nothing."""

from novlex.compiled.floats import PRINTED_DECIMALS, rounded
from novlex.compiled.jit import kernel
from novlex.compiled.primitives import as_float
from novlex.push.instructions.registry import instruction, operation
from novlex.push.machine.cells import (
    CHAR,
    EXEC,
    FLOAT,
    MAX_LENGTH,
    NOTHING,
    PRINT,
    STRING,
    VECTOR_FLOAT,
    VECTOR_INTEGER,
    VECTOR_STRING,
    is_literal,
    length,
    literal_stack,
    span,
    start,
)
from novlex.push.machine.code import unquote
from novlex.push.machine.core import (
    COPY_SLACK,
    Machine,
    allocate,
    depth,
    discard,
    load,
    move,
    peek,
    push,
    store,
)
from novlex.push.machine.text import (
    NEWLINE,
    boolean_text,
    code_text,
    float_text,
    integer_text,
    vector_text,
)
from novlex.push.machine.values import put, put_all
from novlex.push.shortcuts.lockstep import pointwise

# Printed text has room to grow in place. These two cells before it say how much, and how much of
# that is taken, so that text which others share is never overwritten.
_CAPACITY, _TAKEN = -2, -1


@kernel
def blank_page(vm: Machine, capacity: int) -> int:
    address = allocate(vm, 2 + capacity + COPY_SLACK) + 2
    store(vm, address + _CAPACITY, capacity)
    store(vm, address + _TAKEN, 0)
    return span(address, 0)


@kernel
def _extend(vm: Machine, printed: int, count: int) -> int:
    """The printed text with `count` more characters, which the caller fills in."""
    address, size = start(printed), length(printed) + count
    if load(vm, address + _TAKEN) != length(printed) or size > load(vm, address + _CAPACITY):
        address = start(blank_page(vm, min(2 * size + 24, MAX_LENGTH)))
        move(vm, address, start(printed), length(printed))
    store(vm, address + _TAKEN, size)
    return span(address, size)


@operation("print_string", "print string -> print")
def print_string(vm: Machine, printed: int, string: int) -> int:
    """Print it without quotes."""
    if length(printed) + length(string) > vm.max_printed:
        return NOTHING
    if length(string) == 0:
        return printed
    result = _extend(vm, printed, length(string))
    put_all(vm, result, length(printed), string)
    return result


@operation("print_char", "print char -> print")
def print_char(vm: Machine, printed: int, char: int) -> int:
    """Print the bare character."""
    if length(printed) >= vm.max_printed:
        return NOTHING
    result = _extend(vm, printed, 1)
    put(vm, result, length(printed), char)
    return result


@operation("print_newline", "print -> print")
def print_newline(vm: Machine, printed: int) -> int:
    """Print a newline."""
    return print_char(vm, printed, NEWLINE)


@operation("print_integer", "print integer -> print")
def print_integer(vm: Machine, printed: int, number: int) -> int:
    """Print it in decimal."""
    return print_string(vm, printed, integer_text(vm, number))


@operation("print_boolean", "print boolean -> print")
def print_boolean(vm: Machine, printed: int, boolean: int) -> int:
    """Print `true` or `false`."""
    return print_string(vm, printed, boolean_text(vm, boolean))


@operation("print_float", "print float -> print")
def print_float(vm: Machine, printed: int, number: int) -> int:
    """Print it rounded to ten decimals. Sizes from 9.2234e8 up all print as that."""
    text = float_text(vm, rounded(as_float(number), PRINTED_DECIMALS), False)
    return print_string(vm, printed, text)


def _register_vector_printing(stack: int) -> None:
    @operation("print_{}", "print own -> print", on=(stack,))
    def print_vector(vm: Machine, printed: int, vector: int) -> int:
        """Print it as program text."""
        text = vector_text(vm, stack, vector, vm.max_printed - length(printed))
        return NOTHING if text == NOTHING else print_string(vm, printed, text)


for _stack in (VECTOR_INTEGER, VECTOR_FLOAT, VECTOR_STRING):
    _register_vector_printing(_stack)


@pointwise
def _print_bare(vm: Machine, printed: int, stack: int, value: int) -> int:
    if stack == FLOAT:
        return print_float(vm, printed, value)
    return print_char(vm, printed, value) if stack == CHAR else print_string(vm, printed, value)


@instruction("print_exec", uses="print", blocks=1)
def print_exec(vm: Machine, stack: int) -> None:
    """Print the next item as program text, but a string, character or float as on its own stack."""
    if depth(vm, EXEC) >= 1:
        item = peek(vm, EXEC, 0)
        is_bare_float = literal_stack(item) == FLOAT and not vm.python_floats
        if is_literal(item) and (literal_stack(item) in (CHAR, STRING) or is_bare_float):
            kind, value = literal_stack(item), unquote(vm, item)
        else:
            kind, value = STRING, code_text(vm, item)
        printed = _print_bare(vm, peek(vm, PRINT, 0), kind, value) if value != NOTHING else NOTHING
        if printed != NOTHING:
            discard(vm, EXEC, 1)
            discard(vm, PRINT, 1)
            push(vm, PRINT, printed)
