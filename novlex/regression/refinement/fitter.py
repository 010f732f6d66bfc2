"""Fitting a formula's constants to some rows, and rounding or dropping those that do not pay."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from novlex.regression.refinement import kernels
from novlex.regression.refinement.algebra import factor, simplify
from novlex.regression.refinement.tapes import Tape
from novlex.regression.refinement.trees import (
    FREE_POWER_COST,
    Sum,
    all_sites,
    complexity,
    power_cost,
)
from novlex.support.arrays import Floats, Indices

EXACT = 1e-24  # a mean squared error below this, in the target's variance, is rounding
# Derivatives and screening are charged as the executions that take about as long.
_CONSTANTS_PER_EXECUTION, _PRODUCTS_PER_EXECUTION, _LEAST_ROWS = 8, 250, 64
_LARGEST_ROUND_COEFFICIENT = 100
_MOST_ROUNDS = 12  # of rounding and dropping, in one polish


class Fitted(NamedTuple):
    """A formula, and its mean squared error."""

    formula: Sum
    error: float


class Linearized(NamedTuple):
    """The result of `kernels.linearize`."""

    residuals: Floats
    slopes: Floats
    basis: Floats
    inverse_curvature: Floats


def as_columns(inputs: Floats) -> Floats:
    """Arrange a matrix with a row for each case as the kernels need it."""
    with np.errstate(all="ignore"):
        return np.array([inputs.T, 1 / inputs.T, np.maximum(np.log(inputs.T), -1e3)], order="C")


def predict(formula: Sum, columns: Floats) -> Floats:
    tape = Tape(formula)
    return kernels.evaluate(tape.nodes, tape.numbers, columns)[0]


class Fitter:
    """Fits formulas to a set of rows, and counts the work.

    Args:
        columns: The inputs, from `as_columns`.
        target: The target.
        weights: What each row's residual is multiplied by.
        penalty: By how much a unit of complexity must lower the logarithm of the error.

    Attributes:
        executions: The work so far, in evaluations of one formula on one row.
    """

    def __init__(self, columns: Floats, target: Floats, weights: Floats, penalty: float) -> None:
        self.columns, self.target, self._weights = columns, target, weights
        self.penalty, self.executions = penalty, 0

    def cost(self, fitted: Fitted) -> float:
        """Weigh a formula's error against its complexity. Lower is better."""
        return math.log(fitted.error + EXACT) + self.penalty * complexity(fitted.formula)

    def predict(self, formula: Sum) -> Floats:
        self._charge(1)
        return predict(formula, self.columns)

    def fit(self, formula: Sum, iterations: int = 20) -> Fitted:
        """Fit a formula's coefficients, and the powers that are not round."""
        tape = Tape(formula)
        error = self.fit_tape(tape, tape.free, iterations)
        return Fitted(tape.formula(), error)

    def fit_tape(self, tape: Tape, free: Indices, iterations: int) -> float:
        """Fit some of a tape's numbers in place, and return the error."""
        rows = self.columns, self.target, self._weights
        tolerance = min(self.penalty / 30, 3e-3)
        error, passes, steps = kernels.fit(
            tape.nodes, tape.numbers, free, *rows, iterations, tolerance
        )
        self._charge(passes + steps * len(free) / _CONSTANTS_PER_EXECUTION)
        return error

    def linearize(self, tape: Tape, free: Indices) -> Linearized:
        self._charge(2 + len(free) / _CONSTANTS_PER_EXECUTION)
        rows = self.columns, self.target, self._weights
        return Linearized(*kernels.linearize(tape.nodes, tape.numbers, free, *rows))

    def screen(self, slopes: Floats, tapes: Sequence[Tape], model: Linearized) -> Floats:
        """Screen the top-level terms of some tapes, as `kernels.screen` describes."""
        terms = np.concatenate(
            [kernels.evaluate(x.nodes, x.numbers, self.columns)[x.terms[0]] for x in tapes]
        )
        products = len(terms) * (len(slopes) * (len(model.basis) + 4) + 30)
        self._charge(products / _PRODUCTS_PER_EXECUTION)
        return kernels.screen(slopes, terms, model.basis, model.residuals)

    def held_out_error(self, formula: Sum) -> float:
        """Estimate the leave-one-out error of a fitted formula from its rows' leverages."""
        tape = Tape(formula)
        model = self.linearize(tape, tape.free)
        leverages = (model.basis**2).sum(axis=0)
        error = float(np.mean((model.residuals / np.maximum(1 - leverages, 1e-3)) ** 2))
        return error if len(tape.free) < len(self.target) and error < math.inf else math.inf

    def polish(self, formula: Sum) -> Fitted:
        """Fit a formula, then round its powers and drop its terms as long as that pays."""
        best = self.fit(simplify(formula))
        for _ in range(_MOST_ROUNDS if best.error < math.inf else 0):
            tape, before = Tape(best.formula), best
            powers = tape.free[tape.nodes[tape.free, 0] != kernels.TERM]
            self._round(tape, tape.free, powers, best.error, _round_powers)
            rounded = self.fit(factor(simplify(tape.formula())))
            if self.cost(rounded) < self.cost(best) + self.penalty:  # for the normal form's sake
                best = rounded
            if shorter := self._drop_a_term(best):
                best = shorter
            elif best.error + EXACT > (before.error + EXACT) / 2:
                break
        return best

    def round_coefficients(self, formula: Sum) -> Sum:
        """Refit a formula, with coefficients rounded to multiples of one half where that pays."""
        tape = Tape(formula)
        error = self.fit_tape(tape, tape.free, 5)
        self._round(tape, tape.free, tape.coefficients, error, _round_coefficients)
        return tape.formula()

    def _drop_a_term(self, fitted: Fitted) -> Fitted | None:
        """Try to drop each of the few terms whose loss the curvature predicts to be the least."""
        tape = Tape(fitted.formula)
        variances = self.linearize(tape, tape.free).inverse_curvature.diagonal()
        rises = dict(
            zip(tape.free.tolist(), tape.numbers[tape.free] ** 2 / abs(variances), strict=True)
        )
        total, options = (fitted.error + EXACT) * len(self.target), []
        for site, nodes in zip(all_sites(fitted.formula), tape.terms, strict=True):
            for index, node in enumerate(nodes):
                saving = self.penalty * complexity(site.terms[index : index + 1])
                # The first term in parentheses is negligible if the next one is poorly determined.
                rise = rises.get(node if node in rises else nodes[-1], math.inf)
                if (change := math.log1p(rise / total) - 2 * saving) < 0:
                    options.append((change, site, index))
        for _, site, index in sorted(options, key=lambda option: option[0])[:3]:
            shorter = self.fit(simplify(site.replace_term(index)))
            if self.cost(shorter) < self.cost(fitted):
                return shorter
        return None

    def _round(
        self,
        tape: Tape,
        free: Indices,
        candidates: Indices,
        error: float,
        options: Callable[[float], list[tuple[float, float]]],
    ) -> None:
        """Round some of a tape's numbers in place, in batches that are kept if they pay."""
        left, most = set(candidates.tolist()), len(candidates)
        failures = 0
        while left and error < math.inf and failures < 5:
            before = tape.numbers.copy()
            rounded, saving = self._round_batch(tape, free, left, most, error, options)
            if not rounded:
                return
            rest = free[[node not in rounded for node in free.tolist()]]
            new_error = self.fit_tape(tape, rest, 10)
            if math.log((new_error + EXACT) / (error + EXACT)) < saving:
                free, error, most = rest, new_error, 2 * len(rounded)
                left -= rounded
            else:
                tape.numbers[:], most = before, max(1, len(rounded) // 3)
                failures += 1
                left -= rounded if len(rounded) == 1 else set()

    def _round_batch(
        self,
        tape: Tape,
        free: Indices,
        left: set[int],
        most: int,
        error: float,
        options: Callable[[float], list[tuple[float, float]]],
    ) -> tuple[set[int], float]:
        """Round up to `most` numbers, each time adjusting the rest by the linearized formula.

        This is the Optimal Brain Surgeon (Hassibi and Stork, 1993). It returns the rounded nodes,
        and the penalty that they save.
        """
        covariance, numbers = self.linearize(tape, free).inverse_curvature, tape.numbers[free]
        total, saved = (error + EXACT) * len(self.target), 0.0
        places = [place for place, node in enumerate(free.tolist()) if node in left]
        values: dict[int, float] = {}
        while places and len(values) < most:
            current, variances = numbers.tolist(), covariance.diagonal().tolist()
            best, choice = 0.0, None
            for place in places:
                if variances[place] > 0 and abs(current[place]) < 1e9:
                    for value, saving in options(current[place]):
                        rise = (current[place] - value) ** 2 / variances[place]
                        if (change := math.log1p(rise / total) - self.penalty * saving) < best:
                            best, choice = change, (place, value, saving, rise)
            if choice is None:
                break
            place, value, saving, rise = choice
            shares = covariance[place] / variances[place]
            numbers += (value - current[place]) * shares
            covariance = covariance - shares[:, None] * covariance[place]
            total, saved = total + rise, saved + self.penalty * saving
            values[int(free[place])] = value
            places.remove(place)
        tape.numbers[free] = numbers
        tape.numbers[list(values)] = list(values.values())
        return set(values), saved

    def _charge(self, passes: float) -> None:
        self.executions += math.ceil(passes * max(len(self.target), _LEAST_ROWS))


def _round_powers(power: float) -> list[tuple[float, float]]:
    """List the values that a power might be rounded to, each with the complexity that it saves."""
    values = {0.0, float(round(power)), round(2 * power) / 2}
    return [(value, FREE_POWER_COST - power_cost(value)) for value in values]


def _round_coefficients(number: float) -> list[tuple[float, float]]:
    value = round(2 * number) / 2
    is_near = abs(value - number) < 0.05 * abs(value) <= 0.05 * _LARGEST_ROUND_COEFFICIENT
    return [(value, 1.0 if abs(value) == 1 else 0.3)] if is_near else []
