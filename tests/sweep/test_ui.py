"""The UI, really served."""

import importlib.util
import json
import os
import re
import signal
import urllib.error
import urllib.request
from pathlib import Path

import psutil
import pytest

from novlex.tracking import closed_panel
from tests.support import TINY, living, output_of, runs_in, started, store_in, wait_for


def fetch(url, body=None):
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(url, body and json.dumps(body).encode(), headers)
    return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).read()


@pytest.mark.slow
def test_it_has_no_assistant_calls_no_docker_and_outlives_a_hang_up(
    project, run_here, tmp_path, monkeypatch
):
    run_here(*TINY)
    store, docker = store_in(project), tmp_path / "docker"
    docker.write_text(f"#!/bin/sh\ntouch '{tmp_path}/called'\n")
    docker.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/no.socket")
    monkeypatch.setenv("MLFLOW_UVICORN_OPTS", "--reload")
    before = store.database.read_bytes()
    usual = signal.signal(signal.SIGHUP, signal.SIG_IGN)  # as nohup does
    with started("novlex.ui", "port=0", cwd=project) as process:
        signal.signal(signal.SIGHUP, usual)
        process.stdout.readline()
        address = re.search(r"http://127.0.0.1:\d+", process.stdout.readline())[0]
        servers = psutil.Process(process.pid).children(recursive=True)
        try:
            process.send_signal(signal.SIGHUP)
            api = f"{address}/ajax-api/2.0/mlflow"
            assert b"mirror-image" in fetch(f"{api}/runs/search", {"experiment_ids": ["1"]})
            assert closed_panel._SCRIPT in fetch(f"{address}/")
            with pytest.raises(urllib.error.HTTPError, match="404"):
                fetch(f"{address}/ajax-api/3.0/mlflow/assistant/config")
            assert not (tmp_path / "called").exists() and store.database.read_bytes() == before

            fetch(f"{api}/experiments/create", {"name": "from the page"})
            assert store.find_experiment("from the page").artifact_location.startswith("file:")
            run_here(*TINY, "tracking.experiment='from the page'")
            assert len(runs_in(store, "from the page")) == 1 and process.poll() is None
        finally:
            process.terminate()
            output_of(process)
        wait_for(lambda: not living(servers), seconds=30)


def test_the_keys_that_close_the_assistants_panel_are_those_that_mlflows_page_reads():
    server = Path(importlib.util.find_spec("mlflow").origin).parent / "server"
    scripts = [file.read_bytes() for file in server.glob("js/build/static/js/*.js")]
    keys = re.findall(rb'setItem\("(.*?)_v1"', closed_panel._SCRIPT)
    assert keys and [key for key in keys if not any(key in text for text in scripts)] == []
