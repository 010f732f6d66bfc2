"""The value of an expression of t, f, & and |, read from the left."""

import itertools
from typing import Any

from numpy.random import Generator

from novlex.problems import draws
from novlex.problems.benchmark import Psb2Benchmark
from novlex.problems.draws import each, singly
from novlex.problems.problem import Kind
from novlex.push import Char


def _expression(rng: Generator) -> str:
    size = 2 * draws.integer(rng, 2, 20) - 1
    return "".join(draws.one_of(rng, "&|" if place % 2 else "tf") for place in range(size))


class SolveBoolean(Psb2Benchmark):
    """PSB2's problem that `load_problem("solve-boolean")` gives.

    The value of an expression of `t`, `f`, `&` and `|`, read from the left. Its settings are those
    of `Problem`, and `data`, a folder of the official cases.
    """

    inputs = ("string",)
    outputs = ("boolean",)
    penalty = 1

    def answer(self, expression: str) -> bool:
        value = expression[0] == "t"
        for operator, term in zip(expression[1::2], expression[2::2], strict=True):
            if operator == "&":
                value = value and term == "t"
            else:
                value = value or term == "t"
        return value

    def literals(self) -> list[Any]:
        return [True, False, *map(Char, "tf&|")]

    def fixed_inputs(self, rng: Generator) -> tuple[list[Any], list[Any]]:
        return singly(["t", "f", *map("".join, itertools.product("tf", "&|", "tf"))]), []

    def random_kinds(self) -> list[Kind]:
        return [Kind(each(_expression), 190, 2000)]
