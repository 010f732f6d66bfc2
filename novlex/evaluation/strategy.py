"""Evaluation strategies: how a problem's programs are evaluated, and how the best is finished.

Each problem creates its own strategy. The evolutionary loop uses only this interface, so it has no
branch on the kind of problem.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from novlex.evaluation.evaluator import CaseEvaluator, Evaluation, Evaluator, Rules
from novlex.evaluation.signature import Case
from novlex.evaluation.simplification import simplify
from novlex.evaluation.solution import Solution
from novlex.push import Program
from novlex.push.machine.cells import NOTHING
from novlex.push.machine.vocabulary import Programs
from novlex.support.arrays import Array, Floats

_OUTPUT_KINDS = {"integer": "number", "float": "number", "boolean": "category", "char": "category"}


class Artifacts(NamedTuple):
    """What a kind of problem adds to a stored run."""

    files: dict[str, bytes]  # by path among the run's artifacts
    tags: dict[str, str]  # by name, without the prefix `novlex.`


class Refinement(NamedTuple):
    """What a local search did after one generation."""

    executions: int
    is_solved: bool


class EvaluationStrategy:
    """The evaluation strategy for program synthesis, and the base class of all others.

    A program maps the inputs of a case to outputs, which are scored against the expected ones.
    Other kinds of problem override the methods in which they differ.
    """

    has_cases_to_sample = True
    refines = False  # whether a local search finds the run's result, and decides when it is solved
    banned: Collection[str] = ()  # the run's `genes.ban`, which a local search obeys too
    # If this is set, it decides in place of the errors whether a finished program is a success.
    success_rule: Callable[[Program], bool] | None = None

    def __init__(self, problem_name: str, rules: Rules) -> None:
        self.problem_name, self.rules = problem_name, rules

    def evaluator(self, cases: Sequence[Case], threads: int = 1) -> CaseEvaluator:
        """Create an evaluator for finished programs on these cases."""
        return Evaluator(self.rules, cases, threads=threads)

    def search_evaluator(self, cases: Sequence[Case], threads: int = 1) -> CaseEvaluator:
        """Create the evaluator that scores the population on the training cases."""
        return self.evaluator(cases, threads)

    @property
    def behavior_kinds(self) -> list[str]:
        """The type of each element of a behaviour: "number", "category" or "sequence"."""
        return [_OUTPUT_KINDS.get(name, "sequence") for name in self.rules.signature.outputs]

    def behaviors(self, evaluation: Evaluation) -> Array:
        """Return the programs' outputs as numbers if they all are numbers, or else as IDs.

        If the evaluation kept its outputs as Python values, return those.
        """
        if evaluation.outputs is not None:
            return evaluation.outputs
        ids, types = evaluation.ids, self.rules.signature.outputs
        if not set(types) <= {"integer", "float"}:
            return ids
        is_float = np.array([kind == "float" for kind in types])
        # Viewed as a float, NOTHING is a NaN.
        return np.where(is_float | (ids == NOTHING), ids.view(np.float64), ids)

    def losses(self, errors: Floats) -> Floats:
        """Reduce each program's row of errors to one number. The lowest marks the best program."""
        return errors.sum(axis=1)

    @property
    def contender_count(self) -> int:
        """How many of a generation's best programs are re-evaluated on the whole training set."""
        return 1

    def record_generation(self, evaluation: Evaluation, count: int, memory: dict[str, Any]) -> None:
        """Record in `memory` what `tables` needs to know of the first `count` programs.

        This is called once per generation, and `memory` is saved in checkpoints.
        """

    def tables(self, memory: dict[str, Any]) -> dict[str, Any]:
        """Return DataFrames about the whole run by name, to be stored like observers' tables."""
        return {}

    def refine(
        self,
        ranked: Programs,
        training: CaseEvaluator,
        memory: dict[str, Any],
        executions: int,
        rng: Generator,
    ) -> Refinement:
        """Continue the local search. This is called after each generation if `refines` is set.

        `ranked` is the generation, best first, and `executions` is what the run has spent so far.
        """
        raise NotImplementedError

    def refined_program(self, memory: dict[str, Any], training: CaseEvaluator) -> Program | None:
        """Return the result of the local search, which replaces that of `finish`."""
        return None

    def refined_tables(
        self, memory: dict[str, Any], train: CaseEvaluator, test: CaseEvaluator
    ) -> dict[str, Any]:
        """Return DataFrames about the local search by name, which join those of `tables`."""
        return {}

    def with_fitted_weights(self, best: Program, training: CaseEvaluator) -> Program:
        """Return the best program with any weights that were fitted to it during the search."""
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
        """Simplify the best program for the user, or return None to leave it as it is.

        `steps` is the budget for simplification. `each_step` is called at every step, and may raise
        to interrupt it.
        """
        if not is_solved:
            return None
        return simplify(best, training, steps, rng, each_step)

    def solution(self, program: Program) -> Solution:
        """Wrap a finished program as a `Solution`, which can be called like a function."""
        rules = self.rules
        used = tuple(each for each in rules.instructions if each.__name__ in program.tokens)
        return Solution(program, self.problem_name, rules.signature, rules.limits, used)

    def formula_text(self, program: Program, *evaluators: CaseEvaluator) -> str | None:
        """Return the formula to show in place of a finished program, or None if it has none.

        Its constants have enough digits to reproduce the fit on the evaluators' cases.
        """
        return None

    def artifacts(self, solution: Solution, run_name: str) -> Artifacts:
        """Return extra files and tags to store with a run that ended with this solution."""
        return Artifacts({}, {})

    def measures(
        self, program: Program, train: CaseEvaluator, test: CaseEvaluator
    ) -> dict[str, float]:
        """Compute a finished program's final metrics. Each error is a mean over the cases."""
        return {
            f"{name}_error": float(total_errors([program], evaluator)[0] / len(evaluator.cases))
            for name, evaluator in [("train", train), ("test", test)]
        }


def total_errors(programs: Sequence[Program], evaluator: CaseEvaluator) -> Floats:
    """Evaluate programs, and return each one's error summed over all the cases."""
    return evaluator.evaluate(evaluator.vocabulary.encode(programs)).total_errors
