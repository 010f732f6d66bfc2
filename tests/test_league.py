"""What the manual and the README say of the league of selectors is what its runs show."""

import numpy as np
import pytest

from novlex.analysis import load_runs
from novlex.analysis.data.loading import from_source
from novlex.conf.reader import options
from tests.support import ROOT
from tests.test_readme import figures_in
from tests.test_replication import RESULTS, TRIAL, shown_contrast, table_rows

PAGE = (ROOT / "docs" / "selectors.md").read_text()


def table_under(heading):
    """Return a section's rows by the study's names, which have no comma as in "`a`, b"."""
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    _header, *rows = table_rows(section)
    return {name.replace("`,", ""): cells for name, *cells in rows}


@pytest.fixture(scope="module")
def league():
    (study,) = from_source(RESULTS / "league", "").studies
    return study.result


def pairs_of(league, method):
    own, control = (league.runs[league.runs.method == name] for name in (method, "lex"))
    return own.merge(control, on=["problem", "seed"], suffixes=("", "_lex"))


def test_every_built_in_selector_has_diagnostics_beside_its_verdict(league):
    diagnostics = table_under("What each is good at")
    assert {name.split()[0] for name in diagnostics} == set(options("selector"))
    verdicts = league.contrasts.set_index("method").verdict.to_dict() | {"lex": "control"}
    for name, (verdict, *_) in diagnostics.items():
        assert verdict == verdicts.get(name, "not run")


def test_the_verdicts_and_successes_are_those_of_the_runs(league):
    expected = {}
    for name, contrast in league.contrasts.set_index("method").to_dict("index").items():
        pairs = pairs_of(league, name)
        counts = len(pairs), pairs.generalized.sum(), pairs.generalized_lex.sum()
        expected[name] = [*shown_contrast(contrast), *map(str, counts)]
    assert table_under("The league") == expected


def test_the_wins_of_dynamic_epsilon_by_the_kind_of_error(league):
    pairs = pairs_of(league, "eps-lex dynamic")
    own = np.where(pairs.generalized, pairs.executions, np.inf)
    control = np.where(pairs.generalized_lex, pairs.executions_lex, np.inf)
    floats = pairs.problem.isin(["number-io", "vector-average"])
    won, lost = own < control, own > control
    assert f"{won[floats].sum()} pairs and loses {lost[floats].sum()}" in PAGE
    assert f"{won[~floats].sum()} and loses {lost[~floats].sum()}" in PAGE


def test_the_trials_counts_are_those_of_its_runs():
    novlex, lex = (load_runs(TRIAL, selectors=[name]).generalized for name in ("novlex", "lex"))
    assert f"{novlex.sum()} of {len(novlex)} against {lex.sum()}" in PAGE


def test_the_readmes_headline_counts_the_verdicts(league):
    counts = league.contrasts.verdict.value_counts()
    assert figures_in("Lexicase is hard to beat") == [counts["worse"], counts["undecided"]]
    assert list(league.contrasts.query("verdict == 'better'").method) == ["eps-lex dynamic"]
