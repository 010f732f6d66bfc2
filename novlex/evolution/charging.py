"""Evaluating a run's programs on its training cases. Only this file charges the budget."""

import numpy as np

from novlex.evaluation.evaluator import Evaluation, Evaluator
from novlex.evaluation.reuse import ReusingEvaluator
from novlex.evolution.generation import Generation
from novlex.evolution.settings import Settings
from novlex.evolution.state import Members, RunState
from novlex.problems.problem import solves
from novlex.push.machine.vocabulary import Programs
from novlex.support.arrays import Floats, Indices, Ints


class ChargingEvaluator:
    def __init__(self, settings: Settings, training: Evaluator) -> None:
        self._settings, self._training = settings, training
        self.all_cases = np.arange(len(training.cases))
        self.reusing = ReusingEvaluator(training, settings.needs_outputs)

    def evaluate(self, programs: Programs, cases: Indices, state: RunState) -> Generation:
        """Evaluate the state's members, and look for a solution among them."""
        members = state.members
        generation = self.without_charge(programs, cases, members)
        generation.solution, retries = find_solution(
            programs, generation.totals, cases, self._training, self._settings.problem.tolerance
        )
        before = self.all_cases if state.last_sample is None else state.last_sample
        # The errors of survivors are known, unless the cases have changed.
        paid = members.child_count if np.array_equal(cases, before) else len(programs)
        state.executions += paid * len(cases) + retries
        if state.last_sample is not None or not self._are_all(cases):
            state.last_sample = cases
        return generation

    def without_charge(self, programs: Programs, cases: Indices, members: Members) -> Generation:
        if self._are_all(cases):
            evaluation = self.reusing.evaluate(programs)
        else:
            evaluation = self._training.evaluate(programs, cases, self._settings.needs_outputs)
        totals = evaluation.total_errors[: members.child_count]
        outputs = self._settings.problem.outputs
        return Generation(programs, cases, evaluation, totals, None, outputs)

    def probe(self, programs: Programs, state: RunState) -> Floats:
        """The errors on all cases."""
        state.executions += len(programs) * len(self.all_cases)
        return self._training.evaluate(programs).errors

    def on_all_cases(self, generation: Generation, row: int, state: RunState) -> Evaluation:
        if self._are_all(generation.cases):
            return generation.evaluation.take(slice(row, row + 1))
        state.executions += len(self.all_cases)
        program = Programs.single(generation.programs[row])
        return self._training.evaluate(program, keep_outputs=self._settings.needs_outputs)

    def whole_error_of_leader(self, generation: Generation) -> float:
        """The total error of a generation's leader on all cases."""
        if self._are_all(generation.cases):
            return float(generation.totals[generation.best])
        return self.whole_error(generation.programs[generation.best])

    def whole_error(self, tokens: Ints) -> float:
        """A program's total error on all cases. It is free, since it does not steer the search."""
        return float(self._training.evaluate(Programs.single(tokens)).total_errors[0])

    def _are_all(self, cases: Indices) -> bool:
        return np.array_equal(cases, self.all_cases)


def find_solution(
    programs: Programs, totals: Floats, sample: Indices, training: Evaluator, tolerance: float
) -> tuple[int | None, int]:
    """The best program that solves all the training cases, if any, and the executions this took.

    Those that solve the sample go on to the other cases, a few at a time, until they fail.
    """
    candidates = np.flatnonzero(solves(totals, tolerance))
    totals, executions = totals[candidates], 0
    rest = np.delete(np.arange(len(training.cases)), sample)
    # Cases of one kind lie together, so each batch takes some from every part of the set.
    batches = -(-len(rest) // len(sample))
    for cases in (rest[first::batches] for first in range(batches)):
        if len(candidates) == 0:
            break
        totals = totals + training.evaluate(programs.take(candidates), cases).total_errors
        executions += len(candidates) * len(cases)
        candidates, totals = (
            candidates[solves(totals, tolerance)],
            totals[solves(totals, tolerance)],
        )
    return int(candidates[totals.argmin()]) if len(candidates) else None, executions
