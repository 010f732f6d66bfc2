"""Arithmetic and comparison. Results are clamped to ±10^12, and tiny floats become 0."""

import math

import numpy as np

from novlex.compiled.jit import kernel
from novlex.compiled.primitives import as_float, float_bits
from novlex.push.instructions.registry import operation
from novlex.push.machine.cells import MAX_NUMBER, MIN_FLOAT, NOTHING
from novlex.push.machine.core import Machine
from novlex.push.machine.values import clamp

_INTEGERS = "integer integer -> integer"
_FLOATS = "float float -> float"


@kernel
def integer_result(number: int) -> int:
    return clamp(number, -MAX_NUMBER, MAX_NUMBER)


@kernel
def float_result(number: float) -> int:
    if abs(number) < MIN_FLOAT:
        return 0
    return float_bits(max(-float(MAX_NUMBER), min(number, float(MAX_NUMBER))))


@operation("integer_add", _INTEGERS)
def integer_add(vm: Machine, a: int, b: int) -> int:
    """`a + b`."""
    return integer_result(a + b)


@operation("integer_sub", _INTEGERS)
def integer_sub(vm: Machine, a: int, b: int) -> int:
    """`a - b`."""
    return integer_result(a - b)


@operation("integer_mult", _INTEGERS)
def integer_mult(vm: Machine, a: int, b: int) -> int:
    """`a * b`."""
    # As floats the product cannot overflow, and it is exact wherever it is not clamped.
    return int(max(-float(MAX_NUMBER), min(float(a) * float(b), float(MAX_NUMBER))))


@operation("integer_div", _INTEGERS)
def integer_div(vm: Machine, a: int, b: int) -> int:
    """`a / b`, truncated toward zero. Needs `b` ≠ 0."""
    if b == 0:
        return NOTHING
    quotient = abs(a) // abs(b)
    return quotient if (a < 0) == (b < 0) else -quotient


@operation("integer_mod", _INTEGERS)
def integer_mod(vm: Machine, a: int, b: int) -> int:
    """The remainder, with the sign of `b`. Needs `b` ≠ 0."""
    return a % b if b != 0 else NOTHING


@operation("integer_inc", "integer -> integer")
def integer_inc(vm: Machine, a: int) -> int:
    """`a + 1`."""
    return integer_result(a + 1)


@operation("integer_dec", "integer -> integer")
def integer_dec(vm: Machine, a: int) -> int:
    """`a - 1`."""
    return integer_result(a - 1)


@operation("float_add", _FLOATS)
def float_add(vm: Machine, a: int, b: int) -> int:
    """`a + b`."""
    return float_result(as_float(a) + as_float(b))


@operation("float_sub", _FLOATS)
def float_sub(vm: Machine, a: int, b: int) -> int:
    """`a - b`."""
    return float_result(as_float(a) - as_float(b))


@operation("float_mult", _FLOATS)
def float_mult(vm: Machine, a: int, b: int) -> int:
    """`a * b`."""
    return float_result(as_float(a) * as_float(b))


@operation("float_div", _FLOATS)
def float_div(vm: Machine, a: int, b: int) -> int:
    """`a / b`. Needs `b` ≠ 0."""
    return float_result(as_float(a) / as_float(b)) if b != 0 else NOTHING


@operation("float_mod", _FLOATS)
def float_mod(vm: Machine, a: int, b: int) -> int:
    """`a - trunc(a / b) * b`, plus `b` if that is not 0 and just one of them is positive.
    Needs `b` ≠ 0."""
    if b == 0:
        return NOTHING
    dividend, divisor = as_float(a), as_float(b)
    remainder = dividend - np.trunc(dividend / divisor) * divisor
    if remainder != 0 and (dividend > 0) != (divisor > 0):
        remainder += divisor
    return float_result(remainder)


@operation("float_inc", "float -> float")
def float_inc(vm: Machine, a: int) -> int:
    """`a + 1`."""
    return float_result(as_float(a) + 1)


@operation("float_dec", "float -> float")
def float_dec(vm: Machine, a: int) -> int:
    """`a - 1`."""
    return float_result(as_float(a) - 1)


@operation("float_sin", "float -> float")
def float_sin(vm: Machine, a: int) -> int:
    """The sine of an angle in radians."""
    return float_result(math.sin(as_float(a)))


@operation("float_cos", "float -> float")
def float_cos(vm: Machine, a: int) -> int:
    """The cosine of an angle in radians."""
    return float_result(math.cos(as_float(a)))


@operation("float_tan", "float -> float")
def float_tan(vm: Machine, a: int) -> int:
    """The tangent of an angle in radians."""
    return float_result(math.tan(as_float(a)))


@operation("integer_min", _INTEGERS)
def integer_min(vm: Machine, a: int, b: int) -> int:
    """The smaller."""
    return min(a, b)


@operation("integer_max", _INTEGERS)
def integer_max(vm: Machine, a: int, b: int) -> int:
    """The larger."""
    return max(a, b)


@operation("float_min", _FLOATS)
def float_min(vm: Machine, a: int, b: int) -> int:
    """The smaller."""
    return a if as_float(a) < as_float(b) else b


@operation("float_max", _FLOATS)
def float_max(vm: Machine, a: int, b: int) -> int:
    """The larger."""
    return a if as_float(a) > as_float(b) else b


@operation("integer_lt", "integer integer -> boolean")
def integer_lt(vm: Machine, a: int, b: int) -> int:
    """`a < b`."""
    return a < b


@operation("integer_lte", "integer integer -> boolean")
def integer_lte(vm: Machine, a: int, b: int) -> int:
    """`a <= b`."""
    return a <= b


@operation("integer_gt", "integer integer -> boolean")
def integer_gt(vm: Machine, a: int, b: int) -> int:
    """`a > b`."""
    return a > b


@operation("integer_gte", "integer integer -> boolean")
def integer_gte(vm: Machine, a: int, b: int) -> int:
    """`a >= b`."""
    return a >= b


@operation("float_lt", "float float -> boolean")
def float_lt(vm: Machine, a: int, b: int) -> int:
    """`a < b`."""
    return as_float(a) < as_float(b)


@operation("float_lte", "float float -> boolean")
def float_lte(vm: Machine, a: int, b: int) -> int:
    """`a <= b`."""
    return as_float(a) <= as_float(b)


@operation("float_gt", "float float -> boolean")
def float_gt(vm: Machine, a: int, b: int) -> int:
    """`a > b`."""
    return as_float(a) > as_float(b)


@operation("float_gte", "float float -> boolean")
def float_gte(vm: Machine, a: int, b: int) -> int:
    """`a >= b`."""
    return as_float(a) >= as_float(b)
