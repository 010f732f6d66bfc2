"""Bulk work on an embedded store in plain SQL, where MLflow's client takes ten times as long.

Use these only after `Store.client` has checked that the tables are those of the installed MLflow.
"""

import contextlib
import math
import sqlite3
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

_OF_EXPERIMENT = "experiment_id = ? AND lifecycle_stage = 'active'"


class Point(NamedTuple):
    """One value of a metric."""

    key: str
    value: float
    timestamp: int
    step: int


@contextlib.contextmanager
def transaction(database: Path) -> Iterator[sqlite3.Connection]:
    with contextlib.closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        yield connection


def has_tag(database: Path, tag: str, value: str) -> bool:
    """Whether any run has this tag with this value."""
    with transaction(database) as connection:
        query = "SELECT 1 FROM tags WHERE key = ? AND value = ? LIMIT 1"
        return connection.execute(query, [tag, value]).fetchone() is not None


def add_points(database: Path, run_id: str, points: Sequence[Point]) -> None:
    """Add those that the metrics' histories lack, as MLflow would. No latest value changes."""
    rows = []
    for key, value, timestamp, step in points:
        is_nan = math.isnan(value)
        finite = 0.0 if is_nan else max(-sys.float_info.max, min(float(value), sys.float_info.max))
        rows.append((key, finite, timestamp, step, is_nan, run_id))
    with transaction(database) as connection:
        connection.executemany(
            "INSERT OR IGNORE INTO metrics (key, value, timestamp, step, is_nan, run_uuid) "
            "VALUES (?, ?, ?, ?, ?, ?)",
            rows,
        )


def all_runs(database: Path, experiment_id: str) -> Iterator[dict[str, Any]]:
    """The fields of a `StoredRun` for each run that is not deleted, oldest first."""
    with transaction(database) as connection:
        connection.execute("BEGIN")  # so that all four queries see one state

        def by_run(table: str, value: str) -> dict[str, dict[str, Any]]:
            values: dict[str, dict[str, Any]] = defaultdict(dict)
            query = f"SELECT run_uuid, key, {value} FROM {table} JOIN runs USING (run_uuid)"
            rows = connection.execute(f"{query} WHERE {_OF_EXPERIMENT}", [experiment_id])
            for run_id, key, found in rows:
                values[run_id][sys.intern(key)] = found
            return values

        params, tags = by_run("params", "value"), by_run("tags", "value")
        metrics = by_run("latest_metrics", "CASE WHEN is_nan THEN 'nan' ELSE value END")
        runs = connection.execute(
            "SELECT run_uuid, status, start_time, artifact_uri FROM runs "
            f"WHERE {_OF_EXPERIMENT} ORDER BY start_time, run_uuid",
            [experiment_id],
        ).fetchall()
    for run_id, status, start_time, artifact_uri in runs:
        yield {
            "run_id": run_id,
            "status": status,
            "start_time": start_time,
            "params": params[run_id],
            "metrics": {name: float(value) for name, value in metrics[run_id].items()},
            "tags": tags[run_id],
            "artifact_uri": artifact_uri,
        }
