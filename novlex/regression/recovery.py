"""Deciding whether a formula is the true law, up to the values of its constants."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from novlex.regression.refinement.algebra import FUNCTIONS, simplify
from novlex.regression.refinement.fitter import Fitter, as_columns, predict
from novlex.regression.refinement.tapes import Tape
from novlex.regression.refinement.trees import (
    ONE,
    Sum,
    Term,
    all_terms,
    call,
    variable,
    without_each_term,
)
from novlex.support.arrays import Floats

_CASES = 500
_EXACT = 1e-18  # a mean squared error, in the law's variance
_NEGLIGIBLE = 1e-12  # the same for a term: what single precision leaves of one that should be 0
_WIDENING, _TOLERANCE_OUTSIDE = 4, 1e-5


def is_the_law(
    expression: Any, law: Callable[..., Floats], ranges: Mapping[str, tuple[float, float]]
) -> bool:
    """Check whether a formula is a law, by comparing their values.

    Within the ranges the two must agree to rounding error. If they do not, the formula's
    coefficients, but not its powers, are fitted to the law, with an added constant. They must keep
    their signs, and the formula must need all its terms. The two must also agree far outside the
    ranges, where a series fails.

    Args:
        expression: The formula, as a SymPy expression.
        law: Computes the law from an array for each input.
        ranges: The range of each input, by its name in the formula. No range may go below 0.
    """
    try:
        formula = simplify(_from_sympy(expression, list(ranges)))
    except (ValueError, TypeError):  # it has a function that no law has, or a complex constant
        return False
    rng, (low, high) = np.random.default_rng(0), np.transpose(list(ranges.values()))
    inside = rng.uniform(low, high, (_CASES, len(ranges)))
    target, columns = law(*inside.T), as_columns(inside)
    fitter = Fitter(columns, target, np.full(_CASES, 1 / target.std()), penalty=3e-3)
    with np.errstate(all="ignore"):
        if fitter.fit(formula, 0).error > _EXACT:
            formula = _without_negligible_terms(formula, columns, target.std())
            signs = _signs(formula)
            formula, error = _refit(formula, fitter)
            shorter = without_each_term(tuple(term for term in formula if not term.is_constant))
            if error > _EXACT or _signs(formula) != signs:
                return False
            if any(_refit(each, fitter)[1] <= _EXACT for each in shorter):
                return False
        outside = inside * float(_WIDENING) ** rng.uniform(-1, 1, inside.shape)
        expected = law(*outside.T)
        errors = np.abs(predict(formula, as_columns(outside)) - expected)
        # This is false for NaN, so rows count only where both are defined.
        return not (errors > _TOLERANCE_OUTSIDE * (np.abs(expected) + target.std())).any()


def _signs(formula: Sum) -> list[bool]:
    """List which coefficients are positive, at any depth, except for the added constant."""
    varying = tuple(term for term in formula if not term.is_constant)
    return [term.coefficient > 0 for term in all_terms(varying)]


def _refit(formula: Sum, fitter: Fitter) -> tuple[Sum, float]:
    """Fit the coefficients, with a constant term if there is none."""
    has_constant = any(term.is_constant for term in formula)
    tape = Tape(formula if has_constant else (Term(0.0), *formula))
    error = fitter.fit_tape(tape, tape.coefficients, 200)
    return tape.formula(), error


def _without_negligible_terms(formula: Sum, columns: Floats, scale: float) -> Sum:
    predictions = predict(formula, columns)
    for shorter in without_each_term(formula):
        if np.mean(((predict(shorter, columns) - predictions) / scale) ** 2) < _NEGLIGIBLE:
            return _without_negligible_terms(simplify(shorter), columns, scale)
    return formula


def _from_sympy(expression: Any, names: list[str]) -> Sum:
    """Convert a SymPy expression. Raises ValueError or TypeError if there is no such formula."""
    if expression.is_number:
        return (Term(float(expression)),)
    if expression.is_Symbol:
        return (variable(names.index(expression.name)),)
    if expression.is_Pow and expression.exp.is_number:
        power = float(expression.exp)
        nearest = round(2 * power) / 2
        power = nearest if abs(power - nearest) < 1e-6 else power
        return (call("sum", _from_sympy(expression.base, names), power),)
    parts = [_from_sympy(argument, names) for argument in expression.args]
    if expression.is_Add:
        return tuple(term for part in parts for term in part)
    if expression.is_Mul:
        product = ONE
        for part in parts:
            product = product.times(call("sum", part))
        return (product,)
    if expression.is_Pow:
        return (call("exp", [call("log", parts[0]).times(call("sum", parts[1]))]),)
    name = expression.func.__name__.lower()
    if name == "acos":
        return Term(math.pi / 2), call("asin", parts[0]).scaled(-1)
    if name == "tan":
        return (call("sin", parts[0]).times(call("cos", parts[0], -1.0)),)
    if name not in FUNCTIONS:
        raise ValueError(name)
    return (call(name, parts[0]),)
