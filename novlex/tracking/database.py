"""The database under a store, looked at and changed without MLflow's client."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from novlex.errors import UserError, require
from novlex.support.text import shorten
from novlex.tracking.embedded import transaction

_MLFLOWS_TABLES = {"alembic_version", "experiments", "runs", "params", "metrics", "tags"}


def sqlite_uri(path: Path) -> str:
    return "sqlite:///" + str(path).replace("%", "%25").replace("?", "%3F")


def local_path(uri: str) -> Path:
    from urllib.request import url2pathname

    return Path(url2pathname(urlsplit(uri).path) if uri.startswith("file:") else uri)


def holds_store(uri: str, name: str) -> bool:
    """False for an empty database. One that holds something else is refused."""
    import sqlalchemy

    with _engine(uri) as engine:
        inspector = sqlalchemy.inspect(engine)
        tables = {*inspector.get_table_names(), *inspector.get_view_names()}
    require(
        not tables or tables >= _MLFLOWS_TABLES,
        f"{name} is not an MLflow store: it holds {shorten(', '.join(sorted(tables)))}. "
        "Set tracking.uri to another database.",
    )
    return bool(tables)


def require_current_tables(uri: str) -> None:
    """Where tables are missing MLflow would upgrade unasked, past what its older versions open."""
    from mlflow.store.db import utils
    from mlflow.store.tracking import sqlalchemy_store  # noqa: F401 (defines the tables)

    with _engine(uri) as engine:
        if not utils._all_tables_exist(engine):
            utils._verify_schema(engine)


def create_tables(uri: str, artifact_root: str | None) -> None:
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    SqlAlchemyStore(uri, artifact_root or "./mlruns").engine.dispose()


def artifact_locations(database: Path) -> list[str]:
    with transaction(database) as connection:
        rows = connection.execute("SELECT artifact_location FROM experiments").fetchall()
    return [location for (location,) in rows if location]


def move_artifact_location(database: Path, old: str, new: str) -> None:
    """Change where the database says that an experiment's and its runs' artifacts are."""
    with transaction(database) as connection:
        for table, column in [("experiments", "artifact_location"), ("runs", "artifact_uri")]:
            connection.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, :size + 1) "
                f"WHERE substr({column} || '/', 1, :size + 1) = :old || '/'",
                {"old": old, "new": new, "size": len(old)},
            )


@contextlib.contextmanager
def _engine(uri: str) -> Iterator[Any]:
    """Connect to a database. This fails at once, where MLflow would retry for minutes."""
    import sqlalchemy

    if uri.startswith("sqlite"):
        patience = {"timeout": 60}
    else:
        patience = {}
    try:
        engine = sqlalchemy.create_engine(uri, connect_args=patience)
    except ImportError as error:
        raise UserError(
            f"the database driver is missing ({error}). For PostgreSQL, install novlex with its "
            "`postgres` extra and write postgresql+psycopg2://USER@HOST/NAME."
        ) from None
    try:
        yield engine
    finally:
        engine.dispose()
