"""A study's verdicts, as sentences and as a table."""

import math
from collections import defaultdict
from typing import Any

import pandas as pd

from novlex.analysis.data.comparisons import CRITERIA
from novlex.analysis.data.study import FAILED, NEVER, StudyResult
from novlex.analysis.statistics.sequential import BETTER, LEVEL, UNDECIDED, WORSE
from novlex.analysis.study.document import join_words
from novlex.analysis.tables.formats import Grid
from novlex.analysis.tables.grids import NONE, bold_if, p_value
from novlex.support.text import count_of

_MOST_SENTENCES = 8  # with more contrasts, the sentences have no numbers
_MOST_BUDGET_SENTENCES = 3
_RELATIONS = {
    BETTER: "better than",
    WORSE: "worse than",
    LEVEL: "level with",
    UNDECIDED: "undecided against",
}


def sentences(result: StudyResult) -> list[str]:
    """State the verdicts, and what limits them, in plain text."""
    design, tested = result.design, tested_contrasts(result)
    if len(tested) > _MOST_SENTENCES:
        found = _summarize_methods(tested)
    else:
        found = [_describe_contrast(contrast) for contrast in tested.itertuples()]
    if found:
        problems = f"these {len(design.problems)} problems together"
        scope = design.problems[0] if len(design.problems) == 1 else problems
        found.append(
            f"The methods are compared {CRITERIA[design.by]} on {scope}, which says nothing "
            "about problems in general."
        )
    if (tested.verdict == LEVEL).any():
        found.append(f"Level means a difference within ±{100 * design.margin:g} points.")
    if (tested.verdict == UNDECIDED).any():
        found.append("An undecided contrast is no evidence that its methods are equal.")
    if tested.seeds.nunique() > 1:
        found.append(
            f"The contrasts stopped after {tested.seeds.min():,} to {tested.seeds.max():,} seeds, "
            "and each difference is taken from its own pairs."
        )
    found += [f"A run of “{name}” failed, so it has no verdicts." for name in result.failures]
    contrasts = result.contrasts
    unfinished = contrasts[(contrasts.verdict == UNDECIDED) & (contrasts.seeds < design.seeds)]
    if len(unfinished):
        untested = ", so nothing was tested" if design.stop == NEVER else ""
        found.append(
            f"The study stopped after {unfinished.seeds.max():,} of its "
            f"{count_of(design.seeds, 'seed')}{untested}."
        )
    if len(result.unequal_budgets) > _MOST_BUDGET_SENTENCES:
        return [*found, f"The budgets are unequal in {len(result.unequal_budgets)} contrasts."]
    return found + result.unequal_budgets


def tested_contrasts(result: StudyResult) -> pd.DataFrame:
    """Return the contrasts that have an interval from at least one seed."""
    contrasts = result.contrasts
    has_interval = contrasts.p.notna() if result.design.stop == NEVER else contrasts.seeds > 0
    return contrasts[has_interval & (contrasts.verdict != FAILED)]


def _format_points(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:+.1f}".replace("-", "−")


def _format_interval(contrast: Any) -> str:
    return f"{_format_points(contrast.low)} to {_format_points(contrast.high)}"


def _describe_contrast(contrast: Any) -> str:
    pairs = count_of(contrast.wins + contrast.losses + contrast.ties, "pair")
    p = ""
    if not math.isnan(contrast.p):
        p = f"; adjusted p = {p_value(contrast.p)}".replace("= <", "< ")
    return (
        f"“{contrast.method}” was {_RELATIONS[contrast.verdict]} “{contrast.against}”: in "
        f"{count_of(contrast.seeds, 'seed')} it won {contrast.wins:,} of {pairs} and lost "
        f"{contrast.losses:,}, a difference of {_format_points(contrast.difference)} points "
        f"(interval {_format_interval(contrast)}{p})."
    )


def _list_methods(names: list[Any]) -> str:
    return join_words([f"“{name}”" for name in names])


def _summarize_methods(contrasts: pd.DataFrame) -> list[str]:
    """State the verdicts without numbers. Methods with the same verdicts share a sentence."""
    methods_by_claim = defaultdict(list)
    for method, own in contrasts.groupby("method", sort=False):
        claim = "; ".join(
            f"{relation} {_list_methods(others)}"
            for verdict, relation in _RELATIONS.items()
            if (others := own.against[own.verdict == verdict].tolist())
        )
        methods_by_claim[claim].append(method)
    # The alphabet puts "better" first and "worse" last.
    return [
        f"{_list_methods(methods)} {'was' if len(methods) == 1 else 'were each'} {claim}."
        for claim, methods in sorted(methods_by_claim.items())
    ]


def problem_sentences(tests: pd.DataFrame) -> list[str]:
    """State on which single problems each contrast of a fixed-size study is significant."""
    found = []
    for (method, against), rows in tests.groupby(["method", "against"], sort=False):
        claims = [
            f"{_RELATIONS[verdict]} “{against}” on {join_words(problems)}"
            for verdict in (BETTER, WORSE)
            if (problems := rows.problem[rows.verdict == verdict].tolist())
        ]
        if claims:
            found.append(f"“{method}” was significantly {', and '.join(claims)}.")
    if not found:
        return ["No difference was significant on any single problem."]
    if len(found) > _MOST_SENTENCES:
        count = f"{(tests.verdict != UNDECIDED).sum():,} of {len(tests):,}"
        return [f"On single problems, {count} differences were significant."]
    return ["Each problem was also tested alone.", *found]


def contrasts_grid(result: StudyResult) -> Grid:
    """Make the table of the contrasts, with a row for each."""
    has_p, tested = result.design.stop == NEVER, tested_contrasts(result).index
    header = ["Method", "Against", "Verdict", "Seeds", "Difference", "Interval", "p"]
    rows = []
    row: Any
    for row in result.contrasts.itertuples():
        verdict = bold_if(row.verdict in (BETTER, WORSE), row.verdict)
        figures = [NONE] * 3
        if row.Index in tested:
            figures = [_format_points(row.difference), _format_interval(row), p_value(row.p)]
        rows.append([row.method, row.against, verdict, f"{row.seeds:,}", *figures])
    columns = len(header) if has_p else len(header) - 1
    return Grid("", header[:columns], [row[:columns] for row in rows], text_columns=3)
