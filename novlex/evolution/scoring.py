"""The cases that a generation is evaluated on: all of them, or a sample."""

import warnings

import numpy as np
from numpy.random import Generator

from novlex.errors import RunWarning
from novlex.evaluation.evaluator import Evaluation, Evaluator
from novlex.evaluation.reuse import ReusingEvaluator
from novlex.evolution.generation import ScoredGeneration
from novlex.evolution.settings import Settings
from novlex.evolution.state import RunState
from novlex.push.machine.vocabulary import Programs
from novlex.selection.informed_sampling import farthest_first
from novlex.support.arrays import Array, Floats, Indices
from novlex.support.streams import Stream, generator


class AllCases:
    def __init__(self, settings: Settings, training: Evaluator) -> None:
        self._settings, self._training = settings, training
        self.reusing = ReusingEvaluator(training, settings.needs_outputs)

    def evaluate(self, programs: Programs, state: RunState) -> ScoredGeneration:
        cases = np.arange(len(self._training.cases))
        return self._judge(programs, cases, self.reusing.evaluate(programs), state)

    def has_new_best(self, generation: ScoredGeneration, state: RunState) -> bool:
        lowest = generation.totals.min()
        return all(lowest < earlier["best_total_error"] for earlier in state.history)

    def on_all_cases(
        self, generation: ScoredGeneration, member: int, state: RunState
    ) -> Evaluation:
        return generation.evaluation.take(slice(member, member + 1))

    def _judge(
        self, programs: Programs, cases: Indices, evaluation: Evaluation, state: RunState
    ) -> ScoredGeneration:
        totals, tolerance = (
            evaluation.total_errors[: len(state.genomes)],
            self._settings.problem.tolerance,
        )
        solution, retries = find_solution(programs, totals, cases, self._training, tolerance)
        executions = len(totals) * len(cases) + retries
        return ScoredGeneration(programs, cases, evaluation, totals, solution, executions)


class RandomSample(AllCases):
    """Down-sampling (Hernandez, Lalejini, Dolson and Ofria, 2019): fresh cases each generation."""

    def evaluate(self, programs: Programs, state: RunState) -> ScoredGeneration:
        rng = generator(self._settings.seed, Stream.SAMPLING, len(state.history))
        cases = self._sample(programs, state, rng)
        evaluation = self._training.evaluate(programs, cases, self._settings.needs_outputs)
        generation = self._judge(programs, cases, evaluation, state)
        if state.survivors and not np.array_equal(cases, state.sampling["cases"]):
            generation.executions += len(state.survivors) * len(cases)
        state.sampling["cases"] = cases
        return generation

    def _sample(self, programs: Programs, state: RunState, rng: Generator) -> Indices:
        count = len(self._training.cases)
        return np.sort(rng.permutation(count)[: sample_size(self._settings, count)])

    def has_new_best(self, generation: ScoredGeneration, state: RunState) -> bool:
        return True  # errors on different samples cannot be compared, so the latest counts

    def on_all_cases(
        self, generation: ScoredGeneration, member: int, state: RunState
    ) -> Evaluation:
        state.executions += len(self._training.cases)
        program = Programs.single(generation.programs[member])
        return self._training.evaluate(program, keep_outputs=self._settings.needs_outputs)


class InformedSample(RandomSample):
    def evaluate(self, programs: Programs, state: RunState) -> ScoredGeneration:
        executions = 0
        if len(state.history) % self._settings.sampling.interval == 0:
            state.sampling["solved"] = self._probe(programs, state)
            executions = state.sampling["solved"].size
        generation = super().evaluate(programs, state)
        generation.executions += executions
        return generation

    def _probe(self, programs: Programs, state: RunState) -> Array:
        """Which cases each of a few random members of the population solves."""
        settings, population = self._settings, len(state.genomes)
        rng = generator(settings.seed, Stream.PROBING, len(state.history))
        probed = rng.permutation(population)[
            : max(1, round(settings.sampling.probe_rate * population))
        ]
        errors = self._training.evaluate(programs.take(probed)).errors
        return solves(errors.max(axis=2), settings.problem.tolerance)

    def _sample(self, programs: Programs, state: RunState, rng: Generator) -> Indices:
        size = sample_size(self._settings, len(self._training.cases))
        return farthest_first(state.sampling["solved"], size, rng)


def sampling_for(settings: Settings, training: Evaluator) -> AllCases:
    is_informed = settings.sampling.method == "informed"
    if sample_size(settings, len(training.cases)) < len(training.cases):
        return (InformedSample if is_informed else RandomSample)(settings, training)
    if is_informed:
        message = (
            "sampling.method=informed does nothing while every case is used. Lower sampling.rate."
        )
        warnings.warn(message, RunWarning, stacklevel=2)
    return AllCases(settings, training)


def sample_size(settings: Settings, count: int) -> int:
    return max(1, round(settings.sampling.rate * count))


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
