"""The judge of a table with `problem.terms`."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from novlex.errors import UserError
from novlex.evaluation.evaluator import CaseEvaluator, Rules
from novlex.evaluation.judge import Judge
from novlex.evaluation.signature import Case
from novlex.push import Program
from novlex.regression.evaluator import FittingEvaluator, arrays_of
from novlex.regression.finishing import pruned, with_weights
from novlex.support.arrays import Floats


class RegressionJudge(Judge):
    """Programs give terms, whose weights are fitted. The best has the lowest squared error."""

    def __init__(self, problem_name: str, rules: Rules, terms: int, squares_errors: bool) -> None:
        super().__init__(problem_name, rules)
        self._terms, self._squares_errors = terms, squares_errors

    def search_evaluator(self, cases: Sequence[Case], threads: int = 1) -> CaseEvaluator:
        # One thread, since starting more takes longer than such a generation does.
        return FittingEvaluator(self.rules, cases, self._terms, self._squares_errors, threads=1)

    def losses(self, errors: Floats) -> Floats:
        return (errors if self._squares_errors else errors**2).sum(axis=1)

    @property
    def contender_count(self) -> int:
        return 3

    def standing_alone(self, best: Program, training: CaseEvaluator) -> Program:
        assert isinstance(training, FittingEvaluator)
        return with_weights(best, training, drops_terms=False)

    def finish(
        self,
        best: Program,
        is_solved: bool,
        training: CaseEvaluator,
        steps: int,
        rng: Generator,
        each_step: Callable[[], None],
    ) -> Program:
        assert isinstance(training, FittingEvaluator)
        shorter = pruned(best, training, self.losses, steps, rng, each_step)
        return with_weights(shorter, training, drops_terms=True)

    def formula_text(self, program: Program) -> str | None:
        from novlex.evaluation.formula import rounded_text  # SymPy is slow to import

        try:
            return rounded_text(self.solution(program).formula())
        except UserError:  # as with instructions that branch
            return None

    def measures(
        self, program: Program, train: CaseEvaluator, test: CaseEvaluator
    ) -> dict[str, float]:
        """Also R², RMSE and the formula's size, and two plain models' figures on the same split."""
        from novlex.evaluation.formula import size_of

        (train_inputs, train_target), (test_inputs, test_target) = (
            arrays_of(evaluator.cases, self.rules.signature) for evaluator in (train, test)
        )
        fits = {
            "train": (_predictions(program, train), train_target),
            "test": (_predictions(program, test), test_target),
            "mean_test": (train_target.mean(), test_target),
            "linear_test": (_linear_model(train_inputs, train_target, test_inputs), test_target),
        }
        measures = super().measures(program, train, test)
        for name, (predictions, target) in fits.items():
            squared_error = float(np.mean((predictions - target) ** 2))
            measures[f"{name}_rmse"] = squared_error**0.5
            measures[f"{name}_r2"] = _r_squared(squared_error, target)
        with contextlib.suppress(UserError):
            measures["formula_size"] = size_of(self.solution(program).formula())
        return measures


def _predictions(program: Program, evaluator: CaseEvaluator) -> Floats:
    return evaluator.evaluate(evaluator.vocabulary.encode([program])).ids[0, :, 0].view(np.float64)


def _linear_model(inputs: Floats, target: Floats, new_inputs: Floats) -> Floats:
    centre, spread = inputs.mean(axis=0), inputs.std(axis=0)
    spread = np.where(spread > 1e-9 * np.abs(centre), spread, np.inf)  # a constant counts for 0
    weights, *_ = np.linalg.lstsq((inputs - centre) / spread, target - target.mean(), rcond=None)
    return target.mean() + (new_inputs - centre) / spread @ weights


def _r_squared(squared_error: float, target: Floats) -> float:
    """For a constant target, 1 if it is met and 0 if not."""
    rounding = 1e-18 * float(np.mean(target**2))
    if target.var() <= rounding:
        return float(squared_error <= rounding)
    return 1 - squared_error / float(target.var())
