"""Booleans, and questions about characters."""

from novlex.compiled.primitives import is_digit_code, is_letter_code
from novlex.push.instructions.registry import operation
from novlex.push.machine.core import Machine
from novlex.push.machine.text import NEWLINE, SPACE, TAB, ZERO

_BOOLEANS = "boolean boolean -> boolean"
_LOWER_A, _LOWER_Z, _CASE_BIT = ord("a"), ord("z"), 32


@operation("boolean_and", _BOOLEANS)
def boolean_and(vm: Machine, a: int, b: int) -> int:
    """`a and b`."""
    return a & b


@operation("boolean_or", _BOOLEANS)
def boolean_or(vm: Machine, a: int, b: int) -> int:
    """`a or b`."""
    return a | b


@operation("boolean_xor", _BOOLEANS)
def boolean_xor(vm: Machine, a: int, b: int) -> int:
    """Is just one of them true?"""
    return a ^ b


@operation("boolean_not", "boolean -> boolean")
def boolean_not(vm: Machine, a: int) -> int:
    """`not a`."""
    return 1 - a


@operation("boolean_invert_first_then_and", _BOOLEANS)
def invert_first_then_and(vm: Machine, a: int, b: int) -> int:
    """`a and not b`."""
    return a & (1 - b)


@operation("boolean_invert_second_then_and", _BOOLEANS)
def invert_second_then_and(vm: Machine, a: int, b: int) -> int:
    """`not a and b`."""
    return (1 - a) & b


@operation("char_isletter", "char -> boolean")
def isletter(vm: Machine, char: int) -> int:
    """Is it a letter, in any script?"""
    return _LOWER_A <= char | _CASE_BIT <= _LOWER_Z if char < 128 else is_letter_code(char)


@operation("char_isdigit", "char -> boolean")
def isdigit(vm: Machine, char: int) -> int:
    """Is it a decimal digit, in any script?"""
    return ZERO <= char <= ZERO + 9 if char < 128 else is_digit_code(char)


@operation("char_iswhitespace", "char -> boolean")
def iswhitespace(vm: Machine, char: int) -> int:
    """Is it a space, a tab or a newline?"""
    return (char == SPACE) | (char == TAB) | (char == NEWLINE)
