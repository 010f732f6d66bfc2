"""docs/replication.md says what results/runs.csv holds, and that holds what novlex gives."""

import re
import shlex

import pytest

from novlex import load_problem, push
from novlex.analysis import load_runs
from novlex.analysis.__main__ import main as analyse
from novlex.evolution.outcome import which_solve
from novlex.evolution.settings import RESULTS_VERSION
from novlex.sweep.plan import plan_from
from tests.support import ROOT, code_blocks, expected_digests

RUNS_FILE = ROOT / "results" / "runs.csv"
PAGE = (ROOT / "docs" / "replication.md").read_text()


@pytest.fixture(scope="module")
def runs():
    return load_runs(RUNS_FILE)


def test_the_pages_tables_are_those_of_the_analysis(tmp_path):
    assert analyse([f"source={RUNS_FILE}", f"out={tmp_path}", "figures=false"]) == 0
    for table in ("replication", "replication_totals"):
        assert (tmp_path / f"{table}.md").read_text() in PAGE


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


def test_a_published_run_repeats(runs):
    run = runs.query("problem == 'mirror-image' and selector == 'lex' and seed == 1").iloc[0]
    if run.results_version != RESULTS_VERSION:
        pytest.skip("the published runs are of an earlier results version")
    assert expected_digests("selector=lex", "seed=1") == {1: run.digest}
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
