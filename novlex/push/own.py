"""A user's own instruction: from an annotated Python function to something that machines call."""

import ctypes
import functools
import importlib
import inspect
import itertools
import math
import numbers
import struct
import typing
import warnings
from collections.abc import Callable, Iterator, Sequence
from types import FunctionType
from typing import Any, TypeVar

import numpy as np

from novlex.compiled.user_code import UserCode
from novlex.errors import RunWarning, UserError, require
from novlex.push.instructions.own import OWN_FUNCTIONS
from novlex.push.machine.cells import (
    BOOLEAN,
    CHAR,
    FLOAT,
    INTEGER,
    MAX_NUMBER,
    NOTHING,
    STACK_NAMES,
)
from novlex.push.syntax import Char, read_atom
from novlex.support.text import shorten

Function = TypeVar("Function", bound=Callable[..., Any])

_STACKS = {int: INTEGER, float: FLOAT, bool: BOOLEAN, Char: CHAR}
_FAMILY_NAMES = ("constant", "tag", "tagged")
# A new instruction is tried on these. They are small, so that a power or a loop ends soon.
_SAMPLES: dict[int, Sequence[Any]] = {
    INTEGER: (0, 1, -1, 2, 7, -4),
    FLOAT: (0.0, 1.0, -1.5, 0.25, 6.0),
    BOOLEAN: (False, True),
    CHAR: tuple(map(Char, "aZ7 .")),
}
_RESULT_TYPES: dict[int, Any] = {
    INTEGER: numbers.Integral | np.bool_,
    FLOAT: numbers.Number | np.bool_,
    BOOLEAN: numbers.Integral | np.bool_,
    CHAR: str,
}
_CHARS_IN_TABLE = 256
_Callback = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)


def instruction(function: Function) -> Function:
    """Mark a function as a Push instruction, which has the function's name.

    The instruction pops its arguments, the last one from the top, and pushes its result. Numbers
    are clamped like any others. If an argument is lacking, or the function raises an exception or
    gives None, the stacks stay as they were. The function must give the same result for the same
    arguments.

    From then on `push.run` and `push.parse` know the name. A run uses the instruction only if
    `genes.add` names it.

    Args:
        function: A function with up to three parameters. Each of those, and the result, is
            annotated as `int`, `float`, `bool` or `Char`, which says what stack it belongs to.

    Returns:
        The function itself.

    Raises:
        UserError: If an annotation is missing or is none of those, or if the name is taken.

    Example:
        >>> from novlex import push
        >>> @push.instruction
        ... def integer_sign(a: int) -> int:
        ...     return (a > 0) - (a < 0)
        >>> push.run("(-7 integer_sign)").stacks["integer"]
        [-1]
    """
    _stacks_of(function)
    name = function.__name__
    require(
        name.isidentifier() and (name in OWN_FUNCTIONS or not _is_taken(name)),
        f"an instruction cannot be called {name}, since that means something else in a program. "
        "Give the function another name.",
    )
    OWN_FUNCTIONS[name] = function
    return function


def _is_taken(name: str) -> bool:
    try:
        return name in _FAMILY_NAMES or bool(read_atom(name))
    except UserError:
        return False


def find_instruction(given: Any) -> Callable[..., Any]:
    """The function that `genes.add` names, or is given."""
    if isinstance(given, str):
        module, _, name = given.rpartition(".")
        require(
            module and all(part.isidentifier() for part in given.split(".")),
            f"name an instruction with its module, as in my_module.{name}, and not as {given!r}.",
        )
        try:
            found = getattr(importlib.import_module(module), name, None)
        except (ImportError, SyntaxError) as error:
            raise UserError(
                f"cannot import the module {module}, which has the instruction {name}: {error}. "
                "It belongs in this folder, in the --config-dir, or on PYTHONPATH."
            ) from None
        require(found, f"the module {module} has no instruction {name}.")
        given = found
    if getattr(given, "__name__", None) not in OWN_FUNCTIONS:
        return instruction(given)
    _stacks_of(given)
    return given


def dotted_name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


def _stacks_of(function: Any) -> tuple[list[int], int]:
    """The stacks of a function's arguments and of its result, from its annotations."""
    require(
        isinstance(function, FunctionType),
        f"an instruction is a plain function, unlike {shorten(repr(function))}.",
    )
    name, parameters = function.__name__, inspect.signature(function).parameters
    require(
        len(parameters) <= 3
        and all(x.kind <= x.POSITIONAL_OR_KEYWORD for x in parameters.values()),
        f"the instruction {name} may have up to three parameters, all of them plain ones.",
    )
    try:
        hints = typing.get_type_hints(function, localns={"Char": Char})
    except NameError as error:
        raise UserError(
            f"cannot read the annotations of the instruction {name}: {error}."
        ) from None
    for kind in _STACKS:  # None, for doing nothing, may be annotated or not
        hints["return"] = kind if hints.get("return") == kind | None else hints.get("return")
    for each in [*parameters, "return"]:
        what = "the result" if each == "return" else f"the parameter {each}"
        require(
            hints.get(each) in _STACKS,
            f"{what} of the instruction {name} must be annotated as int, float, bool or "
            "novlex.push.Char. Strings and vectors are not supported.",
        )
    return [_STACKS[hints[each]] for each in parameters], _STACKS[hints["return"]]


class OwnInstruction:
    """A function that is ready for machines: compiled, with Python for where that gives up."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.arguments, self.result = _stacks_of(function)
        samples = list(itertools.product(*(_SAMPLES[each] for each in self.arguments)))
        for values in samples:
            self._check_on(values)
        self._callback = _Callback(self._in_python)
        self._code = self._compile([(*map(_cell_of, each), 0, 0, 0)[:3] for each in samples])
        self.addresses = self._code.address, ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def _check_on(self, values: Sequence[Any]) -> None:
        """Try the function on these values, and refuse what must be a mistake.

        Any exception counts as doing nothing, so a slip of the pen would pass unnoticed.
        """
        call = f"{self._function.__name__}({', '.join(map(repr, values))})"
        try:
            result = self._function(*values)
        except (NameError, AttributeError, ImportError) as error:
            raise UserError(f"the instruction {call} failed: {error}.") from error
        except Exception:
            return
        require(
            result is None or isinstance(result, _RESULT_TYPES[self.result]),
            f"the instruction {call} gave {shorten(repr(result))}, but its annotation promises the "
            f"{STACK_NAMES[self.result]} stack a value. Change one of them.",
        )

    def _in_python(self, *cells: int) -> int:
        try:
            value = self._function(*map(_value_of, self.arguments, cells))
            if self.result == CHAR:
                return ord(value)
            if self.result == BOOLEAN:
                return NOTHING if value is None else int(bool(value))
            if math.isnan(value := min(max(value, -MAX_NUMBER), MAX_NUMBER)):
                return NOTHING
            return _cell_of(float(value) if self.result == FLOAT else int(value))
        except Exception:
            return NOTHING

    def _compile(self, samples: list[tuple[int, ...]]) -> UserCode:
        if self.arguments == [CHAR]:  # far quicker than compiled strings
            return UserCode.from_table(list(map(self._in_python, range(_CHARS_IN_TABLE))))
        names = [STACK_NAMES[each] for each in self.arguments]
        try:
            code = UserCode.of(self._function, names, STACK_NAMES[self.result], {Char: _itself})
            if all(self._agrees(code, cells) for cells in samples):
                return code
        except Exception:  # Numba has many ways of refusing
            pass
        warnings.warn(
            f"the instruction {self._function.__name__} cannot be compiled, so it runs in Python, "
            "about a hundred times as slowly. Keep to arithmetic, `if`, loops and `math`.",
            RunWarning,
            stacklevel=2,
        )
        return UserCode.from_table([])

    def _agrees(self, code: UserCode, cells: tuple[int, ...]) -> bool:
        expected = self._in_python(*cells)
        try:
            cell = code(*cells)
        except StopIteration:
            return True
        except Exception:
            return expected == NOTHING
        if self.result not in (INTEGER, FLOAT):
            return cell == expected
        one, other = (_value_of(self.result, each) for each in (cell, expected))
        one = min(max(one, -MAX_NUMBER), MAX_NUMBER)
        return math.isclose(one, other, rel_tol=1e-13) or one != one and other != other


def compiled_instruction(function: Callable[..., Any]) -> OwnInstruction:
    """Compile a function: once in a process, and again if a global that it reads has changed."""
    return _compiled(function, tuple(_values_read_by(function, set())))


@functools.lru_cache(maxsize=256)
def _compiled(function: Callable[..., Any], _: object) -> OwnInstruction:
    return OwnInstruction(function)


def _values_read_by(function: Any, seen: set[Any]) -> Iterator[object]:
    seen.add(function)
    variables = inspect.getclosurevars(function)
    for value in {**variables.globals, **variables.nonlocals}.values():
        if isinstance(value, FunctionType):
            yield value
            yield from () if value in seen else _values_read_by(value, seen)
        else:
            yield value.tobytes() if isinstance(value, np.ndarray) else repr(value)


def _itself(text: str) -> str:
    return text


def _cell_of(value: Any) -> int:
    if isinstance(value, float):
        return struct.unpack("q", struct.pack("d", value))[0]
    return ord(value) if isinstance(value, str) else int(value)


def _value_of(stack: int, cell: int) -> Any:
    if stack == FLOAT:
        return struct.unpack("d", struct.pack("q", cell))[0]
    return Char(chr(cell)) if stack == CHAR else bool(cell) if stack == BOOLEAN else cell
