"""The README's headline figures are those of results/."""

import re

import pytest

from novlex.analysis import load_runs
from novlex.analysis.data.sources import published_counts
from tests.support import ROOT
from tests.test_replication import RESULTS, runs_with, table_rows, thorough_runs

README = (ROOT / "README.md").read_text()


def figures_in(opening):
    """Return the numbers of the headline that starts with these words, without those of links."""
    (line,) = [x for x in README.splitlines() if x.startswith(f"- **{opening}")]
    return [float(x) for x in re.findall(r"\d+(?:\.\d+)?", re.sub(r"\]\(.*?\)", "", line))]


def tally(runs):
    return [runs.generalized.sum(), len(runs)]


@pytest.fixture(scope="module")
def runs():
    return load_runs(RESULTS)


@pytest.fixture(scope="module")
def published():
    cells = published_counts().query("generations == 300")
    return cells.assign(rate=cells.successes / cells.runs)[["problem", "selector", "rate"]]


def test_the_replication(runs, published):
    ours = runs.query("settings == '' and generations == 300").merge(published)
    assert figures_in("It agrees") == [*tally(ours), round(ours.rate.sum())]


def test_the_best_preset(runs, published):
    best = runs_with(runs, "preset=best")
    plain = runs_with(runs, "preset=psb2", "problem=fuel-cost", "seed=0")
    expected = []
    for rates in (
        published.groupby("problem").rate.max(),
        plain.groupby("problem").generalized.mean(),
    ):
        own = best[best.problem.isin(rates.index)]
        expected += [*tally(own), round(own.problem.map(rates).sum())]
    assert figures_in("Newer settings") == expected


def test_the_thorough_preset(runs):
    on_the_ten, thorough, best = thorough_runs(runs)
    ours, control = (on_the_ten[on_the_ten.method == name] for name in ("Thorough", "Best"))
    expected = [*tally(ours), tally(control)[0], best.problem.nunique(), *tally(thorough)]
    assert figures_in("For a correct program") == [*expected, tally(best)[0]]


def test_the_ant_trails():
    runs = load_runs(RESULTS / "worlds", problems=["santa-fe", "los-altos"])
    is_low = runs.settings.str.contains('"variation.addition_rate": "0.01"')
    novlex, novelty = (runs.selector == name for name in ("novlex", "novelty"))
    successes = [runs[novelty & at_rate].generalized.sum() for at_rate in (~is_low, is_low)]
    assert figures_in("On deceptive") == [*tally(runs[novlex & ~is_low]), *successes]


def test_the_recovered_laws():
    rows = table_rows((ROOT / "docs" / "laws.md").read_text())
    (cells,) = [row[1:] for row in rows if row[0] == "In the held-out half"]
    ours, operon, *with_noise = (int(cell.split()[0]) for cell in cells)
    total, noise_percent = int(cells[0].split()[2]), 1
    assert figures_in("It recovers") == [ours, total, operon, noise_percent, *with_noise]


def test_the_regression_scores():
    """These come from a benchmark, whose score on each data set is in the manual."""
    page = (ROOT / "docs" / "performance.md").read_text()
    rows = [row[2:] for row in table_rows(page) if re.fullmatch(r"\w+`, [\d,]+ × \d+", row[0])]
    means = [sum(map(float, column)) / len(rows) for column in zip(*rows, strict=True)]
    assert len(rows) == 12
    _, _, *shown = next(row for row in table_rows(page) if row[0] == "**Mean**")
    assert [float(cell.strip("*")) for cell in shown] == pytest.approx(means, abs=0.001)
    assert figures_in("On noisy tables") == pytest.approx(means, abs=0.0055)
