"""The paper's tests (chi-square with Yates' correction, adjusted by Holm), and exact ones."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

ALPHA = 0.05
_MOST_EXACT_STEPS = 10**8
Count = tuple[int, int]  # successes, out of so many
Pairs = Sequence[tuple[int, int]]  # of places in a sequence


@dataclass
class PairTest:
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
        if self.difference > 0:
            return self.first
        return self.second


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    scaled = np.asarray(p_values, float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(scaled))
    return list(adjusted.tolist())


def _contingency(a: Count, b: Count) -> list[list[int]]:
    return [[successes, trials - successes] for successes, trials in (a, b)]


@functools.cache  # several tables test the same pair
def _chi_square(a: Count, b: Count) -> tuple[float, float]:
    """The p value, and the smallest of the expected counts."""
    test = stats.chi2_contingency(_contingency(a, b), correction=True)
    return float(test.pvalue), float(test.expected_freq.min())


@functools.cache
def fisher_p(a: Count, b: Count) -> float:
    return float(stats.fisher_exact(_contingency(a, b)).pvalue)


def _all_unless(pairs: Pairs | None, count: int) -> Pairs:
    if pairs is None:
        return list(itertools.combinations(range(count), 2))
    return pairs


def compare_pairs(counts: Sequence[Count], pairs: Pairs | None = None) -> list[PairTest]:
    """Pairs of one problem's counts, by default all, of which both have trials."""
    comparisons = []
    for first, second in _all_unless(pairs, len(counts)):
        (successes, trials), (other_successes, other_trials) = counts[first], counts[second]
        if trials == 0 or other_trials == 0:
            continue
        comparison = PairTest(first, second, successes / trials - other_successes / other_trials)
        if 0 < successes + other_successes < trials + other_trials:
            comparison.p, least_expected = _chi_square(counts[first], counts[second])
            if least_expected < 5:
                comparison.fisher_p = fisher_p(counts[first], counts[second])
        comparisons.append(comparison)
    return adjusted(comparisons)


def expected_successes(pairs: Sequence[tuple[Count, Count]]) -> float:
    """The successes that the first counts would have together, if every pair had one rate."""
    return sum(
        trials * (successes + other_successes) / (trials + other_trials)
        for (successes, trials), (other_successes, other_trials) in pairs
    )


def adjusted(comparisons: list[PairTest]) -> list[PairTest]:
    """Fill in each `adjusted_p` by Holm's method, with these comparisons as the family."""
    family = [comparison for comparison in comparisons if not math.isnan(comparison.p)]
    for comparison, p in zip(family, holm([each.p for each in family]), strict=True):
        comparison.adjusted_p = p
    return comparisons


def significantly_best(counts: Sequence[Count], pairs: Pairs | None = None) -> list[bool]:
    """For each count, whether it beats every other that it is tested against."""
    return wins_all(compare_pairs(counts, pairs), len(counts))


def wins_all(comparisons: Sequence[PairTest], places: int) -> list[bool]:
    return [
        {
            comparison.winner
            for comparison in comparisons
            if place in (comparison.first, comparison.second)
        }
        == {place}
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


def compare_samples(
    samples: Sequence[Sequence[float]], pairs: Pairs | None = None
) -> list[PairTest]:
    """Pairs of one problem's errors, by Mann and Whitney's test.

    The difference is the chance that the first has the lower error, less that of the second.
    """
    comparisons = []
    for first, second in _all_unless(pairs, len(samples)):
        a, b = samples[first], samples[second]
        if len(a) and len(b):
            test = stats.mannwhitneyu(a, b)
            if len({*a, *b}) > 1:
                p = _exact_p_with_ties(a, b) or float(test.pvalue)
            else:
                p = math.nan
            comparisons.append(PairTest(first, second, 1 - 2 * test.statistic / len(a) / len(b), p))
    return adjusted(comparisons)


def stratified_rank_test(
    pairs: Sequence[tuple[Sequence[float], Sequence[float]]],
) -> tuple[float, float]:
    """Mann and Whitney's test over several problems, each with a pair of samples of errors.

    Returns how many more comparisons within a problem the first wins than it loses, and the
    two-sided p, by the normal approximation with corrections for ties and for continuity.
    """
    excess = variance = 0.0
    for first, second in pairs:
        ranks = stats.rankdata([*first, *second])
        excess += len(first) * ranks.mean() - ranks[: len(first)].sum()
        variance += len(first) * len(second) * ranks.var() / (len(ranks) - 1)
    if variance == 0:
        return 0.0, math.nan
    distance = max(0.0, abs(excess) - 0.5) / math.sqrt(variance)
    return 2 * float(excess), float(2 * stats.norm.sf(distance))


def chance_of_lower(first: Sequence[float], second: Sequence[float]) -> float:
    """The chance that a value of the first sample is below one of the second. A tie counts half."""
    ranks = stats.rankdata([*first, *second])
    higher = ranks[: len(first)].sum() - len(first) * (len(first) + 1) / 2
    return float(1 - higher / len(first) / len(second))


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
