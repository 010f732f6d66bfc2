"""Floats as text and back, against Python's own conversions."""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

import numpy as np

from novlex import push
from novlex.compiled.floats import printed_float


def floats():
    rng = np.random.default_rng(0)
    sizes = 10 ** rng.uniform(-13, 12, 1500)
    short = [float(f"{size:.{rng.integers(16)}e}") for size in sizes]
    powers = [
        base**exponent
        for base, most in [(2.0, 39), (10.0, 12)]
        for exponent in range(-45, most + 1)
    ]
    return [0.0, 5e-324, 2.5e-310, *(-sizes).tolist(), *short, *powers]


def as_java(number):
    if number == 0 or 1e-3 <= abs(number) < 1e7:
        return repr(number)
    return (
        np.format_float_scientific(number, trim="0", exp_digits=1)
        .replace("e", "E")
        .replace("+", "")
    )


def printed_in_a_list(numbers, suite):
    program = f"(print_exec ({' '.join(map(repr, numbers))}))"
    return push.run(program, instruction_suite=suite).printed[1:-1].split()


def test_the_shortest_digits_are_written_as_java_or_as_python_writes_them():
    for numbers in map(np.ndarray.tolist, np.array_split(floats(), 30)):
        assert printed_in_a_list(numbers, "psb1") == list(map(as_java, numbers))
        assert printed_in_a_list(numbers, "paper") == list(map(repr, numbers))


def test_printing_rounds_to_ten_decimals_and_sixteen_digits():
    for number in floats():
        whole = math.floor(Fraction(number * 1e10) + Fraction(1, 2))
        whole = Decimal(max(-(2**63), min(whole, 2**63 - 1)))
        expected = float(Context(16, ROUND_HALF_EVEN).divide(whole, Decimal(10**10)))
        assert printed_float(number) == as_java(expected)


def test_the_papers_set_prints_a_bare_float_as_its_released_runs_did():
    program = "(print_exec 0.000012345678912)"
    assert push.run(program, instruction_suite="paper").printed == "1.2345678912e-05"
    assert push.run(program).printed == "1.23457E-5"
