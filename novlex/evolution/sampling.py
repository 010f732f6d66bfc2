"""Down-sampling (Hernandez, Lalejini, Dolson and Ofria, 2019): a fresh share of the cases each
generation."""

import numpy as np

from novlex.evaluation.evaluator import Evaluator
from novlex.evolution.settings import Settings
from novlex.push.machine.vocabulary import Programs
from novlex.support.arrays import Array, Floats, Indices
from novlex.support.streams import Stream, generator


def sample_cases(count: int, settings: Settings, generation: int) -> Indices:
    size = max(1, round(settings.sampling_rate * count))
    if size == count:
        return np.arange(count)
    return np.sort(generator(settings.seed, Stream.SAMPLING, generation).permutation(count)[:size])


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
