"""A climb: from one start, try neighbours of the formula and move to the best, step after step."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from novlex.regression.fitting import fit_terms
from novlex.regression.refinement.algebra import round_powers, simplify
from novlex.regression.refinement.fitter import EXACT, Fitted, Fitter
from novlex.regression.refinement.moves import Moves
from novlex.regression.refinement.table import Table
from novlex.regression.refinement.tapes import Tape
from novlex.regression.refinement.trees import (
    ONE,
    Sum,
    Term,
    call,
    complexity,
    count_parts,
    used_inputs,
    without_each_term,
)

_MOST_INPUTS, _MOST_COMPLEXITY = 10, 60
_LEAP = 1e-5  # a step that lowers the error by this factor may exceed the limit on the parts
_BLOCKS = 30  # of the library, from which each step draws a few


@dataclass
class Climb:
    """The state of a climb, which has its own sample of the rows.

    Attributes:
        formula: The best formula so far.
        is_thorough: Whether it uses many rows and a low penalty, as noisy data needs. Otherwise it
            looks for a law: it uses few rows, and takes only steps that gain much.
        seed: Chooses the sample.
        is_relative: Whether errors are relative to the target.
        penalty: As in `Fitter`.
        most_parts: The limit on `count_parts`. Without one, a series outdoes an unfinished law.
        power_fit_rate: The share of its steps in which all powers are fitted, even those at 0.
        failures: How many steps in a row have brought no gain.
    """

    formula: Sum
    is_thorough: bool
    seed: int
    is_relative: bool
    penalty: float
    most_parts: int
    power_fit_rate: float
    failures: int = 0

    @staticmethod
    def draw(is_thorough: bool, rng: random.Random) -> "Climb":
        """Draw the settings of a new climb. No one choice suits all laws."""
        if is_thorough:
            return Climb((ONE,), True, rng.getrandbits(32), False, 0.0, 40, 0.25)
        return Climb(
            formula=(ONE,),
            is_thorough=False,
            seed=rng.getrandbits(32),
            is_relative=rng.random() < 0.6,
            penalty=0.06 * 2 ** rng.uniform(-1, 1.5),
            most_parts=rng.choice((3, 3, 4, 5, 5, 6, 7, 8, 10, 12)),
            power_fit_rate=rng.choice((1.0, 1.0, 0.5, 0.0)),
        )


class Climber:
    """Takes one step of a climb. Its `fitter` counts the work."""

    def __init__(self, climb: Climb, table: Table, rng: random.Random) -> None:
        self._climb, self._library, self._rng = climb, table.library, rng
        rows = 1000 if climb.is_thorough else 100
        self.fitter = table.sample(rows, climb.seed, climb.is_relative, climb.penalty)

    def begin(self, formula: Sum) -> None:
        """Cut, fit and polish the climb's first formula. A constant becomes a product of powers."""
        climb, fitter = self._climb, self.fitter
        while count_parts(formula) > climb.most_parts or complexity(formula) > _MOST_COMPLEXITY:
            options = without_each_term(formula)
            if len(options) > _MOST_COMPLEXITY:  # as in the linear model of a wide table
                return
            fits = (
                fitter.fit(simplify(x), 3) for x in self._rng.sample(options, min(len(options), 8))
            )
            formula = min(fits, key=lambda each: each.error).formula
        inputs = self._choose_inputs(formula)
        loose = [index for index in inputs if index in self._library.positive]
        if count_parts(formula):
            loose = self._choose_loose_inputs(formula, inputs)
        tape = Tape(formula or (ONE,), loose)
        if fitter.fit_tape(tape, tape.free, 5) < math.inf:
            fitter.fit_tape(tape, tape.loose, 15)
            polished = fitter.polish(tape.formula())
            if polished.error < math.inf and complexity(polished.formula) < _MOST_COMPLEXITY:
                climb.formula = polished.formula

    def step(self, suggested: Sum) -> bool:
        """Move to a better neighbour, and return whether there was one.

        `suggested` has terms of the population, which are tried beside the library's.
        """
        climb, fitter = self._climb, self.fitter
        current = fitter.fit(climb.formula or (ONE,), 3)
        inputs = self._choose_inputs(current.formula)
        loose = self._choose_loose_inputs(current.formula, inputs)
        neighbours = self._neighbours(current.formula, inputs, loose, suggested)
        required = fitter.cost(current) - fitter.penalty / 4
        for cost, tape in self._fit_and_rank(neighbours, loose, current)[:2]:
            if cost < required:
                better = fitter.polish(tape.formula())
                if fitter.cost(better) < required and complexity(better.formula) < _MOST_COMPLEXITY:
                    climb.formula, climb.failures = better.formula, 0
                    return True
        climb.failures += 1
        return False

    def _neighbours(
        self, formula: Sum, inputs: list[int], loose: list[int], suggested: Sum
    ) -> Iterator[Sum]:
        climb, fitter, library, rng = self._climb, self.fitter, self._library, self._rng
        yield formula
        if (rounded := round_powers(formula, rng.choice((0.5, 1.0)))) != formula:
            trial = fitter.fit(simplify(rounded), 10)
            yield trial.formula
            if trial.formula and trial.error < math.inf and rng.random() < 0.3:
                formula = trial.formula
        moves = Moves(formula, inputs, fitter, library, rng)
        yield from (moves.random() for _ in range(3 if climb.is_thorough else 10))
        if count_parts(formula) + rng.randint(0, 1) >= climb.most_parts:
            shorter = fitter.fit(moves.shortened(), 5)
            if shorter.formula and shorter.error < math.inf:
                moves = Moves(shorter.formula, inputs, fitter, library, rng)
        # A wide table's blocks are seldom used twice, and making one is slow.
        count = 1 if inputs != library.varying else 2 if climb.is_thorough else 4
        blocks = [library.block(tuple(inputs), x) for x in rng.sample(range(_BLOCKS), count)]
        blocks += [library.singles, (suggested, Tape(suggested))]
        yield from moves.screened(blocks, loose, 3 if climb.is_thorough else 4)

    def _fit_and_rank(
        self, formulas: Iterator[Sum], loose: list[int], current: Fitted
    ) -> list[tuple[float, Tape]]:
        """Fit each formula briefly, and return the best few with their costs, in order."""
        climb, fitter, most_parts = self._climb, self.fitter, self._climb.most_parts
        if not climb.is_thorough and not climb.failures:  # small changes get the first chance
            most_parts = min(most_parts, count_parts(current.formula) + 2)
        trials = []
        for formula in formulas:
            if formula and (size := complexity(formula)) < _MOST_COMPLEXITY:
                tape = Tape(formula, loose, fixes_unit_coefficients=True)
                error = fitter.fit_tape(tape, tape.free, 2 if loose else 5)
                if loose and error < math.inf:
                    error = fitter.fit_tape(tape, tape.loose, 7)
                if count_parts(formula) <= most_parts or error < _LEAP * current.error:
                    trials.append((error, fitter.penalty * size, tape))
        trials.sort(key=lambda trial: math.log(trial[0] + EXACT) + trial[1])
        ranked = []
        for error, penalty, tape in trials[:3]:
            lowest = fitter.fit_tape(tape, tape.loose, 25) if loose else error  # a law is slow
            ranked.append((math.log(lowest + EXACT) + penalty, tape))
        return sorted(ranked, key=lambda trial: trial[0])

    def _choose_inputs(self, formula: Sum) -> list[int]:
        """Choose the inputs of new terms. In a wide table, they are mostly those already in use."""
        varying, used = self._library.varying, used_inputs(formula)
        if len(varying) <= _MOST_INPUTS:
            return varying
        known = self._rng.sample(used, min(len(used), _MOST_INPUTS - 2))
        return sorted({*known, *self._rng.sample(varying, 2)})

    def _choose_loose_inputs(self, formula: Sum, inputs: list[int]) -> list[int]:
        """Choose the inputs whose powers are all fitted, unless that would take too long."""
        loose = [index for index in inputs if index in self._library.positive]
        is_small = len(loose) * count_parts(formula) <= (24 if self._climb.is_thorough else 70)
        return loose if self._rng.random() < self._climb.power_fit_rate and is_small else []


def fit_to_transformed_target(terms: Sequence[Term], fitter: Fitter, exponent: float) -> Sum:
    """Fit a weighted sum of terms to a power of the target, and solve that for the target.

    An exponent of 0 stands for the logarithm. Unless it is 1, the target must have one sign.
    """
    sign = math.copysign(1, fitter.target[0]) if exponent != 1 else 1.0
    target = (sign * fitter.target) ** exponent if exponent else np.log(sign * fitter.target)
    values = np.reshape([fitter.predict((x,)) for x in terms], (len(terms), len(target)))
    *weights, constant = fit_terms(values.T[None], target).weights[0].tolist()
    fitter.executions += len(target)
    total = [Term(constant), *(x.scaled(w) for x, w in zip(terms, weights, strict=True) if w)]
    outer = call("sum", total, 1 / exponent) if exponent else call("exp", total)
    return simplify((outer.scaled(sign),))
