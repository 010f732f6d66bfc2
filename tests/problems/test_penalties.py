"""No output costs more than any sensible answer, whatever the unit of the targets."""

from dataclasses import dataclass

import pandas as pd
import pytest

from novlex import load_problem
from novlex.problems import Kind, Problem
from novlex.problems.problem import raised_penalties


@dataclass(frozen=True, kw_only=True)
class Billions(Problem):
    inputs = outputs = ("integer",)

    def random_kinds(self):
        return [Kind(lambda rng: [int(rng.integers(1, 9))], 1, 1)]

    def answer(self, number):
        return number * 10**9


def table(unit):
    frame = pd.DataFrame({"x": range(1, 9), "y": [unit * n for n in range(1, 9)]})
    return load_problem("file", train=frame, input_types=["float"])


def own():
    sizes = {"max_initial_genes": 9, "train_size": 9, "test_size": 9}
    return Billions(name="billions", types=[], step_limit=50, max_points=80, **sizes)


@pytest.mark.parametrize("problem", [table(1e6), table(-(10**9)), own()])
def test_no_output_costs_more_than_zero_does(problem):
    nothing, zero = problem.evaluate(["()", "(0 0.0)"], problem.cases(0)[0]).errors
    assert nothing.min() > zero.max() and raised_penalties(problem)


def test_smaller_targets_keep_the_released_penalty():
    assert table(1e5).measures()[0].penalty == 10**6 and not raised_penalties(table(1e5))
