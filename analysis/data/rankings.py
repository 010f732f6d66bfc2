"""The columns of a budget in order, over the problems that they all have."""

import functools
import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from novlex.analysis.data.groups import RunGroup, by_row, column_labels
from novlex.analysis.data.matches import Criterion, Match, lead_of, matches_of, tests_in
from novlex.analysis.data.unfinished import Shortfall
from novlex.analysis.statistics.intervals import mean_rate_interval
from novlex.errors import require


@dataclass(frozen=True)
class Standing:
    label: str
    groups: list[RunGroup]  # one for each problem
    # For each problem: its success rate, or the chance that its test error is below another's.
    scores: list[float]
    mean_rank: float
    won: int  # problems on which it beats every ranked column that it is tested against
    lost: int  # problems on which one of those beats it
    is_own: bool  # it has runs that are not the baseline's

    @property
    def score(self) -> float:
        return float(np.mean(self.scores))

    @property
    def rate(self) -> float:
        """The mean of its success rates, or NaN if those are not stated."""
        if not all(group.states_successes for group in self.groups):
            return math.nan
        return float(np.mean([group.success_rate for group in self.groups]))

    @functools.cached_property
    def interval(self) -> tuple[float, float]:
        if math.isnan(self.rate):
            return math.nan, math.nan
        return mean_rate_interval([group.successes for group in self.groups])


@dataclass(frozen=True)
class Ranking:
    problems: list[str]
    criterion: Criterion
    standings: list[Standing]  # best first
    others: list[str]  # the budget's columns that lack some of these problems
    matches: list[Match]  # of all the budget's columns
    shortfalls: Mapping[str, Shortfall]  # by label
    # The pairs of labels that were compared seed by seed. That verdict is the only one on them.
    compared: Collection[frozenset[str]] = ()

    @property
    def is_settled_by_a_comparison(self) -> bool:
        labels = {standing.label for standing in self.standings}
        return any(labels <= pair for pair in self.compared)

    @property
    def ignores_successes(self) -> bool:
        """Whether errors decide whatever succeeds: for formulas, or if successes are not stated."""
        groups = [group for standing in self.standings for group in standing.groups]
        return any(group.is_regression or not group.states_successes for group in groups)

    def was_compared(self, label: str, other: str) -> bool:
        return frozenset([label, other]) in self.compared

    @property
    def group(self) -> RunGroup:
        """One of its cells, to read what they all have in common."""
        return self.standings[0].groups[0]

    def match(self, label: str, other: str) -> Match | None:
        """Two columns' match as the first sees it, or None if they were not tested."""
        if self.was_compared(label, other):
            return None
        for match in self.matches:
            if {match.first, match.second} == {label, other}:
                return match.seen_from(label)
        return None


def rankings_of(
    groups: Sequence[RunGroup],
    baseline_ids: Collection[str] = (),
    shortfalls: Mapping[str, Shortfall] | None = None,
) -> list[Ranking]:
    """Rank the cells of one budget. Columns that lack the first ranking's problems get another."""
    labels, rows = column_labels(groups), list(by_row(groups))
    own = {
        group.label
        for group in groups
        if baseline_ids and not group.runs.run_id.isin(baseline_ids).all()
    }
    tables = {lineup: _table_of(lineup, rows) for lineup in _lineups(rows)}
    matches = functools.cache(functools.partial(matches_of, groups))

    def merit(lineup: frozenset[str]) -> tuple[float, ...]:
        """The user's own columns come first, and then whatever rests on the most runs."""
        table = tables[lineup]
        runs = sum(len(group.runs) for row in table for group in row)
        best_rate = np.mean([[group.success_rate for group in row] for row in table], axis=0).max()
        return len(lineup) > 1, bool(lineup & own & unranked), runs, len(lineup), best_rate

    unranked, rankings = set(labels), []
    while candidates := [lineup for lineup in tables if lineup & unranked]:
        lineup = max(candidates, key=merit)
        criterion = _criterion_for(tables[lineup])
        rankings.append(
            Ranking(
                problems=[row[0].problem for row in tables[lineup]],
                criterion=criterion,
                standings=_standings(tables[lineup], rows, criterion, own),
                others=[label for label in labels if label not in lineup],
                matches=matches(criterion),
                shortfalls=shortfalls or {},
            )
        )
        unranked -= lineup
    return rankings


def _lineups(rows: list[list[RunGroup]]) -> list[frozenset[str]]:
    """The columns that some problem has, and those that two problems have in common."""
    lineups = list(dict.fromkeys(frozenset(group.label for group in row) for row in rows))
    common = [one & other for one, other in itertools.combinations(lineups, 2)]
    return list(dict.fromkeys(lineups + [lineup for lineup in common if len(lineup) > 1]))


def _table_of(lineup: frozenset[str], rows: list[list[RunGroup]]) -> list[list[RunGroup]]:
    """The cells of these columns, on the problems that have them all."""
    table = [[group for group in row if group.label in lineup] for row in rows]
    return [row for row in table if len(row) == len(lineup)]


def _criterion_for(table: list[list[RunGroup]]) -> Criterion:
    groups = [group for row in table for group in row]
    if not all(group.states_successes for group in groups):
        for group in groups:
            require(
                group.test_errors,
                f"some runs have only test_error, and those of {group.label} on {group.problem} "
                "have none. Give all runs the same kind of result, or leave some out.",
            )
        return Criterion.ERROR
    has_successes = any(group.success_rate and not group.is_regression for group in groups)
    if not has_successes and all(group.test_errors for group in groups):
        return Criterion.ERROR
    return Criterion.SUCCESS


def _standings(
    table: list[list[RunGroup]],
    rows: list[list[RunGroup]],
    criterion: Criterion,
    own: Collection[str],
) -> list[Standing]:
    scores = np.array([[_score(group, row, criterion) for group in row] for row in table])
    ranks = stats.rankdata(-scores, axis=1).mean(axis=0)
    labels, problems = [group.label for group in table[0]], {row[0].problem for row in table}
    outcomes = [_outcomes(row, labels, criterion) for row in rows if row[0].problem in problems]
    standings = [
        Standing(
            label=label,
            groups=[row[place] for row in table],
            scores=scores[:, place].tolist(),
            mean_rank=float(ranks[place]),
            won=sum(set(outcome[label]) == {"won"} for outcome in outcomes),
            lost=sum("lost" in outcome[label] for outcome in outcomes),
            is_own=label in own,
        )
        for place, label in enumerate(labels)
    ]
    return sorted(standings, key=lambda each: (-round(each.score, 12), each.mean_rank))


def _score(group: RunGroup, row: list[RunGroup], criterion: Criterion) -> float:
    if criterion is Criterion.SUCCESS:
        return group.success_rate
    leads = [lead_of(group, other, criterion) for other in row if other is not group]
    return (1 + float(np.mean(leads or [0]))) / 2


def _outcomes(row: list[RunGroup], labels: list[str], criterion: Criterion) -> dict[str, list[str]]:
    """For each of these columns, how its tests against the others ended on one problem."""
    outcomes: dict[str, list[str]] = {label: [] for label in labels}
    for test in tests_in(row, criterion):
        if row[test.first].label not in labels or row[test.second].label not in labels:
            continue
        for place in (test.first, test.second):
            if test.winner is None:
                outcomes[row[place].label].append("open")
            else:
                outcomes[row[place].label].append("won" if test.winner == place else "lost")
    return outcomes
