"""The store refuses a run, or is not what it should be. Nothing is lost, and nothing is spoiled."""

import http.server
import shutil
import sqlite3
import threading

import pytest
from mlflow.exceptions import MlflowException
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

from novlex import run, ui, verify
from novlex.analysis import load_runs
from novlex.errors import UserError
from novlex.sweep import supervisor
from novlex.tracking.delivery import Courier
from novlex.tracking.reading import read_history
from novlex.tracking.record import RunFolder
from tests.support import (
    EXAMPLE,
    TINY,
    assert_complete,
    command,
    expected_digests,
    runs_in,
    store_in,
)


def selector_that(statement):
    source = f"""
        from novlex.selection import Lexicase
        from novlex.tracking.store import Store

        class Mine:
            def select(self, scored, count, rng):
                {statement}
                return Lexicase().select(scored, count, rng)
    """
    return {"mine.py": source, "selector/mine.yaml": "_target_: mine.Mine"}


def test_workers_that_change_folder_use_the_plans_store_and_files(project):
    shutil.copy(EXAMPLE, project / "cases.csv")
    sweep = ["-m", "seed=0,1", "problem=file", "problem.train=cases.csv", *TINY]
    assert "2 finished" in command("novlex.run", *sweep, "hydra.job.chdir=true", cwd=project)
    assert [each.status for each in runs_in(store_in(project))] == ["FINISHED"] * 2


@pytest.mark.parametrize("force", [False, True])
def test_success_takes_the_stores_own_confirmation(run_here, monkeypatch, force):
    if force:
        run_here(*TINY)

    def pretend(courier, final=False):
        courier._folder.record_file.unlink(missing_ok=True)
        return True

    monkeypatch.setattr(Courier, "deliver", pretend)
    assert "does not have it" in run_here(*TINY, f"force={force}", status=1)


def test_a_refused_batch_is_noticed_with_asynchronous_logging_on(run_here, project, monkeypatch):
    def refuse(*_, **__):
        raise MlflowException.invalid_parameter_value("no thanks")

    monkeypatch.setenv("MLFLOW_ENABLE_ASYNC_LOGGING", "true")
    with monkeypatch.context() as patch:
        patch.setattr(SqlAlchemyStore, "log_batch", refuse)
        assert run_here(*TINY, status=1).count("no thanks") == 1
    assert [each.status for each in runs_in(store_in(project))] == ["RUNNING"]
    assert "Skipped" in run_here(*TINY)
    assert_complete(store_in(project), expected_digests(*TINY))


def test_a_finished_run_without_its_metrics_is_made_again(run_here, project):
    run_here(*TINY)
    with sqlite3.connect(project / "mlflow.db") as connection:
        connection.executescript("DELETE FROM metrics; DELETE FROM latest_metrics")
    assert "Skipped" not in run_here(*TINY)
    assert_complete(store_in(project), expected_digests(*TINY))


def test_a_trace_may_have_any_name(run_here, own, project):
    trace = "scored.trace.update({'elite %': 1, 'elite #': 2, 'a/../': 3, 'x' * 300: 4})"
    output = run_here(*own(selector_that(trace)), "selector=mine", *TINY)
    (stored,) = runs_in(store_in(project))
    traced = [value for name, value in stored.metrics.items() if name.startswith("selection_")]
    assert sorted(traced) == [1, 2, 3, 4] and "MLflow has 'selection_elite %' as" in output
    assert read_history(store_in(project), stored)[0]["selection_elite %"] == "1.0"


def test_a_run_whose_experiment_is_deleted_waits_for_it_and_holds_up_nothing(
    run_here, own, project, monkeypatch
):
    monkeypatch.setattr(supervisor, "_SECONDS_TO_DELIVER", 10**6)
    deletion = "len(scored.archive) or Store.at(None).client.delete_experiment('1')"
    output = run_here(*own(selector_that(deletion)), "selector=mine", *TINY, status=1)
    assert output.count("was deleted") == 1 and "mlflow experiments restore -x 1" in output
    assert "deleted" not in run_here(*TINY, "tracking.experiment=other")
    with pytest.raises(UserError, match="was deleted"):
        run_here(*TINY)

    store = store_in(project)
    store.client.restore_experiment("1")
    run_here(*TINY, "tracking.experiment=other")
    assert [each.status for each in runs_in(store)] == ["FINISHED"]
    assert not RunFolder.undelivered(store)


def test_an_experiment_with_a_servers_artifacts_is_adopted_only_if_it_has_none(run_here, project):
    store = store_in(project)
    store.client.create_experiment("novlex", "mlflow-artifacts:/1")
    used = store.client.create_experiment("used", "mlflow-artifacts:/12")
    foreign = store.client.create_run(used).info
    run_here(*TINY)
    assert read_history(store, runs_in(store)[0])
    with pytest.raises(UserError, match="keeps its artifacts with an MLflow server"):
        run_here(*TINY, "tracking.experiment=used")
    assert store.client.get_run(foreign.run_id).info.artifact_uri == foreign.artifact_uri


READERS = [
    lambda uri: load_runs(tracking_uri=uri),
    lambda uri: ui.main([f"tracking.uri={uri}"]),
    lambda uri: verify.main([f"tracking.uri={uri}", f"run={'0' * 32}"]),
]


@pytest.mark.parametrize(
    ("script", "message"),
    [("CREATE TABLE runs (distance)", "not an MLflow store: it holds runs"), ("", "no store")],
)
def test_another_database_is_left_as_it_is(tmp_path, script, message):
    with sqlite3.connect(database := tmp_path / "other.db") as connection:
        connection.executescript(script)
    before = database.read_bytes()
    writers = [lambda uri: run.main([f"tracking.uri={uri}", *TINY])] * bool(script)
    for each in READERS + writers:
        with pytest.raises(UserError, match=message):
            each(f"sqlite:///{database}")
    assert database.read_bytes() == before and list(tmp_path.iterdir()) == [database]


def test_an_older_mlflows_database_is_not_upgraded_unasked(project):
    with sqlite3.connect(database := project / "mlflow.db") as connection:
        connection.executescript("DROP TABLE jobs; UPDATE alembic_version SET version_num = 'old'")
    before = database.read_bytes()
    for each in [*READERS, lambda uri: run.main([f"tracking.uri={uri}", *TINY])]:
        with pytest.raises(UserError, match="copy the database and run: mlflow db upgrade"):
            each(f"sqlite:///{database}")
    assert database.read_bytes() == before


def test_a_server_that_answers_with_nothing_is_no_mlflow_server():
    class Empty(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Empty) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            with pytest.raises(UserError, match="not as an MLflow server does"):
                run.main([f"tracking.uri=http://127.0.0.1:{server.server_port}", *TINY])
        finally:
            server.shutdown()
