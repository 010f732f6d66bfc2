"""The cases that a generation is evaluated on: all of them, or a sample."""

import numpy as np

from novlex.evaluation.evaluator import Evaluation, Evaluator
from novlex.evaluation.reuse import ReusingEvaluator
from novlex.evolution.generation import Generation
from novlex.evolution.progress import Progress
from novlex.evolution.settings import Settings
from novlex.push.machine.vocabulary import Programs
from novlex.support.arrays import Array, Floats, Indices
from novlex.support.streams import Stream, generator


class AllCases:
    def __init__(self, settings: Settings, training: Evaluator) -> None:
        self._settings, self._training = settings, training
        self.reusing = ReusingEvaluator(training, settings.needs_outputs)

    def evaluate(self, programs: Programs, progress: Progress) -> Generation:
        cases = np.arange(len(self._training.cases))
        return self._judge(programs, cases, self.reusing.evaluate(programs))

    def has_new_best(self, generation: Generation, progress: Progress) -> bool:
        lowest = generation.totals.min()
        return all(lowest < earlier["best_total_error"] for earlier in progress.history)

    def on_all_cases(self, generation: Generation, member: int, progress: Progress) -> Evaluation:
        return generation.evaluation.take(slice(member, member + 1))

    def _judge(self, programs: Programs, cases: Indices, evaluation: Evaluation) -> Generation:
        totals, tolerance = evaluation.total_errors, self._settings.problem.tolerance
        solution, retries = find_solution(programs, totals, cases, self._training, tolerance)
        executions = len(programs) * len(cases) + retries
        return Generation(programs, cases, evaluation, totals, solution, executions)


class RandomSample(AllCases):
    """Down-sampling (Hernandez, Lalejini, Dolson and Ofria, 2019): fresh cases each generation."""

    def evaluate(self, programs: Programs, progress: Progress) -> Generation:
        count = len(self._training.cases)
        rng = generator(self._settings.seed, Stream.SAMPLING, len(progress.history))
        cases = np.sort(rng.permutation(count)[: sample_size(self._settings, count)])
        evaluation = self._training.evaluate(programs, cases, self._settings.needs_outputs)
        return self._judge(programs, cases, evaluation)

    def has_new_best(self, generation: Generation, progress: Progress) -> bool:
        return True  # errors on different samples cannot be compared, so the latest counts

    def on_all_cases(self, generation: Generation, member: int, progress: Progress) -> Evaluation:
        progress.executions += len(self._training.cases)
        program = Programs.single(generation.programs[member])
        return self._training.evaluate(program, keep_outputs=self._settings.needs_outputs)


def sampling_for(settings: Settings, training: Evaluator) -> AllCases:
    is_whole = sample_size(settings, len(training.cases)) == len(training.cases)
    return (AllCases if is_whole else RandomSample)(settings, training)


def sample_size(settings: Settings, count: int) -> int:
    return max(1, round(settings.sampling_rate * count))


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


def solves(total_errors: Floats, tolerance: float) -> Array:
    # Ten errors of 0.0001 add up to a hair over 0.001 as floats, and should count as 0.001.
    return total_errors <= tolerance * (1 + 1e-9)
