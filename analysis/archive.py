"""An archive: a folder with all that the analysis needs of some runs, small enough to share."""

import gzip
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from novlex.analysis.artifacts import CURVES, History
from novlex.analysis.spreadsheet import to_csv, unguarded
from novlex.errors import UserError
from novlex.support.folders import write_atomically
from novlex.support.text import shorten

RUNS, SOLUTIONS, HISTORIES = "runs.csv", "solutions.csv", "histories.csv.gz"
_LONGEST = 10**7  # generations


def is_archive(folder: Path) -> bool:
    """As opposed to a report, whose runs.csv may be replaced."""
    return (folder / HISTORIES).exists()


def write_archive(
    folder: Path,
    runs: pd.DataFrame,
    solutions: Mapping[str, str],
    histories: Mapping[str, History],
) -> None:
    thinned = [_thinned(run_id, history) for run_id, history in histories.items()]
    rows = (
        pd.concat(thinned) if thinned else pd.DataFrame(columns=["run_id", "generation", *CURVES])
    )
    programs = pd.DataFrame(solutions.items(), columns=["run_id", "solution"])
    contents = {
        HISTORIES: gzip.compress(to_csv(rows, float_format="%.6g").encode(), mtime=0),
        SOLUTIONS: to_csv(programs).encode(),
        RUNS: to_csv(runs).encode(),  # last, so that it lists no run whose details are missing
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        write_atomically(folder / name, content)


def _thinned(run_id: str, history: History) -> pd.DataFrame:
    """Every generation up to 50, every fifth up to 1,000, then every fiftieth, and the last."""
    rows = pd.DataFrame(history).rename_axis("generation").reset_index()
    stride = np.select([rows.generation <= 50, rows.generation <= 1000], [1, 5], 50)
    rows.insert(0, "run_id", run_id)
    return rows[(rows.generation % stride == 0) | (rows.generation == len(rows) - 1)]


def read_solutions(folder: Path) -> dict[str, str]:
    rows = _read(folder / SOLUTIONS, {"run_id": str, "solution": str}).dropna()
    return dict(zip(rows.run_id.map(unguarded), rows.solution.map(unguarded), strict=True))


def read_histories(folder: Path) -> dict[str, History]:
    """Straight lines fill the generations that were left out."""
    rows, histories = _read(folder / HISTORIES, {"run_id": str, "generation": int}, CURVES), {}
    if not rows.generation.between(0, _LONGEST).all():
        raise _damaged(folder / HISTORIES, "it has an impossible generation")
    for run_id, own in rows.groupby("run_id"):
        own = own.sort_values("generation")
        every = np.arange(own.generation.max() + 1)
        histories[unguarded(str(run_id))] = {
            name: np.interp(every, own.generation, own[name])
            for name in rows.columns[2:]
            if name in CURVES or own[name].notna().any()
        }
    return histories


def _read(file: Path, first_columns: dict[str, type], needed: Sequence[str] = ()) -> pd.DataFrame:
    """The other columns hold numbers. A file that is missing has no rows."""
    if not file.exists():
        return pd.DataFrame(columns=list(first_columns))
    kinds = defaultdict(lambda: float, first_columns)
    try:
        rows = pd.read_csv(
            file, index_col=False, dtype=kinds, keep_default_na=False, na_values=[""]
        )
    except (ValueError, EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise _damaged(file, shorten(str(error))) from None
    if list(rows.columns[:2]) != list(first_columns):
        raise _damaged(file, "its first columns are not " + " and ".join(first_columns))
    if lacking := [name for name in needed if name not in rows.columns]:
        raise _damaged(file, f"it lacks the column {lacking[0]}")
    return rows


def _damaged(file: Path, cause: str) -> UserError:
    return UserError(f"{file} is damaged ({cause}). Restore it, or delete it to go without.")
