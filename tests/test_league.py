"""What the manual and the README say of the league of selectors is what its runs show."""

import re

import pytest

from novlex.analysis.data.loading import from_source
from novlex.conf.reader import options
from tests.support import ROOT
from tests.test_readme import figures_in
from tests.test_replication import RESULTS, shown_contrast, table_rows

ROWS = table_rows((ROOT / "docs" / "selectors.md").read_text())


def rows_ending_in(pattern):
    """Return the rows of one table, by the names that the study gives the selectors."""
    return {x[0].replace("`,", ""): x[1:] for x in ROWS if re.fullmatch(pattern, x[-1])}


LEAGUE = rows_ending_in(r"\d+ of \d+")
DIAGNOSTICS = rows_ending_in(r"[\d.]+ ± [\d.]+")


@pytest.fixture(scope="module")
def league():
    (study,) = from_source(RESULTS / "league", "").studies
    return study.result


def test_every_built_in_selector_has_diagnostics_beside_its_verdict():
    assert {name.split()[0] for name in DIAGNOSTICS} == set(options("selector"))
    for name, (verdict, *_) in DIAGNOSTICS.items():
        assert verdict == (LEAGUE[name][0] if name in LEAGUE else "not run")


def test_the_pages_verdicts_and_successes_are_those_of_the_runs(league):
    contrasts = league.contrasts.set_index("method").to_dict("index")
    verdicts = {name: shown_contrast(each) for name, each in contrasts.items()}
    verdicts["lex"] = ["control", "–"]
    expected = {
        name: [*verdicts[name], f"{own.generalized.sum()} of {len(own)}"]
        for name, own in league.runs.groupby("method")
    }
    assert expected == LEAGUE


def test_the_readmes_headline_counts_the_verdicts(league):
    counts = league.contrasts.verdict.value_counts()
    assert figures_in("On easy problems") == [counts.sum(), counts["worse"], counts["undecided"]]
    assert list(league.contrasts.query("verdict == 'better'").method) == ["eps-lex dynamic"]
