"""docs/replication.md says what results/ holds, and that holds what novlex gives."""

import json
import re
import shlex
from types import SimpleNamespace

import pandas as pd
import pytest

from novlex import load_problem
from novlex.analysis import load_runs
from novlex.analysis.__main__ import main as analyse
from novlex.analysis.data.settings import differences_from_paper
from novlex.sweep.jobs import sweep_from
from tests.support import ROOT, code_blocks

RESULTS = ROOT / "results"
TRIAL = RESULTS / "trial"
TIMED = RESULTS / "timed"
PAGE = (ROOT / "docs" / "replication.md").read_text()


@pytest.fixture(scope="module")
def runs():
    return load_runs(RESULTS)


def rows_of(*arguments):
    for job in sweep_from(list(arguments)).jobs:
        spec, settings = job.spec, job.spec.settings
        differences = differences_from_paper(SimpleNamespace(params=spec.params, tags={}))
        yield (
            settings.problem.name,
            spec.selector_name,
            settings.budget.generations,
            settings.seed,
            json.dumps(differences) if differences else "",
        )


def test_the_pages_tables_counts_and_p_values_are_those_of_the_analysis(tmp_path):
    for archive in (RESULTS, TRIAL):
        out = tmp_path / archive.name
        assert analyse([f"source={archive}", f"out={out}", "figures=false"]) == 0
    for file in [*tmp_path.glob("results/replication*.md"), *tmp_path.glob("*/against_best.md")]:
        grids = re.findall(r"(?:^\|.*\n)+", file.read_text(), re.MULTILINE)
        assert grids and all(f"\n{grid}\n" in PAGE for grid in grids), file.name
    tables = "".join(file.read_text() for file in tmp_path.glob("*/*.md"))
    made = set(re.findall(r"\d[\d./]*\d", tables))
    quoted = re.findall(r"\d+/\d+|(?<=p [=<] )[\d.]*\d", PAGE)
    assert quoted and set(quoted) <= made


@pytest.mark.slow
def test_the_runs_are_exactly_those_of_the_pages_commands(runs):
    both = pd.concat([runs, load_runs(TRIAL)])
    stored = both[["problem", "selector", "generations", "seed", "settings"]]
    commands = code_blocks("replication.md", "text")[0].replace("\\\n", "").splitlines()
    planned = {row for command in commands for row in rows_of(*shlex.split(command)[2:])}
    assert set(stored.itertuples(index=False, name=None)) == planned
    assert both.digest.str.fullmatch("[0-9a-f]{64}").all()


def test_the_pages_rate_ratios_are_those_of_the_timed_runs(tmp_path):
    timed = load_runs(TIMED)
    assert len(timed) == 54 * 2 * 2 and set(timed.seed) == {0, 1}
    tuned_on = re.findall(r"`([a-z-]+)`", re.search(r"^The ten are .*", PAGE, re.MULTILINE)[0])
    groups = {
        "All 54": set(timed.problem),
        "The ten that it was tuned on": set(tuned_on),
        "The other 44": set(timed.problem) - set(tuned_on),
    }
    [(*_, tuned_settings)] = rows_of("preset=tuned", "budget.seconds=30")
    for name, problems in groups.items():
        narrowing = f"problems=[{','.join(problems)}]"
        assert analyse([f"source={TIMED}", f"out={tmp_path}", "figures=false", narrowing]) == 0
        table = (tmp_path / "seconds_ratios.md").read_text()
        ratio = re.search(r"\| tuned \| best \| \d+ \| (.*) \|", table)[1]
        chosen = timed[timed.problem.isin(problems)]
        sides = chosen[chosen.settings == tuned_settings], chosen[chosen.settings != tuned_settings]
        counts = " | ".join(f"{side.generalized.sum():.0f} of {len(side)}" for side in sides)
        assert f"| {name} | {counts} | {ratio} |" in PAGE


def test_the_best_preset_is_the_trials_winner(runs):
    trial = load_runs(TRIAL)
    assert set(trial.seed).isdisjoint(runs.seed)
    successes = trial[trial.generalized == 1].groupby(["selector", "settings"])
    found = successes.solution_budget_generation.agg(["size", "mean"])
    winner = found.sort_values(["size", "mean"], ascending=[False, True]).index[0]
    [(_, selector, _, _, settings)] = rows_of("preset=best")
    assert (selector, settings) == winner


def test_the_pages_digest_is_a_published_one(runs):
    usual = runs.query("settings == '' and generations == 300")
    run = usual.query("problem == 'mirror-image' and selector == 'lex' and seed == 1").iloc[0]
    # The notebook's test repeats this run.
    assert run.digest[:12] in PAGE


def test_the_pages_solutions_are_the_shortest_and_solve_their_test_sets(runs):
    shown = re.findall(r"^\| `([a-z-]+)` \| `(\w+)`, (\d+) \| `(\(.*\))` \|$", PAGE, re.MULTILINE)
    assert shown
    for name, selector, seed, program in shown:
        [(_, chosen, _, _, settings)] = rows_of(
            f"preset={selector}" if selector in ("best", "tuned") else f"selector={selector}"
        )
        successes = runs[(runs.problem == name) & (runs.generalized == 1)]
        shortest = successes[successes.simplified_size == successes.simplified_size.min()]
        rows = shortest[["selector", "settings", "seed", "solution"]].to_numpy().tolist()
        assert [chosen, settings, int(seed), program] in rows
        problem = load_problem(name)
        _, test = problem.cases(int(seed))
        assert problem.evaluate([program], test).errors.sum() <= problem.tolerance
