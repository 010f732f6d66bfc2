"""The best formula of each complexity, each as a finished Push program."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from novlex.errors import UserError
from novlex.push import Program
from novlex.regression.fitting import fit_terms
from novlex.regression.refinement.algebra import cancel_coefficients, simplify
from novlex.regression.refinement.fitter import EXACT, Fitter, as_columns, predict
from novlex.regression.refinement.programs import write_program
from novlex.regression.refinement.table import Table
from novlex.regression.refinement.trees import Sum, Term, all_terms, complexity, rescale, variable
from novlex.support.arrays import Floats


class Entry(NamedTuple):
    """A formula on the front."""

    formula: Sum  # in the scaled columns; empty if the program has no such form
    complexity: float
    error: float  # the leave-one-out mean squared error, in the target's variance
    program: str
    is_linear_model: bool = False


class Front:
    """Keeps the linear model, and each formula that fits better than all the simpler ones.

    Args:
        table: The training rows, in the units in which programs see them.
        entries: The front so far.
        run: Runs a program on the training rows.

    Attributes:
        executions: The work of fitting and checking the formulas that were offered.
    """

    def __init__(
        self, table: Table, entries: Iterable[Entry], run: Callable[[Program], Floats]
    ) -> None:
        self._table, self._run = table, run
        self.entries, self.executions = list(entries), 0

    def add_baselines(self) -> None:
        """Add the target's mean, and the linear model in all the inputs."""
        table, rows = self._table, len(self._table.target)
        mean, centres = float(table.target.mean()), table.inputs.mean(axis=0)
        error = max(float(table.target.var()) * (rows / max(rows - 1, 1)) ** 2, EXACT)
        program = write_program((Term(mean * table.target_scale),), [], 1.0)
        self.add(Entry((Term(mean),), 1.0, error, str(program)))

        spreads = np.where(np.ptp(table.inputs, axis=0) > 0, table.inputs.std(axis=0), 1.0)
        fit = fit_terms(((table.inputs - centres) / spreads)[None], table.target - mean)
        self.executions += rows
        slopes = fit.weights[0, :-1] / spreads
        terms = [variable(index).scaled(slope) for index, slope in enumerate(slopes.tolist())]
        formula = simplify((Term(mean - math.fsum(slopes * centres)), *terms))
        error = max(float(np.mean(fit.held_out_residuals(table.target - mean) ** 2)), EXACT)
        if np.count_nonzero(slopes) + 1 >= rows:  # then it would fit any target
            error = math.inf
        # With a large offset the terms cancel, which must not cost the linear model its place.
        cancellation = 1e-15 * sum(abs(term.coefficient) for term in formula)
        if linear := self._write(formula, rounds=False, slack=cancellation):
            self.add(Entry(formula, complexity(formula), error, str(linear), True))
        if error <= EXACT:  # then the search ends, so its needless terms go now
            fitter = table.fitter()
            self.offer(fitter.polish(formula).formula)
            self.executions += fitter.executions

    def offer(self, formula: Sum) -> None:
        """Refit a formula to all the rows, and add it if it is safe and beats the simpler ones."""
        table = self._table
        fitter = table.fitter()
        if formula and fitter.fit(formula, 0).error < 2 * self.lowest_error(complexity(formula)):
            fitted = fitter.fit(formula, 8)
            formula, size = fitted.formula, complexity(formula)
            error = max(fitter.held_out_error(formula), EXACT)
            is_better = error < self.lowest_error(size) * math.exp(-fitter.penalty / 20)
            is_wanted = is_better and table.is_safe(formula, error) and table.can_print(formula)
            if is_wanted and (program := self._write(formula, rounds=True)):
                self.add(Entry(formula, size, error, str(program)))
        self.executions += fitter.executions

    def add(self, new: Entry) -> None:
        """Add an entry, and remove those that are neither simpler nor better."""
        kept = [
            entry
            for entry in self.entries
            if entry.is_linear_model
            or new.is_linear_model
            or entry.complexity < new.complexity
            or entry.error < new.error
        ]
        self.entries = sorted([*kept, new], key=lambda entry: entry.complexity)

    def lowest_error(self, size: float) -> float:
        """Return the lowest error among the formulas of at most this complexity."""
        simpler = (x for x in self.entries if x.complexity <= size and not x.is_linear_model)
        return min((entry.error for entry in simpler), default=math.inf)

    def _write(self, formula: Sum, rounds: bool, slack: float = 0.0) -> Program | None:
        """Write a formula as a program, in the table's own units if Push has room for those.

        Its values may differ from the formula's by `slack`, besides the usual rounding.
        """
        table, scale = self._table, self._table.target_scale
        inverses = [1 / each for each in table.input_scales]
        plain = tuple(term.scaled(scale) for term in rescale(formula, inverses))
        plain, ones = cancel_coefficients(simplify(simplify(plain))), [1.0] * len(inverses)
        expected = predict(formula, table.columns)
        self.executions += 3 * len(expected)  # for this and the two evaluations below
        if all(_is_moderate(term, table.input_scales) for term in all_terms(plain)):
            columns = as_columns(table.inputs * table.input_scales)
            if _are_close(predict(plain, columns) / scale, expected):
                if rounds:
                    weights = np.full(len(table.target), 1 / scale)
                    fitter = Fitter(columns, table.target * scale, weights, table.penalty / 2)
                    plain = fitter.round_coefficients(plain)
                    self.executions += fitter.executions
                if self._computes(plain, ones, predict(plain, columns), scale):
                    return write_program(plain, ones, 1.0)
        if self._computes(formula, table.input_scales, expected, 1.0, slack):
            return write_program(formula, table.input_scales, scale)
        return None

    def _computes(
        self, formula: Sum, scales: list[float], expected: Floats, unit: float, slack: float = 0.0
    ) -> bool:
        """Check that Push's range and limits leave a formula's values on the rows as they are."""
        self.executions += 2 * len(expected)
        try:
            outputs = self._run(write_program(formula, scales, 1.0))
        except UserError:  # a constant is too large
            return False
        return _are_close(outputs / unit, expected / unit, slack)


def _are_close(one: Floats, other: Floats, slack: float = 0.0) -> bool:
    return bool(np.abs(one - other).max() <= slack + 1e-9 + 1e-12 * np.abs(other).max())


def _is_moderate(term: Term, scales: list[float]) -> bool:
    """Check that a term leaves room in Push's range for rows far from the training rows."""
    digits = sum(abs(power * math.log10(scales[index])) for index, power in term.powers)
    return digits <= 6 and 1e-6 < abs(term.coefficient) < 1e7


def choose(entries: Iterable[Entry], rows: int) -> Entry:
    """Choose the formula with the best balance of its leave-one-out error and its complexity.

    The linear model was not picked from among many, so on a small table its size hardly counts.
    """

    def cost(entry: Entry) -> float:
        size = entry.complexity
        if entry.is_linear_model:  # an exact one gives way to its own rounded form
            size = size * rows / (rows + 1000) - 1 if entry.error > EXACT else size + 1
        return math.log(entry.error) + Table.penalty_for(rows) * size

    return min(entries, key=cost)
