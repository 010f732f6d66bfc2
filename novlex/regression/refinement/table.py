"""The training rows, as the local search sees them."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from novlex.regression.evaluator import scale_of, target_scale_of
from novlex.regression.refinement.fitter import Fitter, as_columns, predict
from novlex.regression.refinement.library import Library
from novlex.regression.refinement.trees import Sum, all_terms
from novlex.support.arrays import Floats

_PROBES, _MOST_DIGITS = 400, 280


class Table:
    """The training rows, with each column scaled to about 1.

    A positive input is divided by its geometric mean, so that changing its power in a term leaves
    the term's size as it is. No column is centred, since that would hide a product.

    Args:
        inputs: A row for each case.
        target: The target.
        units: The signature's units, by which programs see each column divided.
        functions: The functions that formulas may call.

    Attributes:
        penalty: The `Fitter.penalty` for all the rows.
    """

    def __init__(
        self, inputs: Floats, target: Floats, units: Sequence[float], functions: Collection[str]
    ) -> None:
        inputs, target = inputs / units[:-1], target / units[-1]
        self.input_scales = list(map(_typical_size, inputs.T))
        self.target_scale = target_scale_of(target)
        self.inputs, self.target = inputs / self.input_scales, target / self.target_scale
        self.columns = as_columns(self.inputs)
        self.library = Library(self.inputs, self.input_scales, functions)
        self.penalty = self.penalty_for(len(target))
        self._digits = np.abs(np.log10([*self.input_scales, self.target_scale]) + np.log10(units))
        self._probes = as_columns(_rows_between(self.inputs))

    @staticmethod
    def penalty_for(rows: int) -> float:
        """Return the penalty for so many rows: the Bayesian information criterion's, adjusted.

        A unit of complexity is less than a parameter, but on few rows more is found by chance.
        """
        return 0.7 * math.log(rows + 1) / rows * (1 + 30 / rows)

    def fitter(self) -> Fitter:
        """Create a fitter for all the rows."""
        return Fitter(self.columns, self.target, np.ones(len(self.target)), self.penalty)

    def sample(self, count: int, seed: int, is_relative: bool, penalty: float) -> Fitter:
        """Create a fitter for some rows. Relative errors let small targets count too."""
        rng = np.random.default_rng(seed)
        rows = rng.permutation(len(self.target))[:count]
        target = self.target[rows]
        weights = np.ones(len(rows))
        if is_relative:
            weights /= np.abs(target) + (np.median(np.abs(target)) or 1.0) * rng.choice([0.1, 1])
            weights /= math.sqrt(np.mean(weights**2))
        penalty = max(penalty, self.penalty_for(len(rows)) / 2)
        return Fitter(np.ascontiguousarray(self.columns[:, :, rows]), target, weights, penalty)

    def can_print(self, formula: Sum) -> bool:
        """Check that no part of a formula would overflow a float in the table's own units."""
        return all(
            sum(abs(power) * self._digits[index] for index, power in term.powers)
            + abs(math.log10(abs(term.coefficient) or 1))
            + self._digits[-1]
            < _MOST_DIGITS
            for term in all_terms(formula)
        )

    def is_safe(self, formula: Sum, error: float) -> bool:
        """Check that a formula has no pole near the rows. The better it fits, the more it may."""
        if error < 1e-3:
            return True
        low, high = self.target.min(), self.target.max()
        margin = (high - low) * (0.5 + 0.1 / error)
        predictions = predict(formula, self._probes)
        return bool(((low - margin <= predictions) & (predictions <= high + margin)).all())


def _typical_size(column: Floats) -> float:
    if column.min() > 0:
        return float(np.exp(np.log(column).mean()))
    return scale_of(column)


def _rows_between(inputs: Floats) -> Floats:
    """Make rows that new data might have: training rows, with some cells drawn from their range."""
    rng, low, high = np.random.default_rng(0), inputs.min(axis=0), inputs.max(axis=0)
    margin = (high - low) * 3 / len(inputs)
    low = np.where(low >= 0, np.maximum(low - margin, low / 2), low - margin)
    rows = inputs[rng.integers(len(inputs), size=_PROBES)]
    return np.where(
        rng.random(rows.shape) < 0.25, rng.uniform(low, high + margin, rows.shape), rows
    )
