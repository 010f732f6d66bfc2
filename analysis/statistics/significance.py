"""The paper's tests (chi-square with Yates' correction, adjusted by Holm), and exact ones."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

ALPHA = 0.05
_MOST_EXACT_STEPS = 10**8
Count = tuple[int, int]  # successes, out of so many


@dataclass
class Comparison:
    first: int  # places in the counts that were compared
    second: int
    difference: float
    p: float = math.nan  # NaN if the pair is left out of the family
    adjusted_p: float = math.nan
    fisher_p: float = math.nan  # only where an expected count is under 5

    @property
    def winner(self) -> int | None:
        if not self.adjusted_p < ALPHA:
            return None
        return self.first if self.difference > 0 else self.second


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    if trials == 0:
        return math.nan, math.nan
    interval = stats.binomtest(successes, trials).proportion_ci(1 - ALPHA, method="wilson")
    return float(interval.low), float(interval.high)


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    scaled = np.asarray(p_values, float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(scaled))
    return list(adjusted.tolist())


def _contingency(a: Count, b: Count) -> list[list[int]]:
    return [[successes, trials - successes] for successes, trials in (a, b)]


def fisher_p(a: Count, b: Count) -> float:
    return float(stats.fisher_exact(_contingency(a, b)).pvalue)


def compare_pairs(counts: Sequence[Count]) -> list[Comparison]:
    """Every pair of one problem's counts that both have trials."""
    comparisons = []
    for (first, a), (second, b) in itertools.combinations(enumerate(counts), 2):
        if a[1] == 0 or b[1] == 0:
            continue
        comparison = Comparison(first, second, a[0] / a[1] - b[0] / b[1])
        if 0 < a[0] + b[0] < a[1] + b[1]:
            test = stats.chi2_contingency(_contingency(a, b), correction=True)
            comparison.p = float(test.pvalue)
            if test.expected_freq.min() < 5:
                comparison.fisher_p = fisher_p(a, b)
        comparisons.append(comparison)
    return _adjusted(comparisons)


def _adjusted(comparisons: list[Comparison]) -> list[Comparison]:
    family = [each for each in comparisons if not math.isnan(each.p)]
    for comparison, adjusted in zip(family, holm([each.p for each in family]), strict=True):
        comparison.adjusted_p = adjusted
    return comparisons


def significantly_best(counts: Sequence[Count]) -> list[bool]:
    """For each count, whether it beats every other one that has trials."""
    return wins_all(compare_pairs(counts), len(counts))


def wins_all(comparisons: Sequence[Comparison], places: int) -> list[bool]:
    return [
        {each.winner for each in comparisons if place in (each.first, each.second)} == {place}
        for place in range(places)
    ]


def pooled_p(pairs: Sequence[tuple[Count, Count]]) -> float:
    """The exact two-sided test that, within every pair, both counts have one rate.

    Given its pair's totals, each first count is hypergeometric. This tests their sum.
    """
    probabilities = np.ones(1)
    for (successes, trials), (other_successes, other_trials) in pairs:
        margins = trials + other_trials, successes + other_successes, trials
        one = stats.hypergeom.pmf(np.arange(trials + 1), *margins)
        probabilities = np.convolve(probabilities, one)
    observed = probabilities[sum(first[0] for first, _ in pairs)]
    return float(min(1, probabilities[probabilities <= observed * (1 + 1e-9)].sum()))


def median_interval(values: Sequence[float]) -> tuple[float, float]:
    """Order statistics that hold the median with at least 95% confidence. That takes six values."""
    outside = int(stats.binom.ppf(ALPHA / 2, len(values), 0.5))
    ordered = sorted(values)
    return (ordered[outside - 1], ordered[-outside]) if outside else (math.nan, math.nan)


def compare_samples(samples: Sequence[Sequence[float]]) -> list[Comparison]:
    """Every pair of one problem's errors, by Mann and Whitney's test.

    The difference is the chance that the first has the lower error, less that of the second.
    """
    comparisons = []
    for (first, a), (second, b) in itertools.combinations(enumerate(samples), 2):
        if len(a) and len(b):
            test = stats.mannwhitneyu(a, b)
            p = (_exact_p_with_ties(a, b) or float(test.pvalue)) if len({*a, *b}) > 1 else math.nan
            comparisons.append(
                Comparison(first, second, 1 - 2 * test.statistic / len(a) / len(b), p)
            )
    return _adjusted(comparisons)


def _exact_p_with_ties(a: Sequence[float], b: Sequence[float]) -> float | None:
    """The two-sided p of the rank sum, over all ways of dealing the values to the two samples.

    None if there are no ties, or so many values differ that the normal approximation serves.
    """
    a, b = sorted([a, b], key=len)
    ranks = np.rint(2 * stats.rankdata([*a, *b])).astype(int)  # doubled, midranks are whole
    values, counts = np.unique(ranks, return_counts=True)
    commonest = values[counts.argmax()]
    # Most runs may share one error, such as 0. Then only the others need to be dealt one by one.
    others = np.sort(ranks[ranks != commonest])
    most = min(len(a), len(others))
    top = int(others[len(others) - most :].sum())
    if counts.max() == 1 or len(others) * most * top > _MOST_EXACT_STEPS:
        return None
    ways = np.zeros((most + 1, top + 1))  # of choosing so many of the others, with such a sum
    ways[0, 0] = 1
    for rank in others:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    chosen = np.arange(most + 1)[:, None]
    chances = stats.hypergeom.pmf(chosen, len(ranks), len(others), len(a))
    chances = chances * ways / ways.sum(axis=1, keepdims=True)
    sums, observed = np.arange(top + 1) + (len(a) - chosen) * commonest, ranks[: len(a)].sum()
    return float(min(1, 2 * min(chances[sums <= observed].sum(), chances[sums >= observed].sum())))
