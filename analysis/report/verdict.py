"""A ranking in two or three sentences: who leads, by how much, and whether that is certain."""

import math

import numpy as np

from novlex.analysis.data.rankings import Ranking, Standing
from novlex.analysis.statistics.power import seeds_for
from novlex.analysis.statistics.significance import ALPHA
from novlex.support.text import count_of

_HOPELESS = 5000  # seeds


class Name(str):
    """A column's label within a sentence."""


def verdict(ranking: Ranking) -> list[str]:
    """The sentences, in pieces, so that a page can set the labels apart."""
    standings, problems = ranking.standings, ranking.problems
    leader, labels = standings[0], [each.label for each in standings]
    where = f"on {problems[0]}" if len(problems) == 1 else f"over {len(problems)} problems"
    rate = f"a {'mean ' * (len(problems) > 1)}success rate of {leader.rate:.0%} {where}"
    if len(standings) == 1:
        advice = "There is nothing to compare it with: run another method, or add the baseline."
        return [Name(leader.label), f" has {rate}. {advice}"]

    against = ranking.cell.against
    reference = labels.index(against) if against in labels else 0
    rival = reference or 1
    if math.isclose(leader.rate, standings[rival].rate):
        pieces = [Name(leader.label), " and ", Name(labels[rival]), f" are level, with {rate}. "]
    else:
        lead = _points(leader.rate - standings[rival].rate)
        pieces = [
            Name(leader.label),
            f" leads with {rate}, {lead} ahead of ",
            Name(labels[rival]),
            ". ",
        ]
    evidence = _evidence(ranking, 0, rival)
    pieces.append(f"{evidence[0].upper()}{evidence[1:]}.")

    # Where the user's own column stands, if that has not been said.
    own = next((x for x, each in enumerate(standings) if each.is_own and x != reference), None)
    if own not in (None, 0, rival) and own is not None:
        gap = standings[own].rate - standings[reference].rate
        side = (
            f"{_points(abs(gap))} {'ahead of' if gap > 0 else 'behind'}"
            if abs(gap) > 1e-9
            else "level with"
        )
        pieces += [" Your ", Name(labels[own]), f" is number {own + 1} of {len(labels)}, {side} "]
        pieces += [Name(labels[reference]), f"; {_evidence(ranking, own, reference)}."]
    return pieces


def _points(gap: float) -> str:
    return count_of(round(100 * gap), "point") if gap >= 0.005 else "under a point"


def _evidence(ranking: Ranking, first: int, second: int) -> str:
    one, other = ranking.standings[first], ranking.standings[second]
    test = next((x for x in ranking.comparisons if {x.first, x.second} == {first, second}), None)
    if test is None:
        return "that was not tested, since the column to test against has no runs here"
    p = "p < 0.0001" if test.adjusted_p < 0.0001 else f"p = {test.adjusted_p:.2g}"
    p = "" if math.isnan(test.adjusted_p) else f" (Holm {p})"
    if test.winner == (first if one.rate > other.rate else second) and one.rate != other.rate:
        return f"the evidence suffices{p}"
    # Holm's adjustment divides the level among the pairs that are still open.
    open_pairs = sum(x.winner is None and not math.isnan(x.p) for x in ranking.comparisons)
    return (
        f"the evidence does not suffice{p}: {_more_seeds(one, other, ALPHA / max(1, open_pairs))}"
    )


def _more_seeds(one: Standing, other: Standing, alpha: float) -> str:
    cells = list(zip(one.cells, other.cells, strict=True))
    rates = [(np.divide(*a.successes), np.divide(*b.successes)) for a, b in cells]
    needed, fewest = seeds_for(rates, alpha=alpha), min(len(x.runs) for pair in cells for x in pair)
    condition = "if the true rates are those seen"
    if math.isinf(needed):
        condition = "to find a difference of 15 points"
        needed = seeds_for([(0.425, 0.575)] * len(cells), alpha=alpha)
    if needed > _HOPELESS:
        return f"{condition}, it would take thousands more seeds"
    more = max(1, math.ceil(needed) - fewest)
    more = round(more, 2 - len(str(more)))  # two digits are all that is known
    each = "for each of the two" + " on each problem" * (len(cells) > 1)
    return f"{condition}, it would take about {count_of(more, 'more seed')} {each}"
