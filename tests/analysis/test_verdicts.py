"""The verdict never names a winner that the data do not support."""

import contextlib
import csv

import numpy as np
import pandas as pd
import pytest

from novlex import UserError, evolve
from novlex.analysis import load_runs
from novlex.analysis.data import sources
from novlex.analysis.data.groups import groups_of
from novlex.analysis.data.rankings import rankings_of
from novlex.analysis.report.verdict import verdict_on
from novlex.analysis.statistics.intervals import mean_rate_interval
from novlex.analysis.tables import counts, pooled
from novlex.evolution import Gene
from tests.analysis.test_report import analyse, make_run
from tests.support import DATA, TINY, store_in

INPUTS = DATA / "inputs"
SOLUTION = [Gene(atom, 0) for atom in "in1 in2 vector_integer_reverse vector_integer_eq".split()]


def headline(capsys, out, *arguments):
    analyse(out, "figures=false", *arguments)
    return next(x for x in capsys.readouterr().out.splitlines() if " generations: " in x)


def test_a_small_third_column_does_not_shrink_the_ranking(tmp_path, capsys):
    said = headline(capsys, tmp_path, f"source={INPUTS / 'small-third-column.csv'}")
    assert "B leads" in said and "over 9 problems" in said and "The evidence suffices" in said
    assert "Not ranked, for lack of some of these problems: C is" in said


def test_a_leader_among_some_has_the_others_standing_beside_it(tmp_path, capsys):
    said = headline(capsys, tmp_path, f"source={INPUTS / 'missing-cells.csv'}")
    assert "a leads" in said and "b is 40 points behind a on 1 shared problem" in said


@pytest.mark.parametrize("name", ["unequal-seeds.csv", "one-run-cell.csv"])
def test_a_test_that_points_the_other_way_is_said_to_disagree(tmp_path, capsys, name):
    said = headline(capsys, tmp_path, f"source={INPUTS / name}")
    assert "the ranking and the test disagree" in said and "leads" not in said


def test_half_a_mean_that_rests_on_one_run_has_a_wide_interval():
    low, high = mean_rate_interval([(1, 1), (30, 100)])
    assert high - low > 0.5


def test_the_rankings_interval_covers_the_true_mean():
    rng, worst = np.random.default_rng(0), 1.0
    for _ in range(40):
        problems = rng.choice([1, 2, 5, 20])
        runs = rng.choice(rng.integers(1, 11, 2), problems)
        rates = rng.beta(*rng.choice([0.2, 1, 20], 2), problems)
        drawn, times = np.unique(
            rng.binomial(runs, rates, (150, problems)), axis=0, return_counts=True
        )
        low, high = np.transpose(
            [mean_rate_interval(list(zip(x, runs, strict=True))) for x in drawn]
        )
        assert (high > low).all()
        worst = min(worst, times @ ((low <= rates.mean()) & (rates.mean() <= high)) / 150)
    assert worst >= 0.93


def uneven_design(rng, spread, by_error):
    """Two to four methods on up to four problems, with cells of any size, and some missing."""
    skills, rows = rng.normal(0, spread, rng.integers(2, 5)), []
    for problem, ease in enumerate(rng.normal(0, 1.5, rng.integers(1, 5))):
        for method, skill in enumerate(skills):
            runs = rng.choice([0, 1, 2, 5, 10, 30]) if rows else 10
            for seed, luck in enumerate(rng.logistic(ease + skill, 1, runs)):
                names = {"problem": f"p{problem}", "selector": f"m{method}", "seed": seed}
                result = {"generalized": int(luck > 0 and not by_error), "test_error": round(-luck)}
                rows.append(names | result | {"generations": 300})
    return groups_of(sources.as_frame(rows))


@pytest.mark.parametrize("by_error", [False, True])
def test_equal_methods_seldom_get_a_winner(by_error):
    rng = np.random.default_rng(1)
    designs = (uneven_design(rng, 0, by_error) for _ in range(200))
    assert np.mean([bool(verdict_on(rankings_of(x)[0]).winner) for x in designs]) <= 0.05


def test_the_headline_agrees_with_the_tables_of_pairs():
    rng, winners = np.random.default_rng(2), 0
    for _ in range(120):
        ranking = rankings_of(cells := uneven_design(rng, 2, False))[0]
        verdict = verdict_on(ranking)
        assert ("The evidence suffices" in str(verdict)) == bool(verdict.winner)
        assert all(cell.label in str(verdict) for cell in cells if cell.label in ranking.others)
        if not verdict.winner:
            continue
        winners += 1
        totals, singles = pooled.pooled_tables(cells)[0].data, counts.significance(cells).data
        totals["rate_difference"] = totals.count_a - totals.expected_a
        wins = set()
        for pair in [*singles.itertuples(), *totals.itertuples()]:
            is_pooled = not totals[
                (totals.selector_a == pair.selector_a) & (totals.selector_b == pair.selector_b)
            ].empty
            if pair.p_holm < 0.05 and is_pooled == hasattr(pair, "count_a"):
                names = pair.selector_a, pair.selector_b
                wins.add(names if pair.rate_difference > 0 else names[::-1])
        assert {(verdict.winner, each.label) for each in ranking.standings[1:]} <= wins
        assert verdict.winner not in {loser for _, loser in wins}
    assert winners > 20


def test_where_nothing_succeeds_the_test_error_decides(tmp_path, capsys):
    rows = [
        {"problem": "noisy", "selector": name, "generations": 9, "seed": seed, "generalized": 0}
        | {"settings": "", "test_error": error + seed / 100}
        for name, error in [("a", 2), ("b", 1)]
        for seed in range(8)
    ]
    pd.DataFrame(rows).to_csv(tmp_path / "in.csv")
    analyse(tmp_path / "out", f"source={tmp_path / 'in.csv'}")
    output = capsys.readouterr().out
    assert "b leads on noisy with a median of 1.035, against 2.035 for a" in output
    assert "The evidence suffices" in output and "Errors: 9 generations" in output
    assert pd.read_csv(tmp_path / "out" / "ranking.csv").selector.tolist() == ["b", "a"]


class Sound:
    def vary(self, parents, context, rng):
        return SOLUTION if context.seed % 3 == 0 else parents[0][:3]


class Buggy(Sound):
    def vary(self, parents, context, rng):
        if context.generation == 1:
            raise IndexError("a bug that shows late")
        return super().vary(parents, context, rng)


def test_a_method_that_crashes_late_wins_neither_in_the_store_nor_in_its_copies(
    project, tmp_path, capsys
):
    uri, small = (
        store_in(project).uri,
        {"population": 5, "generations": 2, "simplification_steps": 0},
    )
    for variation in (Sound(), Buggy()):
        for seed in range(4):
            with contextlib.suppress(UserError):
                evolve(variation=variation, seed=seed, tracking_uri=uri, **small)
    out, archive = tmp_path / "out", tmp_path / "archive"
    for arguments in [
        [f"tracking.uri={uri}", f"archive={archive}"],
        [f"source={archive}"],
        [f"source={out / 'runs.csv'}"],
    ]:
        said = headline(capsys, out, *arguments)
        assert "No winner is named, since novlex (variation=Buggy) has 2 failed runs." in said


def test_a_sweep_that_is_still_going_has_no_winner(project, tmp_path, capsys):
    store = store_in(project)
    for selector, seed in [("lex", 0), ("tourn", 0), ("tourn", 1)]:
        run_id = make_run(project, *TINY, f"selector={selector}", f"seed={seed}")
    store.client.update_run(run_id, "RUNNING")
    assert "tourn has 1 unfinished run" in headline(capsys, tmp_path, f"tracking.uri={store.uri}")


def test_runs_that_share_an_id_all_stay_in_an_archive(tmp_path):
    for _ in range(2):
        analyse(
            tmp_path / "out",
            f"source={INPUTS / 'repeated-ids.csv'}",
            f"archive={tmp_path / 'ar'}",
            "figures=false",
        )
        assert len(load_runs(tmp_path / "ar")) == 20


def test_editing_the_seed_of_an_archives_row_does_not_double_the_run(project, tmp_path):
    make_run(project, *TINY)
    analyse(
        tmp_path / "out",
        f"source={project / 'mlflow.db'}",
        f"archive={tmp_path / 'ar'}",
        "figures=false",
    )
    header, row = csv.reader((file := tmp_path / "ar" / "runs.csv").open())
    row[header.index("seed")] = "7"
    with file.open("w") as edited:
        csv.writer(edited).writerows([header, row])
    assert load_runs(tmp_path / "ar").seed.tolist() == [7]


def test_a_run_keeps_its_presets_name_when_the_preset_is_edited(own, project, tmp_path):
    preset = "# @package _global_\ndefaults: [override /selector: lex]\nsampling: {rate: 0.5}\n"
    preset += "genes: {input_share: 0.3, initial_scale: 0.5}"
    labels = []
    for rate in ("0.5", "0.4"):
        make_run(
            project,
            *own({"preset/mine.yaml": preset.replace("rate: 0.5", f"rate: {rate}")}),
            "preset=mine",
            *TINY,
        )
        table = analyse(tmp_path / "out", f"source={project / 'mlflow.db'}", "figures=false")
        labels.append(table.selector.tolist())
    assert labels == [["mine"], ["mine (sampling.rate=0.4)", "mine (sampling.rate=0.5)"]]
