"""Fizz for multiples of 3, Buzz for those of 5, and else the number."""

from typing import Any

from numpy.random import Generator

from novlex.problems.benchmark import Psb2Benchmark
from novlex.problems.draws import an_integer, each, singly
from novlex.problems.problem import Kind


class FizzBuzz(Psb2Benchmark):
    """PSB2's problem that `load_problem("fizz-buzz")` gives.

    Fizz for multiples of 3, Buzz for those of 5, and else the number. Its settings are those of
    `Problem`, and `data`, a folder of the official cases.
    """

    inputs = ("integer",)
    outputs = ("string",)
    penalty = 10_000

    def answer(self, number: int) -> str:
        words = [word for divisor, word in [(3, "Fizz"), (5, "Buzz")] if number % divisor == 0]
        return "".join(words) or str(number)

    def literals(self) -> list[Any]:
        return ["Fizz", "Buzz", "FizzBuzz", 0, 3, 5]

    def fixed_inputs(self, rng: Generator) -> tuple[list[Any], list[Any]]:
        return singly([*range(1, 21), 50_005, 50_007, 50_008, 50_010]), []

    def random_kinds(self) -> list[Kind]:
        return [Kind(each(an_integer(1, 1_000_000)), 176, 2000)]
