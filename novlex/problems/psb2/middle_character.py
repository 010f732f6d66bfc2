"""A string's middle character, or its middle two."""

from typing import Any

from numpy.random import Generator

from novlex.problems.benchmark import Psb2Benchmark
from novlex.problems.draws import PRINTABLE, a_string, an_integer, each, singly
from novlex.problems.problem import Kind

_FIXED = [
    "W", " ", "&", "K4", "]e", "  ", "CAT", "TCA", "a c", "word", "x  y", "seven", "$3 @!",
    "middle", "one two",
]  # fmt: skip


class MiddleCharacter(Psb2Benchmark):
    """PSB2's problem that `load_problem("middle-character")` gives.

    A string's middle character, or its middle two. Its settings are those of `Problem`, and `data`,
    a folder of the official cases.
    """

    inputs = ("string",)
    outputs = ("string",)
    penalty = 1000

    def answer(self, text: str) -> str:
        return text[(len(text) - 1) // 2 : len(text) // 2 + 1]

    def literals(self) -> list[Any]:
        return [0, 1, 2, "", an_integer(-100, 100)]

    def fixed_inputs(self, rng: Generator) -> tuple[list[Any], list[Any]]:
        return singly(_FIXED), []

    def random_kinds(self) -> list[Kind]:
        return [Kind(each(a_string(1, 100, PRINTABLE)), 185, 2000)]
