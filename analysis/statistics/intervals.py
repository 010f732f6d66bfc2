"""95% intervals: of a rate, a median, a mean of rates, and a curve."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from novlex.analysis.statistics.significance import ALPHA, Count
from novlex.support.arrays import Floats

_RESAMPLES = 10_000
_Z = float(stats.norm.ppf(1 - ALPHA / 2))


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    if trials == 0:
        return math.nan, math.nan
    middle = (successes + _Z**2 / 2) / (trials + _Z**2)
    margin = _Z * math.sqrt(successes * (1 - successes / trials) + _Z**2 / 4) / (trials + _Z**2)
    return middle - margin if successes else 0.0, middle + margin if successes < trials else 1.0


def median_interval(values: Sequence[float]) -> tuple[float, float]:
    """Order statistics that hold the median with at least 95% confidence. That takes six values."""
    outside = int(stats.binom.ppf(ALPHA / 2, len(values), 0.5))
    ordered = sorted(values)
    return (ordered[outside - 1], ordered[-outside]) if outside else (math.nan, math.nan)


def mean_rate_interval(counts: Sequence[Count]) -> tuple[float, float]:
    """The interval of the mean of the problems' rates, by a seeded bootstrap within each."""
    successes, trials = np.array(counts).T
    drawn = np.random.default_rng(0).binomial(trials, successes / trials, (_RESAMPLES, len(counts)))
    low, high = np.quantile((drawn / trials).mean(axis=1), [ALPHA / 2, 1 - ALPHA / 2])
    return float(low), float(high)


def mean_curve(histories: Sequence[Floats]) -> tuple[Floats, Floats, Floats]:
    """By generation: the mean of the runs that reach it, its margin of error, and their number."""
    values = np.full((len(histories), max(map(len, histories))), np.nan)
    for row, history in zip(values, histories, strict=True):
        row[: len(history)] = history
    frame = pd.DataFrame(np.where(np.isfinite(values), values, np.nan))
    counts = frame.count().to_numpy()
    margin = stats.t.ppf(0.975, np.where(counts >= 3, counts - 1, np.nan)) * frame.sem().to_numpy()
    return frame.mean().to_numpy(), margin, counts
