"""Automatic simplification (Helmuth, McPhee, Pantridge and Spector, 2017)."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from novlex.evaluation.evaluator import CaseEvaluator
from novlex.push import Program
from novlex.push.machine.vocabulary import CLOSE_ID, OPEN_ID, Programs
from novlex.support.arrays import Floats, Indices, Ints

DELETION_PROBABILITY = 0.8


def simplify(
    program: Program,
    training: CaseEvaluator,
    steps: int,
    rng: Generator,
    each_step: Callable[[], None] = lambda: None,
) -> Program:
    """Try `steps` random cuts, and keep those that leave every training error as it is."""
    tokens = training.vocabulary.encode([program])[0]
    errors = training.evaluate(Programs.single(tokens)).errors[0]
    case_order = np.arange(len(errors))
    rejected: set[bytes] = set()
    for _ in range(steps):
        each_step()
        candidate = _cut(tokens, rng)
        if len(candidate) == len(tokens) or candidate.tobytes() in rejected:
            continue
        if _keeps_errors(candidate, errors, training, case_order):
            tokens = candidate
            rejected.clear()
        else:
            rejected.add(candidate.tobytes())
    return training.vocabulary.decode(tokens)


def _cut(tokens: Ints, rng: Generator) -> Ints:
    if rng.random() < DELETION_PROBABILITY:
        for _ in range(rng.integers(1, 3)):
            if len(points := 1 + np.flatnonzero(tokens[1:] != CLOSE_ID)):
                first = points[rng.integers(len(points))]
                tokens = np.concatenate([tokens[:first], tokens[_last_token(tokens, first) + 1 :]])
    elif len(lists := 1 + np.flatnonzero(tokens[1:] == OPEN_ID)):
        first = lists[rng.integers(len(lists))]
        tokens = np.delete(tokens, [first, _last_token(tokens, first)])
    return tokens


def _last_token(tokens: Ints, first: int) -> int:
    """Where the atom or list that starts at `first` ends."""
    rest = tokens[first:]
    return first + int(np.argmax(np.cumsum(rest == OPEN_ID) == np.cumsum(rest == CLOSE_ID)))


def _keeps_errors(tokens: Ints, errors: Floats, training: CaseEvaluator, order: Indices) -> bool:
    """Stops at the first batch of cases with a difference, whose case is tried first next time."""
    begin, size = 0, 1
    while begin < len(order):
        cases = order[begin : begin + size]
        differs = (
            training.evaluate(Programs.single(tokens), cases).errors[0] != errors[cases]
        ).any(1)
        if differs.any():
            place = begin + int(differs.argmax())
            order[: place + 1] = np.roll(order[: place + 1], 1)
            return False
        begin, size = begin + size, size * 12
    return True
