"""Finding, creating and opening a tracking store."""

import contextlib
import functools
import hashlib
import os
import re
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from filelock import FileLock

from novlex.errors import UserError, describe_os_error, require
from novlex.support.folders import state_folder
from novlex.support.text import shorten

_SERVER_SCHEMES = ("http", "https")
_DATABASE_SCHEMES = ("postgresql", "mysql", "mssql")
# Where novlex puts an experiment's artifacts, beside a SQLite database.
_OWN_ARTIFACTS = re.compile(r"(?P<root>.*)/(?P<own>[^/]*-artifacts/novlex-[0-9a-f]{12}(/.*)?)")


def without_password(text: str) -> str:
    return re.sub(r"(://[^/:@\s]*):[^/\s]*@", r"\1:***@", text)


@dataclass(frozen=True)
class Store:
    uri: str
    database: Path | None  # for the embedded store

    @staticmethod
    def at(uri: str | None) -> "Store":
        uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or "sqlite:///mlflow.db"
        if uri.startswith("sqlite:///") or ("://" not in uri and uri.endswith(".db")):
            path = unquote(uri.removeprefix("sqlite:///").partition("?")[0])
            database = Path(path).expanduser().resolve()
            require(
                not database.is_dir(), f"{database} is a folder. Name a file such as mlflow.db."
            )
            return Store(_sqlite_uri(database), database)
        require(
            re.split(r"\+|://", uri)[0] in _SERVER_SCHEMES + _DATABASE_SCHEMES and "://" in uri,
            f"cannot use {without_password(uri)} as tracking.uri. "
            "Write sqlite:///PATH/mlflow.db for a file, or http://HOST:PORT for an MLflow server.",
        )
        return Store(uri.rstrip("/"), None)

    def __str__(self) -> str:
        return str(self.database) if self.database else without_password(self.uri)

    @property
    def is_server(self) -> bool:
        return self.uri.startswith(_SERVER_SCHEMES)

    @property
    def work_folder(self) -> Path:
        """For checkpoints and undelivered data. It moves with an embedded store."""
        if self.database:
            return self.database.parent / ".novlex" / self.database.name
        return state_folder() / _short_hash(str(self))

    @functools.cached_property
    def client(self) -> Any:
        # MLflow would silently create a missing database.
        require(
            self.database is None or self.database.exists(),
            f"there is no store at {self}. Make runs with `python -m novlex.run`, "
            "or point tracking.uri at a store.",
        )
        if not self.database and not self.is_server:
            _check_database_connection(self.uri)
        from mlflow import MlflowClient  # takes seconds, which bad input should not wait for

        return MlflowClient(self.uri)

    @contextlib.contextmanager
    def explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except UserError:
            raise
        except Exception as error:
            raise UserError(self.explain(error)) from error

    def explain(self, error: Exception) -> str:
        """What went wrong with the store, in a line."""
        if isinstance(error, UserError):
            return str(error)
        text = without_password(" ".join(str(error).split()))
        if re.search("disk is full|No space left", text):
            return f"the disk that holds {self} is full. Free some space and run the command again."
        if "database is locked" in text:
            return f"{self} is locked by another program. Let that finish, then try again."
        if "not a database" in text or "malformed" in text:
            return f"{self} is not an MLflow database. Move it away, or set another tracking.uri."
        if self.is_server and re.search("Connection|timed out|Timeout", text):
            return f"cannot reach the tracking server at {self}. Start it, or check tracking.uri."
        reason = describe_os_error(error) if isinstance(error, OSError) else shorten(text, 300)
        return f"cannot use the tracking store at {self}: {reason}"

    def prepare(self) -> None:
        """Create the embedded store if there is none, and mend its paths if it was moved."""
        if not self.database:
            return
        self.work_folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.work_folder / "store.lock"):
            if not self.database.exists() or self.database.stat().st_size == 0:
                self._create(self.database)
            self._relocate(self.database)

    def _create(self, database: Path) -> None:
        """A database that is killed half made never opens, so it is made under another name."""
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

        for leftover in self.work_folder.glob("new-*"):
            leftover.unlink()
        new = self.work_folder / f"new-{os.urandom(4).hex()}.db"
        store = SqlAlchemyStore(_sqlite_uri(new), self._artifact_root().as_uri())
        store.engine.dispose()
        new.replace(database)

    def _artifact_root(self) -> Path:
        assert self.database
        return self.database.with_name(f"{self.database.stem}-artifacts")

    def _relocate(self, database: Path) -> None:
        """MLflow records absolute paths, so point them at the folder beside the database."""
        with contextlib.closing(sqlite3.connect(database, timeout=60)) as connection, connection:
            for (old,) in connection.execute(
                "SELECT artifact_location FROM experiments"
            ).fetchall():
                if old and (new := self.artifact_uri(old)) != old:
                    for table, column in [
                        ("experiments", "artifact_location"),
                        ("runs", "artifact_uri"),
                    ]:
                        connection.execute(
                            f"UPDATE {table} SET {column} = :new || substr({column}, :size + 1) "
                            f"WHERE substr({column}, 1, :size) = :old",
                            {"old": old, "new": new, "size": len(old)},
                        )

    def artifact_uri(self, recorded: str) -> str:
        """Where artifacts recorded at this URI are now, in case the folder was moved or copied."""
        if not self.database or not (match := _OWN_ARTIFACTS.fullmatch(recorded)):
            return recorded
        beside = f"{self.database.parent.as_uri().rstrip('/')}/{match['own']}"
        return (
            beside if local_path(beside).exists() or not local_path(recorded).exists() else recorded
        )

    def find_experiment(self, name: str) -> str | None:
        experiment = self.client.get_experiment_by_name(name)
        require(
            experiment is None or experiment.lifecycle_stage == "active",
            f"the experiment {name!r} was deleted. Set another tracking.experiment, "
            "or restore it with `mlflow experiments restore`.",
        )
        return experiment.experiment_id if experiment else None

    def experiment_id(self, name: str) -> str:
        """Creates the experiment if need be."""
        if found := self.find_experiment(name):
            return found
        location = self._artifact_root() / f"novlex-{_short_hash(name)}" if self.database else None
        try:
            return str(self.client.create_experiment(name, location.as_uri() if location else None))
        except Exception:
            if found := self.find_experiment(name):  # another process was quicker
                return found
            raise

    def search(self, experiment_id: str, condition: str = "") -> Iterator[Any]:
        """Every matching run, page after page. Keep users' text out of `condition`."""
        token = None
        while True:
            page = self.client.search_runs(
                [experiment_id],
                condition,
                max_results=1000,
                order_by=["attributes.start_time ASC"],  # so that new runs shift no page
                page_token=token,
            )
            yield from page
            if not (token := page.token):
                return


def local_path(uri: str) -> Path:
    from urllib.request import url2pathname

    return Path(url2pathname(urlsplit(uri).path) if uri.startswith("file:") else uri)


def _sqlite_uri(path: Path) -> str:
    return "sqlite:///" + str(path).replace("%", "%25").replace("?", "%3F")


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _check_database_connection(uri: str) -> None:
    """MLflow would retry for minutes."""
    import sqlalchemy

    try:
        engine = sqlalchemy.create_engine(uri)
    except ImportError as error:
        raise UserError(
            f"the database driver is missing ({error}). For PostgreSQL, install novlex with its "
            "`postgres` extra and write postgresql+psycopg2://USER@HOST/NAME."
        ) from None
    engine.connect().close()
    engine.dispose()
