"""Signs, powers, logarithms and the like. A result that is not a number becomes 0."""

import math

import numpy as np

from novlex.compiled.floats import single
from novlex.compiled.jit import kernel
from novlex.compiled.primitives import as_float
from novlex.push.instructions.numbers import float_result, integer_mult
from novlex.push.instructions.registry import operation
from novlex.push.machine.cells import MAX_NUMBER
from novlex.push.machine.core import Machine

_LARGE_POWER = 40  # of 2, the first beyond MAX_NUMBER


@kernel
def _result(number: float) -> int:
    return 0 if math.isnan(number) else float_result(number)


@operation("integer_negate", "integer -> integer")
def integer_negate(vm: Machine, a: int) -> int:
    """`-a`."""
    return -a


@operation("float_negate", "float -> float")
def float_negate(vm: Machine, a: int) -> int:
    """`-a`."""
    return float_result(-as_float(a))


@operation("integer_abs", "integer -> integer")
def integer_abs(vm: Machine, a: int) -> int:
    """The absolute value."""
    return abs(a)


@operation("float_abs", "float -> float")
def float_abs(vm: Machine, a: int) -> int:
    """The absolute value."""
    return float_result(abs(as_float(a)))


@operation("integer_pow", "integer integer -> integer")
def integer_pow(vm: Machine, a: int, b: int) -> int:
    """`a` to the power `b`, but 0 if `a` is 0, or if `b` < 0 and `a` is not 1."""
    if a == 0 or b < 0:
        return int(a == 1)
    power = 1
    for _ in range(min(b, _LARGE_POWER + b % 2)):
        power = integer_mult(vm, power, a)
    return power


@operation("float_pow", "float float -> float")
def float_pow(vm: Machine, a: int, b: int) -> int:
    """`a` to the power `b`, in single precision. But 0 if `a` is 0 or `b` < -40, and ±10^12 if
    `b` > 40 and `a` is 2 or more in size: negative if `a` is and `b` is not even."""
    base, exponent = as_float(a), as_float(b)
    if base == 0 or exponent < -_LARGE_POWER:
        return 0
    if exponent > _LARGE_POWER and abs(base) >= 2:
        is_positive = base > 0 or exponent == 2 * np.floor(exponent / 2)
        return float_result(float(MAX_NUMBER if is_positive else -MAX_NUMBER))
    return float_result(single(as_float(_result(math.pow(base, exponent)))))


@operation("float_square", "float -> float")
def float_square(vm: Machine, a: int) -> int:
    """`a * a`."""
    return float_result(as_float(a) * as_float(a))


@operation("float_sqrt", "float -> float")
def float_sqrt(vm: Machine, a: int) -> int:
    """The square root; 0 for a negative."""
    return _result(math.sqrt(as_float(a)))


@operation("float_log10", "float -> float")
def float_log10(vm: Machine, a: int) -> int:
    """The logarithm to base 10; 0 for a negative."""
    return _result(math.log10(as_float(a)))


@operation("float_log2", "float -> float")
def float_log2(vm: Machine, a: int) -> int:
    """`ln(a) / ln(2)`; 0 for a negative."""
    return _result(math.log(as_float(a)) / math.log(2.0))


@operation("float_floor", "float -> float")
def float_floor(vm: Machine, a: int) -> int:
    """Round down."""
    return float_result(np.floor(as_float(a)))


@operation("float_ceiling", "float -> float")
def float_ceiling(vm: Machine, a: int) -> int:
    """Round up."""
    return float_result(np.ceil(as_float(a)))


@operation("float_arcsin", "float -> float")
def float_arcsin(vm: Machine, a: int) -> int:
    """The angle with this sine; 0 outside -1 to 1."""
    return _result(math.asin(as_float(a)))


@operation("float_arccos", "float -> float")
def float_arccos(vm: Machine, a: int) -> int:
    """The angle with this cosine; 0 outside -1 to 1."""
    return _result(math.acos(as_float(a)))


@operation("float_arctan", "float -> float")
def float_arctan(vm: Machine, a: int) -> int:
    """The angle with this tangent."""
    return float_result(math.atan(as_float(a)))
