"""What the manual and the README say of the league of selectors is what its runs show."""

import pytest

from novlex.analysis.data.loading import from_source
from novlex.conf.reader import options
from tests.support import ROOT
from tests.test_readme import figures_in
from tests.test_replication import RESULTS, shown_contrast, table_rows

ROWS = table_rows((ROOT / "docs" / "selectors.md").read_text())
SELECTORS = {row[0].replace("`,", ""): row[1:] for row in ROWS if "±" in row[-1]}


@pytest.fixture(scope="module")
def league():
    (study,) = from_source(RESULTS / "league", "").studies
    return study.result


def test_the_page_has_every_built_in_selector():
    assert {name.split()[0] for name in SELECTORS} == set(options("selector"))


def test_the_pages_verdicts_and_successes_are_those_of_the_runs(league):
    contrasts = league.contrasts.set_index("method").to_dict("index")
    verdicts = {name: shown_contrast(each) for name, each in contrasts.items()}
    verdicts["lex"] = ["control", "–"]
    assert {name: row[:3] for name, row in SELECTORS.items() if row[0] != "not run"} == {
        name: [*verdicts[name], f"{own.generalized.sum()} of {len(own)}"]
        for name, own in league.runs.groupby("method")
    }


def test_the_readmes_headline_counts_the_verdicts(league):
    counts = league.contrasts.verdict.value_counts()
    assert figures_in("On easy problems") == [counts.sum(), counts["worse"], counts["undecided"]]
    assert list(league.contrasts.query("verdict == 'better'").method) == ["eps-lex dynamic"]
