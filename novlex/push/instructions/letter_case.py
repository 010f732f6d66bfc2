"""Upper and lower case. Only a to z and A to Z change."""

from novlex.compiled.jit import routine
from novlex.push.instructions.registry import operation
from novlex.push.machine.cells import length
from novlex.push.machine.core import Machine, element
from novlex.push.machine.values import new_sequence, put

_LOWER_A, _UPPER_A, _LETTERS = ord("a"), ord("A"), 26


@operation("char_uppercase", "char -> char")
def uppercase(vm: Machine, char: int) -> int:
    """In upper case, if it is one of `a` to `z`."""
    return char - _LOWER_A + _UPPER_A if 0 <= char - _LOWER_A < _LETTERS else char


@operation("char_lowercase", "char -> char")
def lowercase(vm: Machine, char: int) -> int:
    """In lower case, if it is one of `A` to `Z`."""
    return char - _UPPER_A + _LOWER_A if 0 <= char - _UPPER_A < _LETTERS else char


@routine
def _with_capitals(vm: Machine, string: int, count: int) -> int:
    """The first `count` characters in upper case, and the others in lower case."""
    result = new_sequence(vm, length(string))
    for index in range(length(string)):
        char = element(vm, string, index)
        put(vm, result, index, uppercase(vm, char) if index < count else lowercase(vm, char))
    return result


@operation("string_uppercase", "string -> string")
def string_uppercase(vm: Machine, string: int) -> int:
    """With `a` to `z` in upper case."""
    return _with_capitals(vm, string, length(string))


@operation("string_lowercase", "string -> string")
def string_lowercase(vm: Machine, string: int) -> int:
    """With `A` to `Z` in lower case."""
    return _with_capitals(vm, string, 0)


@operation("string_capitalize", "string -> string")
def capitalize(vm: Machine, string: int) -> int:
    """The first character in upper case, and the others in lower case."""
    return _with_capitals(vm, string, 1)
