"""A *judge* says how a problem's programs are evaluated, and how the best one is finished.

Each problem makes its own. The loop talks only to the judge, so it knows no kind of problem.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from novlex.evaluation.evaluator import CaseEvaluator, Evaluation, Evaluator, Rules
from novlex.evaluation.signature import Case
from novlex.evaluation.simplification import simplify
from novlex.evaluation.solution import Solution
from novlex.push import Program
from novlex.push.machine.cells import NOTHING
from novlex.support.arrays import Array, Floats

_OUTPUT_KINDS = {"integer": "number", "float": "number", "boolean": "category", "char": "category"}


class Judge:
    """The judge of program synthesis: a program maps a case's inputs to outputs, which have errors.

    Other kinds of problem override what differs.
    """

    has_cases_to_sample = True

    def __init__(self, problem_name: str, rules: Rules) -> None:
        self.problem_name, self.rules = problem_name, rules

    def evaluator(self, cases: Sequence[Case], threads: int = 1) -> CaseEvaluator:
        """What evaluates finished programs on these cases."""
        return Evaluator(self.rules, cases, threads=threads)

    def search_evaluator(self, cases: Sequence[Case], threads: int = 1) -> CaseEvaluator:
        """What evaluates the population on the training cases."""
        return self.evaluator(cases, threads)

    @property
    def behavior_kinds(self) -> list[str]:
        """For each part of a behaviour on one case: "number", "category" or "sequence"."""
        return [_OUTPUT_KINDS.get(name, "sequence") for name in self.rules.signature.outputs]

    def behaviors(self, evaluation: Evaluation) -> Array:
        """The outputs in the most useful form that is cheap: numbers if they all are, else ids."""
        if evaluation.outputs is not None:
            return evaluation.outputs
        ids, types = evaluation.ids, self.rules.signature.outputs
        if not set(types) <= {"integer", "float"}:
            return ids
        is_float = np.array([kind == "float" for kind in types])
        # As a float, NOTHING is a NaN.
        return np.where(is_float | (ids == NOTHING), ids.view(np.float64), ids)

    def losses(self, errors: Floats) -> Floats:
        """From a row of errors for each program, the number by which the best one is chosen."""
        return errors.sum(axis=1)

    @property
    def contender_count(self) -> int:
        """How many of a generation's best programs are tried on the whole training set."""
        return 1

    def tally(self, evaluation: Evaluation, count: int, memory: dict[str, Any]) -> None:
        """Note in the run's memory what `tables` needs of a generation's first `count` programs."""

    def tables(self, memory: dict[str, Any]) -> dict[str, Any]:
        """DataFrames about the whole run, by name, which are kept like those of observers."""
        return {}

    def standing_alone(self, best: Program, training: CaseEvaluator) -> Program:
        """The search's best program, with whatever else it needs to give its outputs."""
        return best

    def finish(
        self,
        best: Program,
        is_solved: bool,
        training: CaseEvaluator,
        steps: int,
        rng: Generator,
        each_step: Callable[[], None],
    ) -> Program | None:
        """The best program as the user gets it, or None if that is `best` as it is.

        `steps` is the budget for simplifying, and `each_step` may raise to interrupt that.
        """
        if not is_solved:
            return None
        return simplify(best, training, steps, rng, each_step)

    def solution(self, program: Program) -> Solution:
        """A finished program as a function."""
        rules = self.rules
        used = tuple(own for own in rules.instructions if own.__name__ in program.tokens)
        return Solution(program, self.problem_name, rules.signature, rules.limits, used)

    def formula_text(self, program: Program) -> str | None:
        """A finished program as the formula that users are shown in its place, if there is one."""
        return None

    def measures(
        self, program: Program, train: CaseEvaluator, test: CaseEvaluator
    ) -> dict[str, float]:
        """A finished program's figures. An error is the mean total error per case."""
        return {
            f"{name}_error": float(total_errors([program], evaluator)[0] / len(evaluator.cases))
            for name, evaluator in [("train", train), ("test", test)]
        }


def total_errors(programs: Sequence[Program], evaluator: CaseEvaluator) -> Floats:
    return evaluator.evaluate(evaluator.vocabulary.encode(programs)).total_errors
