"""What the analysis needs from the runs' artifacts, such as histories and solutions."""

import contextlib
import io
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from rich.console import Console
from rich.progress import track

from novlex.errors import InterruptedWorkError, OutageError, UserError
from novlex.evolution.state import RESULT_COLUMNS
from novlex.support.arrays import Floats
from novlex.support.folders import cache_folder, write_atomically
from novlex.support.text import count_of
from novlex.tracking import names
from novlex.tracking.reading import StoredRun, read_artifact, read_best_program, read_history
from novlex.tracking.store import Store
from novlex.tracking.tables import read_table, table_names

History = dict[str, Floats]  # some columns of history.csv, by generation of the budget
Detail = dict[str, Any]  # something about a run, as JSON holds it
Fetched = TypeVar("Fetched")

CURVES = ("behavioral_diversity", "best_total_error", "seconds_so_far")
_FETCHERS = 4


def fetch_solutions(store: Store, runs: Sequence[StoredRun]) -> tuple[dict[str, str], list[str]]:
    """The runs' best programs by run ID, and a note if some are missing."""
    texts, troubles = fetch_all(store, runs, read_best_program)
    return texts, note_on(troubles, "The report lacks", "solution")


def fetch_histories(
    store: Store, runs: Sequence[StoredRun]
) -> tuple[dict[str, History], list[str]]:
    """The runs' histories by run ID, and a note if some are missing. They are cached."""
    folder = cache_folder() / "histories-3"
    folder.mkdir(exist_ok=True)
    cached = {}
    for run in runs:
        with contextlib.suppress(OSError, ValueError, EOFError):
            with (folder / f"{run.run_id}.npy").open("rb") as file:
                cached[run.run_id] = dict(zip(np.load(file).tolist(), np.load(file), strict=True))
    new = [run for run in runs if run.run_id not in cached]
    print(f"Histories: {len(cached):,} cached, {len(new):,} to fetch.", flush=True)

    def fetch(store: Store, run: StoredRun) -> History:
        with damaged_on((KeyError, ValueError, TypeError, IndexError), "the history.csv", run):
            history = _curves(read_history(store, run))
        content = io.BytesIO()
        for part in (history.keys(), history.values()):
            np.save(content, np.array(list(part)))
        write_atomically(folder / f"{run.run_id}.npy", content.getvalue(), durable=False)
        return history

    fetched, troubles = fetch_all(store, new, fetch)
    return cached | fetched, note_on(troubles, "The curves lack", "run")


def fetch_grids(store: Store, runs: Sequence[StoredRun]) -> tuple[dict[str, Floats], list[str]]:
    """The final grids of the runs that have filled one."""

    def fetch(store: Store, run: StoredRun) -> Floats:
        return np.array(json.loads(read_artifact(store, run, names.MEMORY)).get("grid", []), float)

    filling = [run for run in runs if f"{names.TRACE_PREFIX}cells_filled" in run.metrics]
    grids, troubles = fetch_all(store, filling, fetch)
    grids = {run_id: grid for run_id, grid in grids.items() if grid.ndim == 2}
    return grids, note_on(troubles, "The report lacks", "grid")


def fetch_routes(store: Store, runs: Sequence[StoredRun]) -> tuple[dict[str, Detail], list[str]]:
    """Of the runs in a world: the `map`, the best path's `x` and `y`, and any `endings`."""

    def fetch(store: Store, run: StoredRun) -> Detail:
        with damaged_on((ValueError, KeyError, OSError), "the path", run):
            route = json.loads(read_artifact(store, run, names.SOLUTION))["route"]
            if "endings" in table_names(run):
                route["endings"] = read_table(store, run, "endings").to_numpy().tolist()
            return route

    routes, troubles = fetch_all(store, [x for x in runs if names.ROUTE_TAG in x.tags], fetch)
    return routes, note_on(troubles, "The report lacks", "path")


def fetch_tables(
    store: Store, runs: Sequence[StoredRun], observer: str, summarize: Callable[[Any], Fetched]
) -> tuple[dict[str, Fetched], list[str]]:
    def fetch(store: Store, run: StoredRun) -> Fetched:
        with damaged_on(
            (ValueError, KeyError, AttributeError, OSError), f"the table {observer}", run
        ):
            return summarize(read_table(store, run, observer, with_genomes=False))

    tables, troubles = fetch_all(store, runs, fetch)
    return tables, note_on(troubles, "The report lacks", f"{observer} table")


@contextlib.contextmanager
def damaged_on(kinds: tuple[type[Exception], ...], what: str, run: StoredRun) -> Iterator[None]:
    """Report these errors in the block as damage to an artifact. A `UserError` stays as it is."""
    try:
        yield
    except kinds as error:
        damaged = UserError(f"{what} of run {run.run_id} is damaged.")
        raise error if isinstance(error, UserError) else damaged from None


def fetch_all(
    store: Store, runs: Sequence[StoredRun], fetch: Callable[[Store, StoredRun], Fetched]
) -> tuple[dict[str, Fetched], list[str]]:
    found, troubles = {}, []

    def try_one(run: StoredRun) -> None:
        try:
            found[run.run_id] = fetch(store, run)
        except OutageError as error:
            raise InterruptedWorkError(f"{error} Then run the same command again.") from None
        except UserError as error:
            troubles.append(str(error))

    pool = ThreadPoolExecutor(_FETCHERS if store.is_server else 1)
    try:
        done = pool.map(try_one, runs)
        if sys.stdout.isatty():
            done = iter(track(done, "Fetching", len(runs), transient=True, console=Console()))
        list(done)
    finally:
        pool.shutdown(cancel_futures=True)
    return found, troubles


def _curves(history: list[dict[str, str]]) -> History:
    """Turn the rows of a history into a curve for each column.

    With down-sampling, the generations that make up one of the budget are averaged.
    """
    traced = [name for name in history[0] if name not in (*RESULT_COLUMNS, "seconds")]
    columns = ["behavioral_diversity", "best_total_error", "seconds", *traced]
    generations = np.array(
        [int(row.get("budget_generation", row["generation"])) for row in history]
    )
    values = np.array([[float(row.get(name) or "nan") for name in columns] for row in history])
    known = ~np.isnan(values)
    sums, counts = np.zeros((2, generations[-1] + 1, len(columns)))
    np.add.at(sums, generations, np.where(known, values, 0))
    np.add.at(counts, generations, known)
    with np.errstate(invalid="ignore"):
        curves = dict(zip(columns, (sums / counts).T, strict=True))
    # The last value stands for the rest of a solved run, so it must not be an average.
    curves["best_total_error"][-1] = values[-1, columns.index("best_total_error")]
    del curves["seconds"]
    return curves | {"seconds_so_far": sums[:, columns.index("seconds")].cumsum()}


def note_on(troubles: list[str], opening: str, thing: str) -> list[str]:
    link = ":" if len(troubles) == 1 else ". For one,"
    return [f"{opening} {count_of(len(troubles), thing)}{link} {each}" for each in troubles[:1]]
