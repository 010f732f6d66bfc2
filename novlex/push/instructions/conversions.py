"""From one type to another."""

import math

from novlex.compiled.floats import read_float
from novlex.compiled.primitives import as_float, cells_at, float_bits
from novlex.push.instructions.numbers import float_result, integer_result
from novlex.push.instructions.registry import operation
from novlex.push.machine.cells import BOOLEAN, CHAR, FLOAT, INTEGER, NOTHING, length, start
from novlex.push.machine.core import Machine, checked_length, element
from novlex.push.machine.text import MINUS, PLUS, ZERO, boolean_text, float_text, integer_text
from novlex.push.machine.values import new_sequence, put

_LONG_MAX = 2**63 - 1
_STRIKE, _SPARE = map(ord, "X/")


@operation("boolean_from{}", "own -> boolean", on=(INTEGER, FLOAT))
def to_boolean(vm: Machine, number: int) -> int:
    """True unless it is zero."""
    return number != 0


@operation("integer_from{}", "own -> integer", on=(BOOLEAN, CHAR))
def to_integer(vm: Machine, value: int) -> int:
    """0 or 1 for a boolean; the code of a character."""
    return value


@operation("integer_fromfloat", "float -> integer")
def integer_fromfloat(vm: Machine, number: int) -> int:
    """Truncate toward zero."""
    return int(as_float(number))


@operation("float_from{}", "own -> float", on=(INTEGER, BOOLEAN, CHAR))
def to_float(vm: Machine, value: int) -> int:
    """The same number; 0 or 1 for a boolean; the code of a character."""
    return float_bits(float(value))


@operation("char_frominteger", "integer -> char")
def char_frominteger(vm: Machine, number: int) -> int:
    """The character whose code is the number modulo 128."""
    return number % 128


@operation("char_fromfloat", "float -> char")
def char_fromfloat(vm: Machine, number: int) -> int:
    """The character whose code is the truncated number modulo 128."""
    return int(as_float(number)) % 128


@operation("integer_fromstring", "string -> integer")
def integer_fromstring(vm: Machine, text: int) -> int:
    """Needs an optional sign and digits, nothing else, within 64 bits."""
    sign = element(vm, text, 0) if length(text) > 0 else 0
    first_digit = int(sign in (MINUS, PLUS))
    if length(text) == first_digit:
        return NOTHING
    # Counted downwards, since 64 bits reach one further below zero than above.
    negated = 0
    for index in range(first_digit, length(text)):
        digit = element(vm, text, index) - ZERO
        last_allowed = _LONG_MAX % 10 + (sign == MINUS)
        if not 0 <= digit <= 9 or negated - (digit > last_allowed) < -(_LONG_MAX // 10):
            return NOTHING
        negated = negated * 10 - digit
    return integer_result(negated) * (1 if sign == MINUS else -1)


@operation("string_frominteger", "integer -> string")
def string_frominteger(vm: Machine, number: int) -> int:
    """In decimal."""
    return integer_text(vm, number)


@operation("string_fromboolean", "boolean -> string")
def string_fromboolean(vm: Machine, boolean: int) -> int:
    """`"true"` or `"false"`."""
    return boolean_text(vm, boolean)


@operation("string_fromchar", "char -> string")
def string_fromchar(vm: Machine, char: int) -> int:
    """A string of that one character."""
    text = new_sequence(vm, 1)
    put(vm, text, 0, char)
    return text


@operation("string_fromfloat", "float -> string")
def string_fromfloat(vm: Machine, number: int) -> int:
    """The shortest digits that read back, as in `0.001`, `12.5` and `1.0E7`."""
    return float_text(vm, as_float(number), False)


@operation("float_fromstring", "string -> float")
def float_fromstring(vm: Machine, text: int) -> int:
    """In single precision. Needs a number as Java writes them, with any white space around it."""
    number = read_float(cells_at(vm, start(text), checked_length(vm, text)), True)
    return NOTHING if math.isnan(number) else float_result(number)


@operation("string_bowling_atoi", "char -> integer")
def bowling_atoi(vm: Machine, char: int) -> int:
    """`1` to `9` as numbers, `-` as 0, and `X` and `/` as 10. Needs one of those."""
    if ZERO < char <= ZERO + 9:
        return char - ZERO
    return 0 if char == MINUS else 10 if char in (_STRIKE, _SPARE) else NOTHING
