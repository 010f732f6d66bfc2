"""A *match* sets two columns against each other, on all the problems that both have.

The verdict rests on these. All matches of a budget are one family for Holm's adjustment.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from novlex.analysis.data.groups import RunGroup, by_row, column_labels, pairs_in, tested_pairs
from novlex.analysis.statistics import significance
from novlex.analysis.statistics.significance import ALPHA, PairTest


class Criterion(Enum):
    """What columns are judged by."""

    SUCCESS = "success"
    ERROR = "error"  # the test error, where nothing succeeds


@dataclass(frozen=True)
class Match:
    first: str  # the two labels
    second: str
    problems: int
    lead: float  # the first's, with the problems weighing alike: of success rates, or see `lead_of`
    excess: float  # what the test measures. It is above 0 if the test favours the first
    adjusted_p: float  # NaN if the two have no differences to test

    @property
    def is_significant(self) -> bool:
        return self.adjusted_p < ALPHA

    def seen_from(self, label: str) -> "Match":
        """The same match, with this column as the first."""
        if label == self.first:
            return self
        return replace(self, first=label, second=self.first, lead=-self.lead, excess=-self.excess)


def matches_of(groups: Sequence[RunGroup], criterion: Criterion) -> list[Match]:
    """The matches of one budget's cells."""
    if criterion is Criterion.ERROR:
        groups = [group for group in groups if group.test_errors]
    else:
        groups = [group for group in groups if group.states_successes]
    if not groups:
        return []
    labels = column_labels(groups)
    columns = [
        {group.problem: group for group in groups if group.label == label} for label in labels
    ]
    within_problems = _tests_within_problems(groups, criterion)
    tests, meetings = [], []
    for first, second in tested_pairs(labels, groups[0].against):
        one, other = columns[first], columns[second]
        if pairs := [(one[problem], other[problem]) for problem in one if problem in other]:
            tests.append(PairTest(first, second, *_test(pairs, criterion)))
            meetings.append(pairs)
    matches = []
    for test, pairs in zip(significance.adjusted(tests), meetings, strict=True):
        names, p = (labels[test.first], labels[test.second]), test.adjusted_p
        if len(pairs) == 1:  # never surer than the table of that problem's tests
            p = max(p, within_problems[pairs[0][0].problem, frozenset(names)])
        lead = float(np.mean([lead_of(one, other, criterion) for one, other in pairs]))
        matches.append(Match(*names, len(pairs), lead, test.difference, p))
    return matches


def lead_of(one: RunGroup, other: RunGroup, criterion: Criterion) -> float:
    """The chance that a run of one cell beats a run of the other, less the chance that it loses."""
    if criterion is Criterion.SUCCESS:
        return one.success_rate - other.success_rate
    return 2 * significance.chance_of_lower(one.test_errors, other.test_errors) - 1


def tests_in(row: Sequence[RunGroup], criterion: Criterion) -> list[PairTest]:
    """The tests of one problem's cells, as the report's tables have them."""
    if criterion is Criterion.SUCCESS:
        return significance.compare_pairs([group.successes for group in row], pairs_in(row))
    return significance.compare_samples([group.test_errors for group in row], pairs_in(row))


def _tests_within_problems(
    groups: Sequence[RunGroup], criterion: Criterion
) -> dict[tuple[str, frozenset[str]], float]:
    adjusted = {}
    for row in by_row(groups):
        for test in tests_in(row, criterion):
            names = frozenset([row[test.first].label, row[test.second].label])
            adjusted[row[0].problem, names] = test.adjusted_p
    return adjusted


def _test(pairs: list[tuple[RunGroup, RunGroup]], criterion: Criterion) -> tuple[float, float]:
    """By how much the test favours the first cells, and its p."""
    if len(pairs) == 1:
        (test,) = tests_in([replace(group, against=None) for group in pairs[0]], criterion)
        is_small = not math.isnan(test.fisher_p)  # then chi-square alone can be far too sure
        return test.difference, max(test.p, test.fisher_p) if is_small else test.p
    if criterion is Criterion.ERROR:
        return significance.stratified_rank_test([(a.test_errors, b.test_errors) for a, b in pairs])
    counts = [(one.successes, other.successes) for one, other in pairs]
    successes = sum(successes for (successes, _), _ in counts)
    return successes - significance.expected_successes(counts), significance.pooled_p(counts)
