"""Print "small" below 1,000, "large" from 2,000, and else nothing."""

from typing import Any

from numpy.random import Generator

from novlex.problems.benchmark import Benchmark
from novlex.problems.draws import an_integer, each, singly
from novlex.problems.problem import Kind


class SmallOrLarge(Benchmark):
    """PSB1's problem that `load_problem("small-or-large")` gives.

    Print "small" below 1,000, "large" from 2,000, and else nothing. Its settings are those of
    `Problem`, and `data`, a folder of the official cases.
    """

    inputs = ("integer",)
    outputs = ("print",)

    def answer(self, number: int) -> str:
        if number < 1000:
            return "small"
        if number >= 2000:
            return "large"
        return ""

    def literals(self) -> list[Any]:
        return ["small", "large", an_integer(-10_000, 10_000)]

    def fixed_inputs(self, rng: Generator) -> tuple[list[Any], list[Any]]:
        near = [-17, -6, -4, -3, -2, -1, 0, 1, 2, 3, 5, 15]
        train = [-10_000, 0, 10_000, *(edge + gap for edge in (1000, 2000) for gap in near)]
        return singly(train), singly([*range(980, 1020), *range(1980, 2020)])

    def random_kinds(self) -> list[Kind]:
        return [Kind(each(an_integer(-10_000, 10_000)), 73, 920)]
