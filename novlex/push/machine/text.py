"""Values and code as text, inside the machine. `syntax.py` does the same in Python."""

import numpy as np

from novlex.compiled.floats import LONGEST_FLOAT, write_float
from novlex.compiled.jit import kernel, routine
from novlex.compiled.primitives import as_float, cells_at, keep_loop_plain, keep_out_of_line
from novlex.push.machine.cells import (
    BOOLEAN,
    CHAR,
    FIRST_NAMED,
    FIRST_OWN,
    INTEGER,
    MAX_LENGTH,
    NOTHING,
    OWN_NAME,
    STRING,
    VECTOR_INTEGER,
    WORK,
    element_stack,
    is_list,
    is_literal,
    length,
    literal_stack,
    opcode,
    payload,
    span,
    start,
    subspan,
)
from novlex.push.machine.code import item_at, unquote
from novlex.push.machine.core import (
    Machine,
    allocate,
    checked_length,
    depth,
    element,
    flush,
    load,
    pop,
    push,
    store,
)
from novlex.push.machine.values import new_sequence, put
from novlex.push.shortcuts.lockstep import agree, in_first_lane

# The table at `vm.names` holds these words below its start, and opcodes' names from there up.
CHAR_NAMES = {" ": "space", "\n": "newline", "\t": "tab", "\r": "return", "\f": "formfeed",
              "\b": "backspace"}  # fmt: skip
STRING_ESCAPES = {'"': '"', "\\": "\\", "\n": "n", "\t": "t", "\r": "r", "\f": "f", "\b": "b"}
WORDS = ("false", "true", *CHAR_NAMES.values())

_NAMED_CHARS = tuple(map(ord, CHAR_NAMES))
_ESCAPED_CHARS = tuple(map(ord, STRING_ESCAPES))
_ESCAPE_LETTERS = tuple(map(ord, STRING_ESCAPES.values()))
ZERO, MINUS, PLUS, SPACE, TAB, NEWLINE, _BACKSLASH, _QUOTE = map(ord, '0-+ \t\n\\"')
_OPEN_LIST, _CLOSE_LIST, _OPEN_VECTOR, _CLOSE_VECTOR = map(ord, "()[]")


@kernel
def boolean_text(vm: Machine, boolean: int) -> int:
    return load(vm, vm.names - 1 - boolean)


@routine
def integer_text(vm: Machine, number: int) -> int:
    # Without a sign, dividing by ten is one multiplication.
    rest, ten = np.uint64(abs(number)), np.uint64(10)
    count, power = 1 + (number < 0), ten
    while power <= rest:
        count, power = count + 1, power * ten
    text = new_sequence(vm, count)
    for index in range(count - 1, -1, -1):
        keep_loop_plain()
        put(vm, text, index, ZERO + int(np.int64(rest % ten)))
        rest //= ten
    if number < 0:
        put(vm, text, 0, MINUS)
    return text


@routine
def float_text(vm: Machine, number: float, as_python: bool) -> int:
    room = new_sequence(vm, LONGEST_FLOAT)
    count = write_float(cells_at(vm, start(room), checked_length(vm, room)), number, as_python)
    vm.free -= LONGEST_FLOAT - count
    return subspan(room, 0, count)


@routine
def vector_text(vm: Machine, stack: int, vector: int, most: int) -> int:
    """A vector as program text, or NOTHING if that has over `most` characters."""
    begin = vm.free
    if 2 * length(vector) < most:
        _write_vector(vm, stack, vector, most)
        if vm.free - begin <= most:
            return span(begin, vm.free - begin)
    vm.free = begin
    return NOTHING


@routine
def code_text(vm: Machine, item: int) -> int:
    """An item as program text, or NOTHING if that is too long to print.

    The text grows at the end of the arena, so nothing else may be allocated meanwhile.
    """
    keep_out_of_line()
    # Parting lanes allocates, so a first pass does just that.
    _write_code(vm, item, False)
    begin = vm.free
    _write_code(vm, item, True)
    return span(begin, vm.free - begin) if vm.free - begin <= MAX_LENGTH else NOTHING


@routine
def _write_code(vm: Machine, item: int, writing: bool) -> None:
    begin = vm.free
    flush(vm, WORK)
    index = 0
    for _ in range(MAX_LENGTH + 1):  # each round adds a character or more
        if writing and vm.free - begin > MAX_LENGTH:
            return
        if is_list(item):
            more = index < length(payload(item))
            if writing and (index == 0 or more):
                _write(vm, _OPEN_LIST if index == 0 else SPACE)
            if more:
                push(vm, WORK, item)
                push(vm, WORK, index + 1)
                item, index = item_at(vm, item, index), 0
                continue
            if writing:
                _write(vm, _CLOSE_LIST)
        elif is_literal(item):
            value = unquote(vm, item)
            if writing:
                _write_literal(vm, literal_stack(item), in_first_lane(vm, value))
            else:
                agree(vm, value)
        elif writing:
            is_own = opcode(item) >= FIRST_OWN
            _write_all(
                vm, load(vm, payload(item) + OWN_NAME if is_own else vm.names + opcode(item))
            )
            if opcode(item) < FIRST_NAMED:
                integer_text(vm, payload(item))
        if depth(vm, WORK) == 0:
            return
        index, item = pop(vm, WORK), pop(vm, WORK)


@routine
def _write_literal(vm: Machine, stack: int, value: int) -> None:
    if stack == BOOLEAN:
        _write_all(vm, boolean_text(vm, value))
    elif stack == CHAR:
        _write(vm, _BACKSLASH)
        named = _place_among(_NAMED_CHARS, value)
        if named >= 0:
            _write_all(vm, load(vm, vm.names - 3 - named))
        else:
            _write(vm, value)
    elif stack < VECTOR_INTEGER:
        _write_element(vm, stack, value)
    else:
        _write_vector(vm, stack, value, MAX_LENGTH)


@routine
def _write_vector(vm: Machine, stack: int, vector: int, most: int) -> None:
    """Write a vector at the end of the arena. It may stop anywhere past `most` characters."""
    begin = vm.free
    _write(vm, _OPEN_VECTOR)
    for index in range(length(vector)):
        if vm.free - begin > most:
            return
        if index > 0:
            _write(vm, SPACE)
        _write_element(vm, element_stack(stack), element(vm, vector, index))
    _write(vm, _CLOSE_VECTOR)


@routine
def _write_string(vm: Machine, string: int) -> None:
    _write(vm, _QUOTE)
    for index in range(length(string)):
        char = element(vm, string, index)
        escape = _place_among(_ESCAPED_CHARS, char)
        if escape >= 0:
            _write(vm, _BACKSLASH)
            char = _ESCAPE_LETTERS[escape]
        _write(vm, char)
    _write(vm, _QUOTE)


@routine
def _write_element(vm: Machine, stack: int, value: int) -> None:
    if stack == STRING:
        _write_string(vm, value)
    elif stack == INTEGER:
        integer_text(vm, value)
    else:
        float_text(vm, as_float(value), vm.python_floats != 0)


@kernel
def _place_among(chars: tuple[int, ...], char: int) -> int:
    for place in range(len(chars)):
        if chars[place] == char:
            return place
    return -1


@kernel
def _write(vm: Machine, char: int) -> None:
    store(vm, allocate(vm, 1), char)


@routine
def _write_all(vm: Machine, text: int) -> None:
    for index in range(length(text)):
        _write(vm, element(vm, text, index))
