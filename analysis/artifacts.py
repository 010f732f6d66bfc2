"""What the figures and the report need from the runs' artifacts: histories and solutions."""

import contextlib
import io
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from rich.console import Console
from rich.progress import track

from novlex.analysis.runs import Runs
from novlex.errors import UserError
from novlex.selection.filtering import TRACE_NAMES
from novlex.support.arrays import Floats
from novlex.support.folders import cache_folder, write_atomically
from novlex.support.text import count_of
from novlex.tracking import names
from novlex.tracking.reading import read_artifact, read_history

CURVES = ("behavioral_diversity", *(names.TRACE_PREFIX + name for name in TRACE_NAMES))
SOLUTIONS_A_PROBLEM = 3
_FETCHERS = 4


def fetch_histories(runs: Runs) -> dict[str, Floats]:
    """For each run id, CURVES by generation. A finished run never changes, so they are cached."""
    if (store := runs.store) is None:
        return {}
    folder = cache_folder() / "histories-1"
    folder.mkdir(exist_ok=True)
    histories = {}
    for run_id in runs.table.run_id:
        with contextlib.suppress(OSError, ValueError, EOFError):
            histories[run_id] = np.load(folder / f"{run_id}.npy")
    new = [run_id for run_id in runs.table.run_id if run_id not in histories]
    print(f"Histories: {len(histories):,} cached, {len(new):,} to fetch.", flush=True)
    troubles = []

    def fetch(run_id: str) -> None:
        try:
            histories[run_id] = _curves(read_history(store, runs.stored[run_id]))
        except UserError as error:
            troubles.append(str(error))
        except (KeyError, ValueError, TypeError, IndexError):
            troubles.append(f"the history.csv of run {run_id} is damaged.")
        else:
            content = io.BytesIO()
            np.save(content, histories[run_id])
            write_atomically(folder / f"{run_id}.npy", content.getvalue(), durable=False)

    pool = ThreadPoolExecutor(_FETCHERS if store.is_server else 1)
    try:
        quiet = not sys.stdout.isatty()
        for _ in track(
            pool.map(fetch, new), "Fetching", len(new), transient=True, console=Console(quiet=quiet)
        ):
            pass
    finally:
        pool.shutdown(cancel_futures=True)
    if troubles:
        runs.notes.append(_note_on(troubles, "The curves lack", "run"))
    return histories


def _curves(history: list[dict[str, str]]) -> Floats:
    """With down-sampling, the generations that make up one of the budget are averaged."""
    generations = np.array(
        [int(row.get("budget_generation", row["generation"])) for row in history]
    )
    values = np.array([[float(row.get(name) or "nan") for name in CURVES] for row in history])
    known = ~np.isnan(values)
    sums, counts = np.zeros((2, generations[-1] + 1, len(CURVES)))
    np.add.at(sums, generations, np.where(known, values, 0))
    np.add.at(counts, generations, known)
    with np.errstate(invalid="ignore"):
        return (sums / counts).astype(np.float32)


def add_shortest_solutions(runs: Runs) -> None:
    """Fill in the `solution` column for the shortest few successes on each problem."""
    if runs.store is None:
        return
    successes = runs.table[runs.table.generalized == 1].sort_values(
        "simplified_size", kind="stable"
    )
    troubles = []
    for index, run_id in successes.groupby("problem").head(SOLUTIONS_A_PROBLEM).run_id.items():
        try:
            text = read_artifact(runs.store, runs.stored[run_id], names.SIMPLIFIED)
            runs.table.loc[index, "solution"] = text.strip()
        except UserError as error:
            troubles.append(str(error))
    if troubles:
        runs.notes.append(_note_on(troubles, "The report lacks", "solution"))


def _note_on(troubles: list[str], opening: str, thing: str) -> str:
    link = ":" if len(troubles) == 1 else ". For one,"
    return f"{opening} {count_of(len(troubles), thing)}{link} {troubles[0]}"
