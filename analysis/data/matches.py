"""Which pairs of methods may be tested, and their tests on one problem and over all problems.

A *match* is the test of two methods over all the problems that both have. The verdict rests on the
matches, and those of one budget are one family for Holm's adjustment.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from novlex.analysis.data.groups import RunGroup, by_row, method_labels
from novlex.analysis.statistics import significance
from novlex.analysis.statistics.significance import ALPHA, Count, Pairs, PairTest
from novlex.problems.kinds import Criterion, find_mismatch

GroupPairs = list[tuple[RunGroup, RunGroup]]  # two methods' groups, on each of some problems
_SEQUENTIAL = "numbers of runs that a sequential test chose"


@dataclass(frozen=True)
class Match:
    first: str  # the two labels
    second: str
    problems: int
    lead: float  # the mean of `lead_of` over the problems, each with the same weight
    excess: float  # the test statistic, which is above 0 if the test favours the first
    adjusted_p: float  # NaN if the two have no differences to test

    @property
    def is_significant(self) -> bool:
        return self.adjusted_p < ALPHA

    def seen_from(self, label: str) -> "Match":
        """Return the same match with this method as the first."""
        if label == self.first:
            return self
        return replace(self, first=label, second=self.first, lead=-self.lead, excess=-self.excess)


def mismatch_in(groups: Sequence[RunGroup], criterion: Criterion) -> str | None:
    """Say how the results of groups on one problem differ in meaning, or return None."""
    return find_mismatch([group.error_measure for group in groups], criterion)


def why_untested(one: RunGroup, other: RunGroup, criterion: Criterion) -> str | None:
    """Return the end of "They are not tested, since they have ...", or None if they are tested."""
    sequential = _SEQUENTIAL if one.is_sequential and other.is_sequential else None
    return mismatch_in([one, other], criterion) or sequential


def _planned_pairs(labels: Sequence[str], against: str | None) -> Pairs:
    """Return the indices of all pairs of methods, or of each method and that of `against`."""
    if against is None:
        return list(itertools.combinations(range(len(labels)), 2))
    if against not in labels:
        return []
    return [(index, labels.index(against)) for index, x in enumerate(labels) if x != against]


def _split_pairs(row: Sequence[RunGroup], criterion: Criterion) -> tuple[Pairs, Pairs]:
    """Split one problem's planned pairs into those that may be tested and those that may not."""
    pairs = _planned_pairs([group.label for group in row], row[0].against)
    refused = {(a, b) for a, b in pairs if why_untested(row[a], row[b], criterion)}
    return [pair for pair in pairs if pair not in refused], sorted(refused)


def compare_row(
    row: Sequence[RunGroup],
    criterion: Criterion,
    count: Callable[[RunGroup], Count] = lambda group: group.successes,
) -> list[PairTest]:
    """Test the pairs of one problem's groups, by their test errors or by a count of successes."""
    pairs, _ = _split_pairs(row, criterion)
    if criterion is Criterion.SUCCESS:
        return significance.compare_pairs(list(map(count, row)), pairs)
    return significance.compare_samples([group.test_errors for group in row], pairs)


def find_winners(
    row: Sequence[RunGroup], criterion: Criterion, tests: Sequence[PairTest]
) -> list[bool]:
    """Say for each group whether it won all its `tests`, with none of its pairs left untested."""
    _, refused = _split_pairs(row, criterion)
    untested = [PairTest(first, second, math.nan) for first, second in refused]
    return significance.wins_all([*tests, *untested], len(row))


def pair_methods(groups: Sequence[RunGroup], criterion: Criterion) -> Iterator[GroupPairs]:
    """Yield, for each pair of one budget's methods, their groups wherever they may be tested."""
    labels = method_labels(groups)
    by_method: dict[str, dict[str, RunGroup]] = defaultdict(dict)
    for group in groups:
        by_method[group.label][group.problem] = group
    for first, second in _planned_pairs(labels, groups[0].against if groups else None):
        one, other = by_method[labels[first]], by_method[labels[second]]
        shared = [(one[problem], other[problem]) for problem in one if problem in other]
        if pairs := [pair for pair in shared if not why_untested(*pair, criterion)]:
            yield pairs


def match_methods(groups: Sequence[RunGroup], criterion: Criterion) -> list[Match]:
    """Test each pair of one budget's methods over the problems that both have."""
    by_error = criterion is Criterion.ERROR
    groups = [x for x in groups if (x.test_errors if by_error else x.states_successes)]
    within_problems = {
        (row[0].problem, frozenset([row[test.first].label, row[test.second].label])): test
        for row in by_row(groups)
        for test in compare_row(row, criterion)
    }
    meetings = list(pair_methods(groups, criterion))
    tests = significance.adjusted([_test_over_problems(pairs, criterion) for pairs in meetings])
    matches = []
    for test, pairs in zip(tests, meetings, strict=True):
        (one, other), p = pairs[0], test.adjusted_p
        if len(pairs) == 1:  # never more certain than the table of that problem's tests
            p = max(p, within_problems[one.problem, frozenset([one.label, other.label])].adjusted_p)
        lead = float(np.mean([lead_of(*pair, criterion) for pair in pairs]))
        matches.append(Match(one.label, other.label, len(pairs), lead, test.difference, p))
    return matches


def lead_of(one: RunGroup, other: RunGroup, criterion: Criterion) -> float:
    """Return the chance that a run of `one` beats a run of `other`, minus that of the reverse."""
    if criterion is Criterion.SUCCESS:
        return one.success_rate - other.success_rate
    return 2 * significance.chance_of_lower(one.test_errors, other.test_errors) - 1


def _test_over_problems(pairs: GroupPairs, criterion: Criterion) -> PairTest:
    if criterion is Criterion.ERROR:
        errors = [(one.test_errors, other.test_errors) for one, other in pairs]
        if len(pairs) == 1:
            return significance.compare_samples(errors[0])[0]
        return PairTest(0, 1, *significance.stratified_rank_test(errors))
    counts = [(one.successes, other.successes) for one, other in pairs]
    if len(pairs) == 1:
        (test,) = significance.compare_pairs(counts[0])
        # With small counts, chi-square alone can be far too certain.
        return replace(test, p=float(np.fmax(test.p, test.fisher_p)))
    excess = sum(first[0] for first, _ in counts) - significance.expected_successes(counts)
    return PairTest(0, 1, excess, significance.pooled_p(counts))
