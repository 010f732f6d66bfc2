"""A ranking in a few sentences: who leads, by how much, and whether that is certain.

The evidence suffices only if the leader wins its match against every ranked column that it is
tested against, no ranked column has runs without a result, and no other column beats the leader.
"""

import math
from dataclasses import dataclass

import numpy as np

from novlex.analysis.data.matches import Criterion, Match
from novlex.analysis.data.rankings import Ranking, Standing
from novlex.analysis.report.advice import compare_command
from novlex.analysis.tables.formats import Bold
from novlex.support.text import count_of

_MOST_OTHERS = 3  # columns outside the ranking that get a sentence of their own
# More seeds and another look would make a fixed test find winners among equals.
ADVICE = "To settle it, with a test that stays valid as seeds are added:"
Pieces = list[str]


@dataclass(frozen=True)
class Verdict:
    winner: str | None
    pieces: Pieces  # of the sentences, in which the labels are `Bold`
    command: str = ""  # that would settle an open question

    def __str__(self) -> str:
        if self.command:
            return f"{''.join(self.pieces)} {ADVICE}\n  {self.command}"
        return "".join(self.pieces)


def verdict_on(ranking: Ranking) -> Verdict:
    """Say what a ranking shows."""
    if any(standing.label in ranking.shortfalls for standing in ranking.standings):
        answer = Verdict(None, _on_missing_results(ranking))
    elif len(ranking.standings) == 1:
        answer = Verdict(None, _on_one_column(ranking))
    else:
        answer = _on_the_leader(ranking)
    return Verdict(answer.winner, answer.pieces + _on_other_columns(ranking), answer.command)


def _on_missing_results(ranking: Ranking) -> Pieces:
    pieces: Pieces = ["No winner is named, since "]
    short = [
        standing.label for standing in ranking.standings if standing.label in ranking.shortfalls
    ]
    for label in short:
        pieces += [Bold(label), f" has {ranking.shortfalls[label]}", ", and "]
    pieces[-1] = (
        ". Successes finish first, so the finished runs of such a column flatter it. Let its runs "
        "finish or mend what fails, or leave it out with selectors=[...]."
    )
    whole = [standing.label for standing in ranking.standings if standing.label not in short]
    if len(whole) > 1 and (match := ranking.match(whole[0], whole[1])):
        pieces += [" Of the others, ", *_on_a_match(ranking, match), "."]
    return pieces


def _on_one_column(ranking: Ranking) -> Pieces:
    (standing,) = ranking.standings
    advice = "There is nothing to compare it with: run another method, or add the baseline."
    if ranking.criterion is Criterion.SUCCESS:
        return [Bold(standing.label), f" has {_rate(ranking, standing)}. {advice}"]
    results = ["no success"]
    if ranking.ignores_successes:
        results = ["only test errors"]
    if any(group.is_regression for group in standing.groups):
        r2 = np.median([group.runs.test_r2.median() for group in standing.groups])
        results = [f"a median test R² of {r2:.3f}"]
    if len(ranking.problems) == 1:
        results.append(f"a median test error of {_median(standing)}")
    result = ", and ".join(results)
    return [Bold(standing.label), f" has {result} {_where(ranking)}. {advice}"]


def _on_the_leader(ranking: Ranking) -> Verdict:
    leader = ranking.standings[0]
    rivals = ranking.standings[1:]
    if reference := [rival for rival in rivals if rival.label == ranking.group.against]:
        rivals = reference
    for label in [*(rival.label for rival in rivals), *ranking.others]:
        match = ranking.match(leader.label, label)
        if match and match.excess < -1e-9 and (match.is_significant or label == rivals[0].label):
            return Verdict(None, _on_a_contradiction(ranking, match))

    if compared := [rival for rival in rivals if ranking.was_compared(leader.label, rival.label)]:
        return Verdict(None, _beside_a_comparison(ranking, leader, rivals, compared[0]))
    pieces, command = _on_the_lead(ranking, leader, rivals[0]), ""
    unbeaten = [rival for rival in rivals if not _beats(ranking, leader, rival)]
    if not unbeaten:
        match = ranking.match(leader.label, rivals[0].label)
        pieces.append(f"The evidence suffices{_p(ranking, match)}.")
    elif not (match := ranking.match(leader.label, unbeaten[0].label)):
        pieces.append("That was not tested, since the column to test against has no runs here.")
    else:
        pieces.append("The evidence does not suffice")
        if unbeaten[0] is not rivals[0]:
            pieces += [" against ", Bold(unbeaten[0].label)]
        pieces.append(f"{_p(ranking, match)}.")
        if not any(group.is_of_another_system for group in [*leader.groups, *unbeaten[0].groups]):
            command = compare_command(leader.groups, unbeaten[0].groups)
    pieces += _on_the_users_column(ranking, mentioned=[leader, rivals[0]])
    return Verdict(None if unbeaten else leader.label, pieces, command)


def _beside_a_comparison(
    ranking: Ranking, leader: Standing, rivals: list[Standing], compared: Standing
) -> Pieces:
    pieces = ["The comparison has the verdict on ", Bold(leader.label), " and "]
    pieces += [Bold(compared.label), "."]
    matches = [ranking.match(leader.label, rival.label) for rival in rivals]
    for match in list(filter(None, matches))[:_MOST_OTHERS]:
        pieces += [" ", *_on_a_match(ranking, match), "."]
    return pieces


def _beats(ranking: Ranking, one: Standing, other: Standing) -> bool:
    match = ranking.match(one.label, other.label)
    if match is None or math.isclose(one.score, other.score):
        return False
    return match.is_significant and match.excess > 0 and match.lead > 0


def _on_the_lead(ranking: Ranking, leader: Standing, rival: Standing) -> Pieces:
    first, second = Bold(leader.label), Bold(rival.label)
    is_level = math.isclose(leader.score, rival.score)
    if ranking.criterion is Criterion.SUCCESS:
        rate = _rate(ranking, leader)
        if is_level:
            return [first, " and ", second, f" are level, with {rate}. "]
        lead = _points(leader.score - rival.score)
        return [first, f" leads with {rate}, {lead} ahead of ", second, ". "]

    pieces: Pieces = ["No run succeeds, so the test error decides. "]
    if ranking.ignores_successes:
        pieces = ["The test error decides. "]
    match = ranking.match(leader.label, rival.label)
    if is_level:
        return [*pieces, first, " and ", second, f" are level {_where(ranking)}. "]
    pieces += [first, f" leads {_where(ranking)}"]
    if len(ranking.problems) == 1:
        pieces += [f" with a median of {_median(leader)}, against {_median(rival)} for ", second]
    else:
        pieces += [", ahead of ", second]
    if match:
        pieces.append(
            f": its error is the lower in {(1 + match.lead) / 2:.0%} of the pairs of runs"
        )
    return [*pieces, ". "]


def _on_a_contradiction(ranking: Ranking, match: Match) -> Pieces:
    """The ranking's leader is behind in a test."""
    leader, other = Bold(match.first), Bold(match.second)
    pieces: Pieces = ["No winner is named, since the ranking and the test disagree. ", leader]
    pieces.append(f" comes first {_where(ranking)}")
    if match.lead > 0:
        why = (
            ", when the problems weigh alike. But the test weighs them by their runs, and favours "
        )
    else:
        why = (
            f". But on the {count_of(match.problems, 'problem')} that both have, the test favours "
        )
    pieces += [why, other, f"{_p(ranking, match)}. "]
    return [*pieces, "Give both the same problems and seeds."]


def _on_the_users_column(ranking: Ranking, mentioned: list[Standing]) -> Pieces:
    """Where the user's own column stands beside the baseline's, if that has not been said."""
    labels = [standing.label for standing in ranking.standings]
    if ranking.group.against in labels:
        reference = ranking.group.against
    else:
        reference = labels[0]
    own = [
        standing.label
        for standing in ranking.standings
        if standing.is_own and standing.label != reference
    ]
    if not own or own[0] in [each.label for each in mentioned]:
        return []
    pieces = [" Your ", Bold(own[0]), f" is number {labels.index(own[0]) + 1} of {len(labels)}"]
    if match := ranking.match(own[0], str(reference)):
        pieces += [": ", *_on_a_match(ranking, match)]
    return [*pieces, "."]


def _on_other_columns(ranking: Ranking) -> Pieces:
    """The standing of the budget's methods that are not in the ranking."""
    pieces: Pieces = []
    leader = ranking.standings[0].label
    if ranking.others:
        pieces.append(" Not ranked, for lack of some of these problems: ")
    for label in ranking.others[:_MOST_OTHERS]:
        match = ranking.match(label, leader) or ranking.match(label, ranking.group.against or "")
        if label in ranking.shortfalls:
            pieces += [Bold(label), f" has {ranking.shortfalls[label]}", "; "]
        elif ranking.was_compared(label, leader):
            pieces += ["the comparison has the verdict on ", Bold(label), "; "]
        elif match:
            pieces += [*_on_a_match(ranking, match), "; "]
        else:
            pieces += [Bold(label), " has no problem in common with ", Bold(leader), "; "]
    if (more := len(ranking.others) - _MOST_OTHERS) > 0:
        pieces.append(f"the further rankings have {more} more.")
    elif ranking.others:
        pieces[-1] = "."
    columns = {*ranking.others, *(standing.label for standing in ranking.standings)}
    for label, shortfall in ranking.shortfalls.items():
        if label not in columns:
            pieces += [" There is no result of ", Bold(label), f", which has {shortfall}."]
    return pieces


def _on_a_match(ranking: Ranking, match: Match) -> Pieces:
    if abs(match.lead) < 1e-9:
        side = "level with"
    else:
        side = "ahead of" if match.lead > 0 else "behind"
        if ranking.criterion is Criterion.SUCCESS:
            side = f"{_points(abs(match.lead))} {side}"
    if match.excess * match.lead < 0:
        note = ", though the test, which weighs problems by their runs, leans the other way"
    elif match.is_significant:
        note = f" ({_holm(match)})"
    else:
        note = ", which may be chance"
    shared = count_of(match.problems, "shared problem")
    return [Bold(match.first), f" is {side} ", Bold(match.second), f" on {shared}{note}"]


def _where(ranking: Ranking) -> str:
    if len(ranking.problems) == 1:
        return f"on {ranking.problems[0]}"
    return f"over {len(ranking.problems)} problems"


def _rate(ranking: Ranking, standing: Standing) -> str:
    kind = "success rate" if len(ranking.problems) == 1 else "mean success rate"
    return f"a {kind} of {standing.rate:.0%} {_where(ranking)}"


def _median(standing: Standing) -> str:
    return f"{np.median(standing.groups[0].test_errors):.4g}"


def _points(gap: float) -> str:
    if gap >= 0.005:
        return count_of(round(100 * gap), "point")
    return "under a point"


def _holm(match: Match) -> str:
    if match.adjusted_p < 0.0001:
        return "Holm p < 0.0001"
    return f"Holm p = {match.adjusted_p:.2g}"


def _p(ranking: Ranking, match: Match | None) -> str:
    if match is None or math.isnan(match.adjusted_p):
        return ""
    if match.problems != len(ranking.problems):
        return f" ({_holm(match)}, on the {count_of(match.problems, 'problem')} that both have)"
    return f" ({_holm(match)})"
