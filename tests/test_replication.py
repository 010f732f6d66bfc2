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
from novlex.analysis.statistics.significance import pooled_p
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


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    for archive in (RESULTS, TRIAL):
        assert analyse([f"source={archive}", f"out={folder / archive.name}", "figures=false"]) == 0
    return folder


def test_the_pages_tables_are_those_of_the_analysis(reports):
    for file in [*reports.glob("results/replication*.md"), reports / "results/against_best.md"]:
        grids = re.findall(r"(?:^\|.*\n)+", file.read_text(), re.MULTILINE)
        assert grids and all(f"\n{grid}\n" in PAGE for grid in grids), file.name


# Successes of 100 on the original system: in 2021, and at GECCO 2025.
PSB2_COUNTS = {"fuel-cost": (50, 46), "middle-character": (57, 53)}
PSB2_SEEDS = {"first twenty": range(20), "further": range(20, 100), "all": range(100)}


def test_the_pages_further_psb2_seeds_are_those_of_the_runs(runs):
    [(_, selector, _, _, settings)] = rows_of("preset=psb2", "problem=fuel-cost", "seed=0")
    plain = runs[(runs.selector == selector) & (runs.settings == settings)]
    rows = re.findall(rf"^\| `?([\w-]+)`? \| ({'|'.join(PSB2_SEEDS)}) \| (.*) \|$", PAGE, re.M)
    assert len(rows) == 8
    for name, seeds, shown in rows:
        problems = list(PSB2_COUNTS) if name == "Both" else [name]
        chosen = plain[plain.problem.isin(problems) & plain.seed.isin(PSB2_SEEDS[seeds])]
        cells = [f"{chosen.generalized.sum()} of {len(chosen)}"]
        for study in (0, 1):
            pairs = [
                ((int(cell.sum()), len(cell)), (PSB2_COUNTS[problem][study], 100))
                for problem, cell in chosen.groupby("problem").generalized
            ]
            expected = sum(count * theirs / 100 for (_, count), (theirs, _) in pairs)
            cells += [f"{expected:.1f}", f"{pooled_p(pairs):.2f}"]
        assert shown == " | ".join(cells), (name, seeds)


# For each claim of the paper, by the start of its row: the table and row of each p value it quotes.
NOVLEX_AND_LEX = "selector_a == 'novlex' and selector_b == 'lex'"
QUOTED = {
    "`novlex` beats `lex` on `mirror": [("significance", 300, "problem == 'mirror-image'")],
    "At 300 generations the two": [("significance_totals", 300, None)],
    "Both beat `tourn`": [
        ("significance_totals", 300, "selector_a == 'lex' and selector_b == 'tourn'")
    ],
    "Both beat `novelty`": [
        ("significance_totals", 300, f"selector_a == '{name}' and selector_b == 'novelty'")
        for name in ("novlex", "lex")
    ],
    "Solutions of `novlex`": [("generalization_totals", length, None) for length in (300, 1000)],
    "At 1,000 generations `novlex` beats `lex` on `c": [
        ("significance", 1000, "problem == 'compare-string-lengths'")
    ],
    "Its solutions there": [
        ("generalization_significance", 1000, "problem == 'compare-string-lengths'")
    ],
    "At 1,000 generations `novlex` beats `lex` on four": [("significance_totals", 1000, None)],
}


@pytest.mark.parametrize("claim", QUOTED)
def test_each_claims_p_values_are_those_of_its_own_tests(reports, claim):
    expected = []
    for table, generations, condition in QUOTED[claim]:
        rows = pd.read_csv(reports / "results" / f"{table}.csv").query(
            f"generations == {generations}"
        )
        if "selector_a" not in (condition or ""):
            rows = rows.query(NOVLEX_AND_LEX)
        p = rows.query(condition or NOVLEX_AND_LEX).p_holm.item()
        expected.append("p < 0.0001" if p < 0.0001 else f"p = {p:.4f}")
    (row,) = [line for line in PAGE.splitlines() if line.startswith(f"| {claim}")]
    assert re.findall(r"p [=<] [\d.]*\d", row) == expected


@pytest.mark.slow
def test_the_runs_are_exactly_those_of_the_pages_commands(runs):
    both = pd.concat([runs, load_runs(TRIAL)])
    stored = both[["problem", "selector", "generations", "seed", "settings"]]
    commands = code_blocks("replication.md", "text")[0].replace("\\\n", "").splitlines()
    planned = {row for command in commands for row in rows_of(*shlex.split(command)[2:])}
    assert set(stored.itertuples(index=False, name=None)) == planned
    assert both.digest.str.fullmatch("[0-9a-f]{64}").all()


@pytest.mark.slow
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
