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
from novlex.analysis.data.loading import from_source
from novlex.analysis.data.settings import differences_from_paper
from novlex.analysis.data.sources import published_counts
from novlex.analysis.statistics.significance import pooled_p
from novlex.sweep.jobs import sweep_from
from tests.support import ROOT, code_blocks

RESULTS = ROOT / "results"
TRIAL = RESULTS / "trial"
TIMED = RESULTS / "timed"
THOROUGH = RESULTS / "thorough"
PAGE = (ROOT / "docs" / "replication.md").read_text()


def table_rows(markdown):
    """Return the cells of every row of every table, without the marks around code."""
    lines = [line for line in markdown.splitlines() if line.startswith("| ")]
    return [[cell.strip().strip("`") for cell in line[1:-1].split(" | ")] for line in lines]


ROWS = table_rows(PAGE)
TUNED_ON = {
    "compare-string-lengths", "double-letters", "fuel-cost", "last-index-of-zero",
    "middle-character", "negative-to-zero", "string-lengths-backwards", "substitution-cipher",
    "syllables", "vector-average",
}  # fmt: skip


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


def runs_with(runs, *arguments):
    """Keep the runs that have the selector and the settings of a command's run."""
    [(_, selector, _, _, settings)] = rows_of(*arguments)
    return runs[(runs.selector == selector) & (runs.settings == settings)]


def successes_on(runs, problems):
    chosen = runs[runs.problem.isin(problems)]
    return f"{chosen.generalized.sum()} of {len(chosen)}"


def thorough_runs(baseline):
    """Return the study's runs, and those of `thorough` and of `best` on the other problems."""
    stored, best = load_runs(THOROUGH), runs_with(baseline, "preset=best")
    others = stored[stored.method == ""]
    best = best[best.problem.isin(others.problem) & best.seed.isin(others.seed)]
    return stored.drop(others.index), others, best


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    assert analyse([f"source={RESULTS}", f"out={folder / 'results'}", "figures=false"]) == 0
    return folder


def test_the_pages_tables_are_those_of_the_analysis(reports):
    for file in [*reports.glob("results/replication*.md"), reports / "results/against_best.md"]:
        rows = table_rows(file.read_text())
        assert rows and all(row in ROWS for row in rows), file.name


# Successes of 100 on the original system: in 2021, and at GECCO 2025.
PSB2_COUNTS = {"fuel-cost": (50, 46), "middle-character": (57, 53)}
PSB2_SEEDS = {"first twenty": range(20), "further": range(20, 100), "all": range(100)}


def test_the_pages_further_psb2_seeds_are_those_of_the_runs(runs):
    plain = runs_with(runs, "preset=psb2", "problem=fuel-cost", "seed=0")
    rows = [row for row in ROWS if row[1] in PSB2_SEEDS]
    assert len(rows) == 8
    for name, seeds, *shown in rows:
        problems = list(PSB2_COUNTS) if name == "Both" else [name]
        chosen = plain[plain.problem.isin(problems) & plain.seed.isin(PSB2_SEEDS[seeds])]
        cells = [successes_on(chosen, problems)]
        for study in (0, 1):
            pairs = [
                ((int(cell.sum()), len(cell)), (PSB2_COUNTS[problem][study], 100))
                for problem, cell in chosen.groupby("problem").generalized
            ]
            expected = sum(count * theirs / 100 for (_, count), (theirs, _) in pairs)
            cells += [f"{expected:.1f}", f"{pooled_p(pairs):.2f}"]
        assert shown == cells, (name, seeds)


# For each row of the table of the paper's claims: where the p values that it quotes come from.
NOVLEX_AND_LEX = "selector_a == 'novlex' and selector_b == 'lex'"
ON_STRING_LENGTHS = f"{NOVLEX_AND_LEX} and problem == 'compare-string-lengths'"
QUOTED = [
    [("significance", 300, f"{NOVLEX_AND_LEX} and problem == 'mirror-image'")],
    [("significance_totals", 300, NOVLEX_AND_LEX)],
    [("significance_totals", 300, "selector_a == 'lex' and selector_b == 'tourn'")],
    [
        ("significance_totals", 300, f"selector_a == '{name}' and selector_b == 'novelty'")
        for name in ("novlex", "lex")
    ],
    [],
    [],
    [("generalization_totals", length, NOVLEX_AND_LEX) for length in (300, 1000)],
    [("significance", 1000, ON_STRING_LENGTHS)],
    [("generalization_significance", 1000, ON_STRING_LENGTHS)],
    [],
    [("significance_totals", 1000, NOVLEX_AND_LEX)],
    [],
]


def test_each_claims_p_values_are_those_of_its_own_tests(reports):
    first = ROWS.index(["The paper finds", "Verdict", "Evidence"]) + 1
    for (claim, _, evidence), quoted in zip(ROWS[first:], QUOTED, strict=False):
        expected = []
        for table, generations, condition in quoted:
            rows = pd.read_csv(reports / "results" / f"{table}.csv")
            p = rows.query(f"generations == {generations} and {condition}").p_holm.item()
            expected.append(max(0.0001, round(p, 4)))
        assert [float(p) for p in re.findall(r"p [=<] ([\d.]*\d)", evidence)] == expected, claim


def test_the_presets_figures_on_other_problems_are_those_of_the_runs(runs):
    tuned, best = (runs_with(runs, f"preset={name}") for name in ("tuned", "best"))
    for problems in (set(tuned.problem) & TUNED_ON, set(tuned.problem) - TUNED_ON):
        assert [successes_on(side, problems) for side in (tuned, best)] in [x[1:] for x in ROWS]
    plain = runs_with(runs, "preset=psb2", "problem=fuel-cost", "seed=0")
    rates = plain.groupby("problem").generalized.mean()
    assert successes_on(best, rates.index) in PAGE and f"{10 * rates.sum():.1f}" in PAGE


def shown_contrast(contrast):
    points = (f"{100 * contrast[name]:+.1f}" for name in ("difference", "low", "high"))
    return [contrast["verdict"], "{} ({} to {})".format(*points).replace("-", "\N{MINUS SIGN}")]


def test_the_thorough_studys_table_is_that_of_its_runs(runs):
    (study,) = from_source(THOROUGH, "").studies
    contrasts = study.result.contrasts.set_index("method").to_dict("index")
    for method, own in thorough_runs(runs)[0].groupby("method"):
        (row,) = [row[1:] for row in ROWS if row[0] == method]
        counts = [f"{own[name].sum()} of {len(own)}" for name in ("solved_train", "generalized")]
        assert row[:3] == [*counts, f"{own.seconds.sum() / own.generalized.sum():.1f}"]
        if contrast := contrasts.pop(method, None):
            assert row[3:] == [*shown_contrast(contrast), f"{contrast['p']:.2f}"]
    assert not contrasts


def test_the_thorough_presets_figures_on_other_problems_are_those_of_the_runs(runs):
    _, thorough, best = thorough_runs(runs)
    assert len(runs_with(thorough, "preset=thorough")) == len(best) == 88
    everything, psb2 = set(best.problem), set(published_counts("published-psb2.csv").problem)
    tallies = [x.groupby("problem").generalized.agg(["sum", "size"]) for x in (thorough, best)]
    for label, problems in {
        "All 44": everything,
        "The 19 of PSB1": everything - psb2,
        "The 25 of PSB2": psb2,
        "Without the four that `tuned` was tuned on": everything - TUNED_ON,
    }.items():
        p = pooled_p([tuple(tuple(x.loc[name]) for x in tallies) for name in problems])
        cells = [successes_on(thorough, problems), successes_on(best, problems), f"{p:.2f}"]
        assert [label, *cells] in ROWS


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
    tuned = runs_with(timed, "preset=tuned", "budget.seconds=30")
    rows = [row[1:] for row in ROWS]
    for problems in (set(timed.problem), TUNED_ON, set(timed.problem) - TUNED_ON):
        narrowing = f"problems=[{','.join(problems)}]"
        assert analyse([f"source={TIMED}", f"out={tmp_path}", "figures=false", narrowing]) == 0
        faster, *_, ratio = table_rows((tmp_path / "seconds_ratios.md").read_text())[-1]
        counts = [successes_on(side, problems) for side in (tuned, timed.drop(tuned.index))]
        assert "preset=tuned" in faster and [*counts, ratio] in rows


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


@pytest.mark.slow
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
