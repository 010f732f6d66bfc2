"""Print the positive even squares below a number."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from novlex.compiled.jit import kernel
from novlex.evaluation.measures import Measure, for_each_output, levenshtein
from novlex.problems.benchmark import Benchmark
from novlex.problems.draws import an_integer, each, singly
from novlex.problems.printed import RETURN, end_of_integer, integer_in
from novlex.problems.problem import Kind
from novlex.push.machine.text import NEWLINE
from novlex.support.arrays import Ints

_MISSING = 100


@kernel
def _read_lines(text: Ints, squares: int) -> tuple[int, int, float]:
    """The numbers of integer lines and of others, and how far the first are from the squares.

    Given a number of squares, it stops after so many integer lines.
    """
    end = len(text)
    while end > 0 and text[end - 1] == NEWLINE:
        end -= 2 if end > 1 and text[end - 2] == RETURN else 1
    integers, others, distance, begin = 0, 0, 0.0, 0
    while begin < end and (squares == 0 or integers < squares):
        digits_end = stop = end_of_integer(text, begin)
        while stop < end and text[stop] != NEWLINE:
            stop += 1
        if digits_end > begin and digits_end == stop - (stop < end and text[stop - 1] == RETURN):
            integers += 1
            if integers <= squares:
                gap = abs(integer_in(text[begin:digits_end]) - 4 * integers**2)
                distance += _MISSING if np.isnan(gap) else gap
        else:
            others += 1
        begin = stop + 1
    return integers, others, distance + _MISSING * max(0, squares - integers)


@kernel
def _count_squares(expected: Ints, inputs: Ints) -> float:
    return _read_lines(expected, 0)[0]


@kernel
def _lines_off(text: Ints, expected: Ints, inputs: Ints, squares: float) -> float:
    integers, others, _ = _read_lines(text, 0)
    return abs(squares - integers) + others


@kernel
def _squares_off(text: Ints, expected: Ints, inputs: Ints, squares: float) -> float:
    return _read_lines(text, int(squares))[2] if squares else 0.0


_ERRORS = [for_each_output(compare, _count_squares) for compare in (_lines_off, _squares_off)]


class EvenSquares(Benchmark):
    """PSB1's problem that `load_problem("even-squares")` gives.

    Print the positive even squares below a number. Its settings are those of `Problem`, and `data`,
    a folder of the official cases.
    """

    inputs = ("integer",)
    outputs = ("print",)

    def answer(self, limit: int) -> str:
        return "\n".join(str(n * n) for n in range(2, math.isqrt(max(0, limit - 1)) + 1, 2))

    def measures(self) -> list[Measure]:
        return [Measure(levenshtein), *map(Measure, _ERRORS)]

    def fixed_inputs(self, rng: Generator) -> tuple[list[Any], list[Any]]:
        return singly([1, 2, 3, 4, 5, 7, 14, 16, 17, 19, 35, 37, 64, 65, 9216, 9217, 9999]), []

    def random_kinds(self) -> list[Kind]:
        return [Kind(each(an_integer(20, 9999)), 83, 1000)]
