"""docs/replication.md says what results/ holds, and that holds what novlex gives."""

import re
import shlex

import pytest
from scipy import stats

from novlex import load_problem, push
from novlex.analysis import load_runs
from novlex.analysis.__main__ import main as analyse
from novlex.analysis.sources import published_counts
from novlex.analysis.statistics import pooled_p
from novlex.evolution.outcome import which_solve
from novlex.sweep.plan import plan_from
from tests.support import ROOT, code_blocks

RESULTS = ROOT / "results"
PAGE = (ROOT / "docs" / "replication.md").read_text()


@pytest.fixture(scope="module")
def runs():
    return load_runs(RESULTS)


def test_the_pages_tables_are_those_of_the_analysis(tmp_path):
    assert analyse([f"source={RESULTS}", f"out={tmp_path}", "figures=false"]) == 0
    for table in ("replication", "replication_totals"):
        assert (tmp_path / f"{table}.md").read_text() in PAGE


def test_the_pages_starred_p_values_follow_from_the_runs(runs):
    """The analysis does not make these tests, so this is their definition."""
    short = runs.query("generations == 300 and selector in ['novlex', 'lex']")
    others = short[short.problem != "mirror-image"]

    def counts(table, selector, successes, trials):
        sums = table[table.selector == selector].groupby("problem")[[successes, trials]].sum()
        return list(sums.itertuples(index=False, name=None))

    def ours(selector, trials="runs"):
        return counts(others.assign(runs=1), selector, "generalized", trials)

    def between_selectors(trials):
        pairs = zip(ours("novlex", trials), ours("lex", trials), strict=True)
        return pooled_p([(a, b) for a, b in pairs if a[1] and b[1]])

    def against_paper(selector):
        paper = published_counts().query("generations == 300 and problem != 'mirror-image'")
        theirs = counts(paper, selector, "successes", "runs")
        return pooled_p(list(zip(ours(selector), theirs, strict=True)))

    found = short.query("problem == 'mirror-image' and generalized == 1").groupby("selector")
    later = stats.mannwhitneyu(*(part.solution_generation.to_numpy(int) for _, part in found))
    assert re.findall(r"p ([=<][^p]*?)\\\*", PAGE) == [
        f"= {between_selectors('runs'):.3f}",
        f"= {against_paper('novlex'):.2f} and {against_paper('lex'):.2f}",
        "< 0.0001" if later.pvalue < 0.0001 else f"= {later.pvalue:.4f}",
        f"= {between_selectors('solved_train'):.3f}",
    ]


def test_the_runs_are_exactly_those_of_the_pages_commands(runs):
    commands = code_blocks("replication.md", "text")[0]
    planned = set()
    for command in commands.replace("\\\n", "").splitlines():
        for job in plan_from(shlex.split(command)[3:]).jobs:
            settings, selector = job.spec.settings, job.spec.selector_name
            generations = settings.budget.generations
            planned.add((settings.problem.name, selector, generations, settings.seed))
    assert (
        set(zip(runs.problem, runs.selector, runs.generations, runs.seed, strict=True)) == planned
    )
    assert (runs.settings == "").all() and runs.digest.str.fullmatch("[0-9a-f]{64}").all()


def test_the_pages_digest_is_a_published_one(runs):
    run = runs.query("problem == 'mirror-image' and selector == 'lex' and seed == 1").iloc[0]
    # The notebook's test repeats this run.
    assert run.digest[:12] in PAGE


def test_the_pages_solutions_are_published_ones_and_solve_their_test_sets(runs):
    shown = re.findall(r"^\| `([a-z-]+)` \| `(\w+)`, (\d+) \| `(\(.*\))` \|$", PAGE, re.MULTILINE)
    assert shown
    for name, selector, seed, program in shown:
        run = (runs.problem == name) & (runs.selector == selector) & (runs.seed == int(seed))
        assert program in set(runs.solution[run])
        problem = load_problem(name)
        _, test = problem.cases(int(seed))
        assert which_solve(problem, [push.parse(program)], test) == [True]
