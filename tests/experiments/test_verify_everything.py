"""`verify` fails if anything that a report shows has been changed."""

import gzip
import json
import math
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import novlex
from novlex import verify
from novlex.analysis import load_histories, load_runs
from novlex.analysis.data.archiving import add_to_archive
from novlex.analysis.data.comparisons import comparison_as_json, comparison_in
from novlex.analysis.data.formulas import best_formulas
from novlex.analysis.data.groups import group_runs
from novlex.analysis.data.loading import from_source
from novlex.analysis.data.merging import merge_and_deduplicate
from novlex.archive.columns import COLUMNS
from novlex.archive.findings import COMPARISONS, STUDIES, FindingText, add_findings
from novlex.archive.recipes import add_code
from novlex.evaluation.formula_text import released_text
from novlex.experiments.verify import differences
from novlex.experiments.verify.consistency import check_against_batches, check_finding
from novlex.experiments.verify.recorded import load_archived
from novlex.experiments.verify.replay import Outcome, rebuild_and_replay
from novlex.regression import finishing
from novlex.tracking.database import local_path
from tests.support import ROOT, TINY, runs_in, store_in


@pytest.fixture(scope="module")
def original(tmp_path_factory, empty_database):
    """A folder with a store and an archive, which hold a comparison on a regression table."""
    folder = tmp_path_factory.mktemp("regression")
    shutil.copy(empty_database, folder / "mlflow.db")
    a, b, noise = np.random.default_rng(0).uniform(1, 3, (3, 60))
    pd.DataFrame({"a": a, "b": b, "y": a * b + noise / 9}).to_csv(folder / "t.csv", index=False)
    novlex.compare_methods(
        {"selector": "eps-lex"},
        {"selector": "tourn"},
        ["file"],
        seeds=3,
        overrides={"problem.train": str(folder / "t.csv")},
        preset="regression",
        population=20,
        generations=1,
        simplification_steps=0,
        tracking_uri=str(folder / "mlflow.db"),
    )
    add_to_archive([from_source(folder / "mlflow.db", "novlex")], folder / "sent", with_data=True)
    return folder


@pytest.fixture
def sent(original, tmp_path):
    return shutil.copytree(original / "sent", tmp_path / "sent")


@pytest.fixture(scope="module")
def source(original):
    return from_source(original / "sent", "")


def replayed(source, **changes):
    row = source.table.iloc[0].to_dict() | changes
    return rebuild_and_replay(load_archived(source.archives[0], row), {})


def test_an_honest_archive_and_its_store_pass(original):
    for name in ("sent", "mlflow.db"):
        assert verify.main([f"source={original / name}", "sample=1"]) == 0


# The run's ID and its seconds cannot be repeated, and the other three are names.
@pytest.mark.parametrize(
    "column", sorted({*COLUMNS} - {"run_id", "seconds", "preset", "preset_params", "method"})
)
def test_the_replay_checks_every_column(source, column):
    value = source.table[column].iloc[0]
    if column == "settings":
        changed = json.dumps(json.loads(value) | {"budget.population": "21"})
    elif isinstance(value, str):
        changed = "42*a"
    else:
        changed = 7 if pd.isna(value) else value + 1
    expected = {"digest": Outcome.ROUNDED, "results_version": Outcome.NOT_REPEATED}
    assert replayed(source, **{column: changed}).outcome is expected.get(column, Outcome.DIFFERS)


@pytest.mark.parametrize(
    "column, blank", [("test_error", math.nan), ("test_rmse", math.nan), ("formula", "")]
)
def test_a_result_that_was_blanked_differs(source, column, blank):
    assert replayed(source, **{column: blank}).outcome is Outcome.DIFFERS


@pytest.mark.parametrize("column", ["formula", "digest", "seconds", "selector", "kind"])
def test_an_edit_is_found_outside_the_sample(sent, column):
    table = pd.read_csv(sent / "runs.csv", dtype=str, keep_default_na=False)
    table.loc[table.seed == "2", column] = "42"
    table.to_csv(sent / "runs.csv", index=False)
    assert verify.main([f"source={sent}", "seeds=0", "sample=1"]) == 1


def test_an_edit_to_a_batch_or_to_code_is_found_without_a_replay(sent):
    table = from_source(sent, "").table
    code = sent / "code" / add_code({"files": {"a/b.yaml": "size: 3\n"}}, sent, [])["code"]
    files = [*sent.glob("added/*/solutions.csv"), code / "a" / "b.yaml"]
    for file in files:
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert not check_against_batches(sent, table)
    for file in files:
        file.write_bytes(file.read_bytes() + b"more")
    assert len(check_against_batches(sent, table)) == 2


def test_another_systems_rows_are_not_drawn_and_minus_infinity_is_the_worst(sent, tmp_path):
    rows = "".join(f"p,theirs,{seed},-inf\n" for seed in range(50))
    (tmp_path / "theirs.csv").write_text(f"problem,selector,seed,test_error\n{rows}")
    theirs = from_source(tmp_path / "theirs.csv", "")
    assert (theirs.table.test_error == math.inf).all()
    add_to_archive([theirs], sent)
    assert verify.main([f"source={sent}", "sample=1"]) == 0


def test_an_edited_history_differs(sent):
    (file,) = sent.glob("added/*/histories.csv.gz")
    rows = pd.read_csv(file)
    rows.loc[rows.generation == 1, "behavioral_diversity"] += 0.01
    file.write_bytes(gzip.compress(rows.to_csv(index=False).encode()))
    outcome, explanation = replayed(from_source(sent, ""))
    assert outcome is Outcome.DIFFERS and "behavioral_diversity at generation 1" in explanation


def test_a_formula_with_four_digits_passes_only_from_an_earlier_release(original, source):
    row = source.table.iloc[0]
    solution = novlex.load_solution(row.run_id, tracking_uri=str(original / "mlflow.db"))
    assert replayed(source, formula=released_text(solution), kind="").outcome is Outcome.IDENTICAL
    assert replayed(source, formula="42*a", kind="").outcome is Outcome.DIFFERS


def test_a_formula_that_was_too_long_to_store_passes_and_is_shown(source, monkeypatch):
    monkeypatch.setattr(differences, "LONGEST_FORMULA", 0)
    outcome, note = replayed(source, formula="")
    assert outcome is Outcome.IDENTICAL and note.endswith(source.table.formula[0])


@pytest.mark.parametrize("stored", [{"kind": "", "formula": "42*a"}, {"formula": ""}])
def test_a_rounded_or_overlong_formula_is_written_again_or_not_shown(original, stored):
    def shown(name, **changes):
        runs = merge_and_deduplicate([from_source(original / name, "novlex")])
        best = runs.table.loc[[runs.table.train_rmse.idxmin()]].assign(**changes)
        return [formula for _, formula in best_formulas(runs, group_runs(best))]

    (exact,) = shown("sent")
    assert exact and shown("mlflow.db", **stored) == [exact] and shown("sent", **stored) == [""]


def test_a_comparisons_runs_stay_sequential_when_they_are_read_at_a_generation(original):
    runs = merge_and_deduplicate([from_source(original / "sent", "")], at_generation=0)
    assert not runs.comparisons and runs.sequential_ids == set(runs.table.run_id)


def test_weights_that_differ_in_their_last_bits_are_equal_up_to_rounding(
    original, source, monkeypatch, capsys
):
    literal = finishing.literal
    monkeypatch.setattr(finishing, "literal", lambda x: literal(x * (1 + 1e-14)))
    assert replayed(source).outcome is Outcome.ROUNDED
    run = [f"run={source.table.run_id[0]}", f"tracking.uri={original / 'mlflow.db'}"]
    assert verify.main(run) == 0 and "up to rounding" in capsys.readouterr().out
    monkeypatch.setattr(finishing, "literal", lambda x: literal(x * (1 + 1e-3)))
    assert replayed(source).outcome is Outcome.DIFFERS


@pytest.mark.slow
def test_a_regression_run_verifies_without_fused_multiply_add(project):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(1, 5, (2000, 2)).round(3), columns=["a", "b"])
    table["y"] = (np.sin(2 * table.a) * table.b + rng.normal(0, 0.05, 2000)).round(3)
    table.to_csv(project / "t.csv", index=False)
    problem, uri = novlex.load_problem("file", train=str(project / "t.csv")), store_in(project).uri
    for seed in (4, 5):
        budget = {"generations": 12, "simplification_steps": 100}
        novlex.evolve(problem, preset="regression", seed=seed, tracking_uri=uri, **budget)
    add_to_archive([from_source(uri, "novlex")], project / "sent", with_data=True)
    tunables = {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4"}
    for name in ("sent", "mlflow.db"):
        command = [sys.executable, "-m", "novlex.verify", f"source={name}"]
        subprocess.run(command, cwd=project, env=os.environ | tunables, check=True)


def swap_sides(content):
    content["runs"]["side"].reverse()


def swap_names(content):
    content["method"], content["against"] = content["against"], content["method"]


def drop_a_round(content):
    content["runs"] = {name: rows[:2] + rows[4:] for name, rows in content["runs"].items()}


def change(column, value):
    return lambda content: content["runs"][column].__setitem__(0, value)


def rename_a_run(content):
    content["runs"]["run_id"][0] = content["runs"]["digest"][0] = "0" * 32


@pytest.mark.parametrize(
    "edit",
    [
        swap_sides,
        swap_names,
        drop_a_round,
        rename_a_run,
        change("test_error", 0.0),
        change("success", True),
        change("executions", 1),
        change("seconds", 99.0),
    ],
)
def test_a_comparison_that_contradicts_its_runs_fails_even_with_a_new_verdict_and_hash(sent, edit):
    (file,) = (sent / COMPARISONS).iterdir()
    content = json.loads(file.read_text())
    edit(content)
    file.unlink()
    forged = comparison_as_json(comparison_in(json.dumps(content), ""))
    add_findings(sent, [FindingText(COMPARISONS, "", forged)])
    runs = from_source(sent, "")
    assert check_finding(runs.findings[0], runs)


@pytest.mark.parametrize("changes", [{"by": "success"}, {"margin": 0.5}, {"verdict": "It won."}])
def test_an_edited_criterion_margin_or_verdict_fails(sent, changes):
    (file,) = (sent / COMPARISONS).iterdir()
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))
    assert verify.main([f"source={sent}", "sample=1"]) == 1


@pytest.mark.parametrize(
    "name",
    ["compared", "thorough", "worlds"]
    + [pytest.param(name, marks=pytest.mark.slow) for name in ("league", ".")],
)
def test_the_shipped_archives_are_consistent(name):
    runs = from_source(ROOT / "results" / name, "")
    assert bool(runs.findings) == (name in ("compared", "league", "thorough"))
    assert not any(check_finding(each, runs) for each in runs.findings)
    assert not check_against_batches(runs.archives[0].folder, runs.table)


def test_a_stored_runs_metrics_params_and_tables_are_checked(run_here, project, capsys):
    run_here(*TINY, "selector=map-elites", "observers=[lineage,hyperselection]")
    store = store_in(project)
    (run,) = runs_in(store)
    artifacts, arguments = local_path(run.artifact_uri), [f"run={run.run_id}"]
    assert verify.main(arguments) == 0
    history = pd.read_csv(artifacts / "history.csv", dtype=str).assign(hyperselection="0.123")
    history.to_csv(artifacts / "history.csv", index=False)
    lineage = pd.read_parquet(artifacts / "tables" / "lineage.parquet").assign(total_error=0.5)
    lineage.to_parquet(artifacts / "tables" / "lineage.parquet")
    (artifacts / "memory.json.gz").write_bytes(gzip.compress(b'{"grid": [[1.0]]}'))
    store.client.log_metric(run.run_id, "test_error", 0.001, step=99)
    assert verify.main(arguments) == 1
    assert re.search("test_error.*hyperselection.*grid.*lineage", capsys.readouterr().out)


def test_costs_and_histories_are_the_same_from_a_store_and_its_archive(original):
    stored, archived = (load_runs(original / name) for name in ("mlflow.db", "sent"))
    same = stored.columns.drop("preset_params")  # whose keys an archive sorts
    pd.testing.assert_frame_equal(stored[same], archived[same])
    assert (stored.executions % (2 * 20) == 0).all() and stored.executions.notna().all()
    assert (stored.seconds > 0).all()
    full, thinned = (load_histories(original / name) for name in ("mlflow.db", "sent"))
    assert len(full) == 6 * 2 and "mean_genome_size" in full and not thinned.interpolated.any()
    pd.testing.assert_frame_equal(full[thinned.columns], thinned, rtol=1e-5)
    ends = full.groupby("run_id", observed=True).seconds_so_far.last()
    assert ends[stored.run_id].tolist() == pytest.approx(stored.seconds.tolist())


STUDY = """
shared: {budget: quick, budget.population: 10, budget.generations: 1}
problems: [mirror-image]
methods:
  "=Lexicase": {selector: lex}
  Tournament: {selector: tourn}
seeds: 2
"""


@pytest.mark.slow
def test_an_archive_keeps_a_study_and_its_verdicts_are_recomputed(project):
    (project / "mine.yaml").write_text(STUDY)
    uri, sent = store_in(project).uri, project / "sent"
    novlex.run_study(project / "mine.yaml", tracking_uri=uri)
    add_to_archive([from_source(uri, "novlex")], sent)
    assert [file.read_text() for file in sent.rglob("mine.yaml")] == [STUDY]
    for name in (uri, sent):
        assert load_runs(name).method.tolist() == ["=Lexicase"] * 2 + ["Tournament"] * 2
    assert verify.main([f"source={sent}", "sample=1"]) == 0

    (file,) = (sent / STUDIES).glob("*.json")
    verdict, rows = json.loads(file.read_text()), json.loads(file.read_text())
    verdict["contrasts"][0]["verdict"] = "better"
    rows["runs"]["test_error"][0] += 1
    for content in (verdict, rows):
        shutil.rmtree(sent / STUDIES)
        add_findings(sent, [FindingText(STUDIES, "", json.dumps(content))])
        runs = from_source(sent, "")
        assert len(check_finding(runs.findings[0], runs)) == 1
