"""Successes for each second of evolving."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special, stats

from novlex.analysis.statistics.significance import ALPHA

Yield = tuple[int, float]  # successes, in so many seconds


def rate_ratio(pairs: Sequence[tuple[Yield, Yield]]) -> tuple[float, float, float]:
    """How many times as often the first succeeds in a second as the second, and the 95% interval.

    There is a pair for each problem. This is a Poisson regression with a level for each problem:
    given a problem's successes, how many are the first's is binomial. The interval is Wald's.
    """
    counted = [(a, b) for a, b in pairs if a[0] + b[0] and a[1] > 0 and b[1] > 0]
    first, both = sum(a[0] for a, _ in counted), np.array([a[0] + b[0] for a, b in counted])
    if first in (0, both.sum()):
        return math.nan if not counted else math.inf if first else 0.0, math.nan, math.nan
    offsets = np.log([a[1] / b[1] for a, b in counted])
    estimate = optimize.brentq(lambda x: both @ special.expit(x + offsets) - first, -50, 50)
    shares = special.expit(estimate + offsets)
    margin = stats.norm.ppf(1 - ALPHA / 2) / math.sqrt(both @ (shares * (1 - shares)))
    return math.exp(estimate), math.exp(estimate - margin), math.exp(estimate + margin)
