import os
import shutil

import pytest

import novlex.tracking  # noqa: F401 (turns MLflow's telemetry off)
from novlex.support.commands import collect_garbage_less_often
from tests.support import store_in


@pytest.fixture(scope="session", autouse=True)
def _own_state(tmp_path_factory):
    collect_garbage_less_often()
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    store = store_in(tmp_path_factory.mktemp("empty"))
    store.prepare()
    return store.database


@pytest.fixture
def project(tmp_path, empty_database):
    """A folder with an empty store, which spares each test the seconds of creating one."""
    folder = tmp_path / "project"
    folder.mkdir()
    shutil.copy(empty_database, folder / "mlflow.db")
    return folder


def pytest_collection_modifyitems(items):
    # It compiles a machine of its own, while the other process compiles the usual one.
    items.sort(key=lambda item: "test_bounds" not in item.nodeid)
