"""The columns of a budget in order, over the problems that they all have."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from novlex.analysis.data.cells import Cell, by_row, column_labels, pairs_in, tested_pairs
from novlex.analysis.statistics.intervals import mean_rate_interval
from novlex.analysis.statistics.significance import Comparison, compare_pairs, compare_pooled


@dataclass(frozen=True)
class Standing:
    label: str
    cells: list[Cell]  # one for each problem
    rate: float  # the mean of their success rates
    interval: tuple[float, float]
    mean_rank: float
    won: int  # problems on which it beats every ranked column that it is tested against
    lost: int  # problems on which one of those beats it
    is_own: bool  # it has runs that are not the baseline's


@dataclass(frozen=True)
class Ranking:
    problems: list[str]
    standings: list[Standing]  # best first
    comparisons: list[Comparison]  # over all the problems, by place in `standings`

    @property
    def cell(self) -> Cell:
        """One of its cells, to read what they all have in common."""
        return self.standings[0].cells[0]


def rankings_of(cells: Sequence[Cell], baseline_ids: Collection[str] = ()) -> list[Ranking]:
    """The cells are of one budget. Columns that lack the first ranking's problems get another."""
    rows = {row[0].problem: row for row in by_row(cells)}
    columns = {problem: frozenset(cell.label for cell in row) for problem, row in rows.items()}
    groups = {x: [p for p, having in columns.items() if x <= having] for x in columns.values()}
    own = {x.label for x in cells if baseline_ids and not x.runs.run_id.isin(baseline_ids).all()}
    unranked, rankings = set(column_labels(cells)), []
    while candidates := [labels for labels in groups if labels & unranked]:
        labels = max(
            candidates,
            key=lambda x: (
                len(x) > 1,
                len(x & own & unranked),
                len(x & unranked),
                len(x),
                len(groups[x]),
            ),
        )
        rankings.append(_ranking([rows[problem] for problem in groups[labels]], labels, own))
        unranked -= labels
    return rankings


def _ranking(rows: list[list[Cell]], labels: Collection[str], own: Collection[str]) -> Ranking:
    table = [[cell for cell in row if cell.label in labels] for row in rows]
    rates = np.array([[np.divide(*cell.successes) for cell in row] for row in table])
    ranks = stats.rankdata(-rates, axis=1).mean(axis=0)
    outcomes = [_outcomes(row, labels) for row in rows]
    standings = [
        Standing(
            (label := cells[0].label),
            list(cells),
            float(rates[:, place].mean()),
            mean_rate_interval([cell.successes for cell in cells]),
            float(ranks[place]),
            won=sum(set(each[label]) == {"won"} for each in outcomes),
            lost=sum("lost" in each[label] for each in outcomes),
            is_own=label in own,
        )
        for place, cells in enumerate(zip(*table, strict=True))
    ]
    standings.sort(key=lambda each: (-round(each.rate, 12), each.mean_rank))
    order = [each.label for each in standings]
    if len(rows) > 1:
        columns = [[cell.successes for cell in each.cells] for each in standings]
        comparisons = compare_pooled(columns, tested_pairs(order, rows[0][0].against))
    else:  # as in the table of significance
        counts = [each.cells[0].successes for each in standings]
        comparisons = compare_pairs(counts, tested_pairs(order, rows[0][0].against))
    return Ranking([row[0].problem for row in rows], standings, comparisons)


def _outcomes(row: list[Cell], labels: Collection[str]) -> dict[str, list[str]]:
    """For each of these columns, how its tests against the others ended on one problem."""
    outcomes: dict[str, list[str]] = {label: [] for label in labels}
    for each in compare_pairs([cell.successes for cell in row], pairs_in(row)):
        if all(row[place].label in labels for place in (each.first, each.second)):
            for place in (each.first, each.second):
                word = "open" if each.winner is None else "won" if each.winner == place else "lost"
                outcomes[row[place].label].append(word)
    return outcomes
