"""What the store should hold for a run, kept on disk until the store has it."""

import contextlib
import csv
import gzip
import io
import json
import shutil
import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock

from novlex.config.identity import RunKeys
from novlex.support.folders import write_atomically
from novlex.support.spreadsheet import guarded
from novlex.tracking import names
from novlex.tracking.store import Store


def now() -> int:
    return int(time.time() * 1000)


@dataclass
class PendingRun:
    key: str
    experiment: str
    name: str
    params: dict[str, str]
    tags: dict[str, str]
    forced: bool = False
    attempt: str = field(default_factory=lambda: uuid.uuid4().hex)
    status: str = "RUNNING"
    history: list[dict[str, Any]] = field(default_factory=list)
    metrics: dict[str, float] = field(default_factory=dict)
    start_time: int = field(default_factory=now)
    format: int = names.FORMAT
    identity: str | None = None  # a release's record has none
    trusts_key: bool = True

    @property
    def keys(self) -> RunKeys:
        return RunKeys(self.identity or self.key, self.key, self.trusts_key)


class RunFolder:
    """A run's files while it is unfinished or undelivered. Touch them only while holding `lock`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.checkpoint = path / "checkpoint.npz"
        self.artifacts = path / "artifacts"
        self.record_file = path / "record.json"
        self._refusal = path / "refusal.txt"
        # Lock files stay, since one that is deleted can be held by two processes at once.
        self.lock = FileLock(path.parent.parent / "locks" / path.name, thread_local=False)

    @staticmethod
    def of(store: Store, experiment: str, keys: RunKeys) -> "RunFolder":
        """A run's folder is named after its identity, unless a release left one under its key."""

        def path(name: str) -> Path:
            unique = uuid.uuid5(uuid.NAMESPACE_OID, f"{experiment}/{name}")
            return store.work_folder / "runs" / unique.hex

        is_a_releases = keys.trusts_key and path(keys.key).exists()
        return RunFolder(path(keys.key if is_a_releases else keys.identity))

    @staticmethod
    def undelivered(store: Store) -> list["RunFolder"]:
        return [
            RunFolder(file.parent) for file in sorted(store.work_folder.glob("runs/*/record.json"))
        ]

    def save(self, record: PendingRun) -> None:
        self.write(names.HISTORY, history_csv(record.history))
        write_atomically(self.record_file, json.dumps(vars(record)).encode())

    def load(self) -> PendingRun | None:
        """Read the record, or give None if there is none that this version can deliver."""
        try:
            record = PendingRun(**json.loads(self.record_file.read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return None
        if record.format <= names.FORMAT:
            return record
        return None

    def write(self, artifact: str, text: str) -> None:
        path, content = self.artifacts / artifact, text.encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(
            path, gzip.compress(content, 1, mtime=0) if path.suffix == ".gz" else content
        )

    def write_cases(self, train: Sequence[Any], test: Sequence[Any]) -> None:
        for artifact, cases in [(names.TRAIN_CASES, train), (names.TEST_CASES, test)]:
            self.write(artifact, "".join(json.dumps(case) + "\n" for case in cases))

    def note_refusal(self, cause: str) -> bool:
        """Keep why the store refused the run, and say whether that is news."""
        if self._refusal.exists() and self._refusal.read_text("utf-8") == cause:
            return False
        with contextlib.suppress(OSError):
            self._refusal.write_text(cause, "utf-8")
        return True

    def forget_delivered(self, record: PendingRun) -> None:
        """An unfinished run keeps its checkpoint."""
        self.record_file.unlink(missing_ok=True)
        self._refusal.unlink(missing_ok=True)
        shutil.rmtree(
            self.path if record.status == "FINISHED" else self.artifacts, ignore_errors=True
        )


def history_csv(history: Sequence[dict[str, Any]]) -> str:
    columns = dict.fromkeys(key for row in history for key in row if key != "timestamp")
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writerow({name: guarded(name) for name in columns})
    writer.writerows(history)
    return text.getvalue()
