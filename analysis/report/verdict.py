"""Summarizing a ranking in a few sentences: who leads, by how much, and whether that is certain.

There is a winner only if the leader wins its match against every ranked method that it is to be
tested against, no ranked method has runs without a result, and no other method beats the leader.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from novlex.analysis.data.matches import Match
from novlex.analysis.data.rankings import Ranking, Standing
from novlex.analysis.report.advice import compare_command
from novlex.analysis.tables.formats import Bold
from novlex.problems.kinds import Criterion
from novlex.support.text import count_of

_MAX_OTHERS = 3  # methods outside the ranking that get a sentence of their own
# Adding seeds and repeating a fixed-size test would find winners among equal methods.
ADVICE = "To settle it, with a test that stays valid as seeds are added:"
Pieces = list[str]  # the parts of some sentences, in which the labels are `Bold`


class Outcome(Enum):
    WINNER = auto()
    INCONCLUSIVE = auto()  # the lead may be chance
    TIED = auto()  # the first two have the same score, which does not show that they are equal
    UNTESTED = auto()  # the leader could not be tested against some ranked method
    CONTRADICTION = auto()  # a test favours another method than the ranking's first
    INCOMPLETE = auto()  # a ranked method has failed or unfinished runs
    COMPARED = auto()  # a sequential comparison has the verdict
    ONE_METHOD = auto()


@dataclass(frozen=True)
class Verdict:
    """What a ranking shows, as an outcome and in sentences."""

    outcome: Outcome
    pieces: Pieces
    winner: str | None = None
    command: str = ""  # a `compare` command that would settle an open question

    def __str__(self) -> str:
        return "".join(self.pieces) + (f" {ADVICE}\n  {self.command}" if self.command else "")


def make_verdict(ranking: Ranking) -> Verdict:
    """Decide what a ranking shows, and put that into words."""
    if any(standing.label in ranking.shortfalls for standing in ranking.standings):
        verdict = Verdict(Outcome.INCOMPLETE, _describe_missing_results(ranking))
    elif len(ranking.standings) == 1:
        verdict = Verdict(Outcome.ONE_METHOD, _describe_only_method(ranking))
    else:
        verdict = _assess_leader(ranking)
    return replace(verdict, pieces=verdict.pieces + _describe_unranked(ranking))


def _describe_missing_results(ranking: Ranking) -> Pieces:
    pieces: Pieces = ["No winner is named, since "]
    labels = [standing.label for standing in ranking.standings]
    for label in filter(ranking.shortfalls.__contains__, labels):
        pieces += [Bold(label), f" has {ranking.shortfalls[label]}", ", and "]
    pieces[-1] = (
        ". Successes finish first, so the finished runs of such a method are biased in its favour. "
        "Let its runs finish, fix what fails, or leave it out with selectors=[...]."
    )
    complete = [label for label in labels if label not in ranking.shortfalls]
    if len(complete) > 1 and (match := ranking.match(complete[0], complete[1])):
        pieces += [" Of the others, ", *_describe_match(ranking, match), "."]
    return pieces


def _describe_only_method(ranking: Ranking) -> Pieces:
    (standing,) = ranking.standings
    advice = "There is nothing to compare it with: run another method, or add the baseline."
    if ranking.criterion is Criterion.SUCCESS:
        return [Bold(standing.label), f" has {_rate(ranking, standing)}. {advice}"]
    results = []
    scores = {group.kind.score for group in standing.groups}
    if len(scores) == 1 and (score := scores.pop()) and score[0] in ranking.group.runs:
        median = np.median([group.median(score[0]) for group in standing.groups])
        results.append(f"a median {score[1]} of {median:.3f}")
    if len(ranking.problems) == 1:
        results.append(f"a median test error of {_median_error(standing)}")
    result = " and ".join(results) or "test errors"
    return [Bold(standing.label), f" has {result} {_scope(ranking)}. {advice}"]


def _assess_leader(ranking: Ranking) -> Verdict:
    leader, *rivals = ranking.standings
    rivals = [rival for rival in rivals if rival.label == ranking.group.against] or rivals
    for label in [*(rival.label for rival in rivals), *ranking.others]:
        match = ranking.match(leader.label, label)
        if match and match.excess < -1e-9 and (match.is_significant or label == rivals[0].label):
            return Verdict(Outcome.CONTRADICTION, _describe_contradiction(ranking, match))
    if compared := [rival for rival in rivals if ranking.was_compared(leader.label, rival.label)]:
        return Verdict(Outcome.COMPARED, _defer_to_comparison(ranking, rivals, compared[0]))

    unbeaten = next((rival for rival in rivals if not _beats(ranking, leader, rival)), None)
    if unbeaten is None:
        evidence = _p_note(ranking, ranking.match(leader.label, rivals[0].label))
        verdict = Verdict(Outcome.WINNER, [f"The evidence suffices{evidence}."], leader.label)
    else:
        verdict = _assess_open_question(ranking, unbeaten, is_next=unbeaten is rivals[0])
    before = _describe_lead(ranking, leader, rivals[0])
    after = _describe_own_method(ranking, mentioned=[leader.label, rivals[0].label])
    return replace(verdict, pieces=[*before, *verdict.pieces, *after])


def _assess_open_question(ranking: Ranking, rival: Standing, is_next: bool) -> Verdict:
    """Say why the leader has not beaten a rival. `is_next` means that the text just named it."""
    leader = ranking.standings[0]
    versus = [] if is_next else [" against ", Bold(rival.label)]
    match = ranking.match(leader.label, rival.label)
    if match is None:
        reason = ranking.why_untested(leader.label, rival.label)
        cause = f"they have {reason}" if reason else "the method to test against has no runs here"
        return Verdict(Outcome.UNTESTED, ["That was not tested", *versus, f", since {cause}."])
    is_ours = not any(group.is_of_another_system for group in [*leader.groups, *rival.groups])
    return Verdict(
        Outcome.TIED if math.isclose(leader.score, rival.score) else Outcome.INCONCLUSIVE,
        ["The evidence does not suffice", *versus, f"{_p_note(ranking, match)}."],
        command=compare_command(leader.groups, rival.groups) if is_ours else "",
    )


def _defer_to_comparison(ranking: Ranking, rivals: list[Standing], compared: Standing) -> Pieces:
    leader = ranking.standings[0].label
    pieces = [
        "The comparison has the verdict on ",
        Bold(leader),
        " and ",
        Bold(compared.label),
        ".",
    ]
    matches = [ranking.match(leader, rival.label) for rival in rivals]
    for match in list(filter(None, matches))[:_MAX_OTHERS]:
        pieces += [" ", *_describe_match(ranking, match), "."]
    return pieces


def _beats(ranking: Ranking, one: Standing, other: Standing) -> bool:
    match = ranking.match(one.label, other.label)
    if match is None or math.isclose(one.score, other.score):
        return False
    return match.is_significant and match.excess > 0 and match.lead > 0


def _describe_lead(ranking: Ranking, leader: Standing, rival: Standing) -> Pieces:
    first, second = Bold(leader.label), Bold(rival.label)
    is_tied = math.isclose(leader.score, rival.score)
    others = sum(math.isclose(leader.score, each.score) for each in ranking.standings) - 2
    tie: Pieces = [first, " and ", second, " are tied"]
    if others > 0:
        tie = [first, ", ", second, f" and {count_of(others, 'other')} are tied"]
    if ranking.criterion is Criterion.SUCCESS:
        rate = _rate(ranking, leader)
        if is_tied:
            return [*tie, f", with {rate}. "]
        lead = _points(leader.score - rival.score)
        return [first, f" leads with {rate}, {lead} ahead of ", second, ". "]

    if is_tied:
        return ["The test error decides. ", *tie, f" {_scope(ranking)}. "]
    pieces = ["The test error decides. ", first, f" leads {_scope(ranking)}"]
    if len(ranking.problems) == 1:
        medians = f"{_median_error(leader)}, against {_median_error(rival)}"
        pieces += [f" with a median of {medians} for ", second]
    else:
        pieces += [", ahead of ", second]
    if match := ranking.match(leader.label, rival.label):
        pieces.append(f": its error is lower in {(1 + match.lead) / 2:.0%} of the pairs of runs")
    return [*pieces, ". "]


def _describe_contradiction(ranking: Ranking, match: Match) -> Pieces:
    """Explain how the first of the ranking can be behind in a test."""
    leader, other = Bold(match.first), Bold(match.second)
    pieces: Pieces = ["No winner is named, since the ranking and the test disagree. ", leader]
    pieces.append(f" comes first {_scope(ranking)}")
    if match.lead > 0:
        why = ", if the problems have equal weights. But the test weights them by their runs, and"
    else:
        why = f". But on the {count_of(match.problems, 'problem')} that both have, the test"
    pieces += [f"{why} favours ", other, f"{_p_note(ranking, match)}. "]
    return [*pieces, "Give both the same problems, with equal numbers of runs."]


def _describe_own_method(ranking: Ranking, mentioned: list[str]) -> Pieces:
    """Say where the user's own method stands among the baseline's, unless it was mentioned."""
    labels = [standing.label for standing in ranking.standings]
    reference = str(ranking.group.against) if ranking.group.against in labels else labels[0]
    own = [x.label for x in ranking.standings if x.is_own and x.label != reference]
    if not own or own[0] in mentioned:
        return []
    pieces = [" Your ", Bold(own[0]), f" is number {labels.index(own[0]) + 1} of {len(labels)}"]
    if match := ranking.match(own[0], reference):
        pieces += [": ", *_describe_match(ranking, match)]
    return [*pieces, "."]


def _describe_unranked(ranking: Ranking) -> Pieces:
    """Say how the budget's methods that are not in the ranking stand against its leader."""
    leader = ranking.standings[0].label
    pieces: Pieces = [" Not in this ranking: "] if ranking.others else []
    for label in ranking.others[:_MAX_OTHERS]:
        match = ranking.match(label, leader) or ranking.match(label, ranking.group.against or "")
        if label in ranking.shortfalls:
            pieces += [Bold(label), f" has {ranking.shortfalls[label]}", "; "]
        elif ranking.was_compared(label, leader):
            pieces += ["the comparison has the verdict on ", Bold(label), "; "]
        elif match:
            pieces += [*_describe_match(ranking, match), "; "]
        elif reason := ranking.why_untested(label, leader):
            pieces += [Bold(label), " was not tested against ", Bold(leader)]
            pieces += [f", since they have {reason}", "; "]
        else:
            pieces += [Bold(label), " has no problem in common with ", Bold(leader), "; "]
    if (more := len(ranking.others) - _MAX_OTHERS) > 0:
        pieces.append(f"the further rankings have {more} more.")
    elif ranking.others:
        pieces[-1] = "."
    with_results = {*ranking.others, *(standing.label for standing in ranking.standings)}
    for label, shortfall in ranking.shortfalls.items():
        if label not in with_results:
            pieces += [" There is no result of ", Bold(label), f", which has {shortfall}."]
    return pieces


def _describe_match(ranking: Ranking, match: Match) -> Pieces:
    side = "ahead of" if match.lead > 0 else "behind"
    if abs(match.lead) < 1e-9:
        side = "tied with"
    elif ranking.criterion is Criterion.SUCCESS:
        side = f"{_points(abs(match.lead))} {side}"
    if match.excess * match.lead < 0:
        note = ", though the test, which weights problems by their runs, leans the other way"
    else:
        note = f" ({_holm(match)})" if match.is_significant else ", which may be chance"
    shared = count_of(match.problems, "shared problem")
    return [Bold(match.first), f" is {side} ", Bold(match.second), f" on {shared}{note}"]


def _scope(ranking: Ranking) -> str:
    count = len(ranking.problems)
    return f"on {ranking.problems[0]}" if count == 1 else f"over {count} problems"


def _rate(ranking: Ranking, standing: Standing) -> str:
    kind = "success rate" if len(ranking.problems) == 1 else "mean success rate"
    return f"a {kind} of {standing.rate:.0%} {_scope(ranking)}"


def _median_error(standing: Standing) -> str:
    return f"{np.median(standing.groups[0].test_errors):.4g}"


def _points(gap: float) -> str:
    return count_of(round(100 * gap), "point") if gap >= 0.005 else "under a point"


def _holm(match: Match) -> str:
    return "Holm p < 0.0001" if match.adjusted_p < 0.0001 else f"Holm p = {match.adjusted_p:.2g}"


def _p_note(ranking: Ranking, match: Match | None) -> str:
    if match is None or math.isnan(match.adjusted_p):
        return ""
    if match.problems != len(ranking.problems):
        return f" ({_holm(match)}, from a test on {count_of(match.problems, 'problem')})"
    return f" ({_holm(match)})"
