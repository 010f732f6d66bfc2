"""Lexicase selection (Helmuth, Spector and Matheson, 2015), and with `epsilon`, its forms for
continuous errors (La Cava, Helmuth, Spector and Moore, 2019)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from novlex.selection.deviations import median_deviations
from novlex.selection.epsilon import DYNAMIC, FIXED, NONE, SEMI_DYNAMIC, STATIC, form_of
from novlex.selection.filtering import lexicase
from novlex.selection.scored import Scored, worst_if_not_finite
from novlex.support.arrays import Array, Floats, Indices


@dataclass(frozen=True, kw_only=True, init=False)
class Lexicase:
    """Lexicase selection: `selector=lex`, and with `epsilon`, `selector=eps-lex`.

    For each parent it goes through the errors in a fresh random order, and each time keeps only the
    individuals that are best on that one. A random one of those that are left is the parent.

    Args:
        epsilon: Also keep those that are near the best, which suits errors that are floats. A
            number says how near. Otherwise it is the error's median absolute deviation. True takes
            the population's deviation and the best that is left, "static" takes both from the
            population, and "dynamic" takes both from those that are left. If a subclass declares
            this field anew, any true value of it counts as True here.
        trace: Log how many columns a selection uses, and how many candidates they remove.

    Raises:
        UserError: If `epsilon` is none of these.

    Example:
        >>> import numpy as np
        >>> from novlex.selection import Lexicase, Scored
        >>> scored = Scored(errors=[[0, 9], [9, 0], [1, 1]])
        >>> sorted(set(Lexicase().select(scored, 100, np.random.default_rng(0)).tolist()))
        [0, 1]
    """

    epsilon: bool | float | str = False
    trace: bool = False

    # A `__post_init__` would change the `__init__` of users' subclasses, which their run keys hash.
    def __init__(self, *, epsilon: bool | float | str = False, trace: bool = False) -> None:
        object.__setattr__(self, "epsilon", epsilon)
        object.__setattr__(self, "trace", trace)
        epsilon_form(self)  # to refuse a bad value at once

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        """Choose parents, as `Selector.select` describes."""
        errors, epsilon = errors_and_tolerances(self, scored)
        trace = scored.trace if self.trace else None
        dynamic = epsilon_form(self) == DYNAMIC
        return lexicase(errors, count, rng, epsilon=epsilon, dynamic=dynamic, trace=trace)

    def tolerances(self, scored: Scored) -> Floats:
        """Give the epsilon of each column of `scored.errors`, for the whole population."""
        if epsilon_form(self) in (NONE, FIXED):
            return np.full(scored.errors.shape[1], float(self.epsilon or 0))
        return median_deviations(scored.errors)


def epsilon_form(selector: Lexicase) -> str:
    """Name a selector's form of ε, or raise `UserError` if its `epsilon` is none of them.

    A subclass that declares `epsilon` anew gives it its own meaning, so only its truth counts here.
    """
    if selector.__dataclass_fields__["epsilon"] is Lexicase.__dataclass_fields__["epsilon"]:
        return form_of(selector.epsilon)
    return SEMI_DYNAMIC if selector.epsilon else NONE


def errors_and_tolerances(selector: Lexicase, scored: Scored) -> tuple[Array, Floats]:
    """Return the columns to filter by, and the epsilon of each. Static ε gives pass or fail."""
    if (form := epsilon_form(selector)) not in (STATIC, DYNAMIC):
        return scored.errors, selector.tolerances(scored)
    errors = worst_if_not_finite(scored.errors)
    if form == STATIC:
        errors = errors > errors.min(axis=0) + selector.tolerances(scored)
    return errors, np.zeros(errors.shape[1])
