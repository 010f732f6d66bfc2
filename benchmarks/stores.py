"""Large stores, made by copying one real run. The tests use this too."""

import contextlib
import shutil
import sqlite3
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from novlex.tracking.database import local_path


def copy_run(database: Path, run_id: str, changes: Iterable[Mapping[str, object]]) -> list[str]:
    """A copy for each mapping of new params or tags. Each metric keeps only its last point."""
    copies = []
    with contextlib.closing(sqlite3.connect(database)) as connection, connection:
        connection.row_factory = sqlite3.Row
        tables = {
            table: [
                dict(row)
                for row in connection.execute(f"SELECT * FROM {table} WHERE run_uuid = ?", [run_id])
            ]
            for table in ("runs", "params", "tags", "latest_metrics")
        }
        (run,) = tables["runs"]
        history = local_path(run["artifact_uri"]) / "history.csv"
        for params in changes:
            copies.append(copy := uuid.uuid4().hex)
            for table, rows in tables.items():
                columns = ", ".join(f'"{name}"' for name in rows[0])
                connection.executemany(
                    f"INSERT INTO {table} ({columns}) VALUES ({', '.join('?' * len(rows[0]))})",
                    [
                        [v.replace(run_id, copy) if isinstance(v, str) else v for v in row.values()]
                        for row in rows
                    ],
                )
            for table in ("params", "tags"):
                connection.executemany(
                    f"UPDATE {table} SET value = ? WHERE run_uuid = ? AND key = ?",
                    [(str(value), copy, key) for key, value in params.items()],
                )
            if not history.exists():  # the artifacts are with a server
                continue
            folder = Path(str(history.parent).replace(run_id, copy))
            folder.mkdir(parents=True)
            for file in (history, *map(history.with_name, ["simplified.push", "solution.json"])):
                if file.exists():
                    shutil.copy(file, folder)
    return copies
