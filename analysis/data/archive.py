"""An archive: a folder with all that the analysis needs of some runs, small enough to share.

Adding runs adds a batch, a subfolder that never changes again, and appends lines to `runs.csv`.
So nothing that the archive has can be lost. docs/stored-format.md describes the files.
"""

import csv
import gzip
import hashlib
import io
import json
import re
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from novlex.analysis.data import run_files, sources
from novlex.analysis.data.artifacts import CURVES, Detail, History
from novlex.analysis.data.comparisons import Comparison, comparison_as_json, comparison_in
from novlex.analysis.data.sources import UNFINISHED
from novlex.errors import UserError, require
from novlex.support.folders import staged, write_atomically
from novlex.support.spreadsheet import to_csv, unguarded
from novlex.support.text import shorten

FORMAT = 2
RUNS, SOLUTIONS, HISTORIES = "runs.csv", "solutions.csv", "histories.csv.gz"
ROUTES, RECIPES = "routes.jsonl.gz", "recipes.jsonl.gz"
_COMPARISONS = "comparisons"
BATCHES, _MARK = "added", "archive.json"
_MERGE_RULE = b"/runs.csv merge=union"  # git then keeps the lines that either branch appended
_LONGEST = 10**7  # generations
_UNREADABLE = (ValueError, EOFError, gzip.BadGzipFile, zlib.error)

Row = dict[str, Any]


class RowKey(NamedTuple):
    """Rows that agree in these are of one run."""

    run_id: str
    problem: str
    selector: str
    settings: str
    generations: int
    seed: int


def is_archive(folder: Path) -> bool:
    return any((folder / name).exists() for name in (_MARK, SOLUTIONS, HISTORIES))


def has_runs(folder: Path) -> bool:
    return (folder / RUNS).exists() or bool(_batches(folder))


def _batches(folder: Path) -> list[Path]:
    return sorted(each for each in (folder / BATCHES).glob("[!.]*") if each.is_dir())


def check(folder: Path) -> None:
    """Refuse an archive of a newer format, or one that has lost its list of runs."""
    if (mark := folder / _MARK).exists():
        try:
            version = int(json.loads(mark.read_bytes())["format"])
        except (ValueError, KeyError, TypeError):
            raise _damaged(mark, "it names no format") from None
        require(
            version <= FORMAT,
            f"the archive {folder} is in format {version}, from a newer novlex. Upgrade novlex.",
        )
    for name in (SOLUTIONS, HISTORIES):
        require(
            (folder / RUNS).exists() or not (folder / name).exists(),
            f"{folder} has {name}, but no file {RUNS} that lists its runs. Put that back.",
        )


def read_runs(folder: Path) -> pd.DataFrame:
    """The rows of `runs.csv`, with whatever the batches add to them."""
    check(folder)
    if not _batches(folder):
        return run_files.runs_in_file(folder / RUNS)
    rows: dict[RowKey, Row] = {}
    listed = _listed(folder)
    for row in listed:
        rows[_row_key(row)] = _completed(rows.get(_row_key(row), {}), row)
    added = [row for batch in _batches(folder) for row in _listed(batch)]
    edited = _edited_rows(listed, added)
    for row in added:
        key = edited.get(_row_key(row), _row_key(row))
        rows[key] = _completed(rows.get(key, {}), row)
    return sources.as_frame(rows.values())


def read_unfinished(folder: Path) -> pd.DataFrame:
    """The runs that had no result when they were added. They may have got one since."""
    places = [*_batches(folder), folder]
    return sources.unfinished_frame(
        row for place in places for row in run_files.unfinished_in(place)
    )


def read_comparisons(folder: Path) -> list[Comparison]:
    files = sorted((folder / _COMPARISONS).glob("[!.]*.json"))
    return [comparison_in(file.read_bytes(), str(file)) for file in files]


def add_comparison(folder: Path, comparison: Comparison) -> None:
    """Its file is named after its content, so it never changes."""
    content = comparison_as_json(comparison).encode()
    file = folder / _COMPARISONS / f"{hashlib.sha256(content).hexdigest()[:16]}.json"
    if not file.exists():
        file.parent.mkdir(exist_ok=True)
        write_atomically(file, content)


def _completed(known: Row, other: Row) -> Row:
    """A row, with the values that it lacks from another of its run."""
    stated = {name: value for name, value in other.items() if value not in (None, "")}
    # A run's settings gain an observer once that is seen to stop runs.
    settings = max(known.get("settings", ""), stated.get("settings", ""), key=len)
    if '"observers.' in settings:
        return stated | known | {"settings": settings}
    return stated | known


def _edited_rows(listed: list[Row], added: list[Row]) -> dict[RowKey, RowKey]:
    """For each batch's row that was edited in `runs.csv`, the key that it has there."""
    listed_keys, added_keys = (dict.fromkeys(map(_row_key, rows)) for rows in (listed, added))
    candidates = defaultdict(list)
    for key in listed_keys:
        if key.run_id and key not in added_keys:
            candidates[key.run_id].append(key)
    return {
        key: candidates[key.run_id].pop(0)
        for key in added_keys
        if key not in listed_keys and candidates[key.run_id]
    }


def _listed(folder: Path) -> list[dict[str, Any]]:
    if (folder / RUNS).exists():
        return run_files.rows_in_file(folder / RUNS)
    return []


def _row_key(row: Mapping[Any, Any]) -> RowKey:
    run_id, settings = row.get("run_id") or "", row.get("settings") or ""
    if re.fullmatch("[0-9a-f]{32}", run_id):  # MLflow's, so the same run whatever its settings say
        settings = ""
    return RowKey(
        run_id, row["problem"], row["selector"], settings, row["generations"], row["seed"]
    )


def add_batch(
    folder: Path,
    runs: pd.DataFrame,
    solutions: Mapping[str, str],
    histories: Mapping[str, History],
    unfinished: pd.DataFrame | None = None,
    details: Mapping[str, Mapping[str, Detail]] | None = None,
) -> None:
    """Add a batch, whole or not at all. Its name comes from its content.

    `details` has, by the name of its file, something about each of some runs.
    """
    thinned = [_thinned(run_id, history) for run_id, history in histories.items()]
    if thinned:
        rows = pd.concat(thinned)
    else:
        rows = pd.DataFrame(columns=["run_id", "generation", *CURVES])
    programs = pd.DataFrame(solutions.items(), columns=["run_id", "solution"])
    files = {
        HISTORIES: gzip.compress(to_csv(rows, float_format="%.6g").encode(), mtime=0),
        SOLUTIONS: to_csv(programs).encode(),
        RUNS: run_files.runs_as_csv(runs).encode(),
    }
    if unfinished is not None and len(unfinished):
        files[UNFINISHED] = to_csv(unfinished).encode()
    for file, by_run in (details or {}).items():
        if lines := [json.dumps({"run_id": x, **detail}) + "\n" for x, detail in by_run.items()]:
            files[file] = gzip.compress("".join(lines).encode(), mtime=0)
    name = hashlib.sha256(b"".join(files.values())).hexdigest()[:16]
    with staged(folder / BATCHES, files, durable=True) as partial:
        write_atomically(folder / _MARK, json.dumps({"format": FORMAT}).encode() + b"\n")
        rules = folder / ".gitattributes"
        if _MERGE_RULE not in (present := rules.read_bytes() if rules.exists() else b""):
            write_atomically(rules, b"\n".join([*present.splitlines(), _MERGE_RULE, b""]))
        (folder / BATCHES).mkdir(exist_ok=True)
        if not (folder / BATCHES / name).exists():
            partial.rename(folder / BATCHES / name)


def complete_list(folder: Path) -> None:
    """Append to `runs.csv` the runs that only batches have, under the file's own header."""
    table, file = read_runs(folder), folder / RUNS
    listed = set(map(_row_key, _listed(folder)))
    new = table[[_row_key(row) not in listed for row in table.to_dict("records")]]
    if not file.exists():
        write_atomically(file, run_files.runs_as_csv(new).encode())
    elif len(new):
        text, header, delimiter = run_files.layout_of(file)
        lines = io.StringIO()
        csv.writer(lines, delimiter=delimiter, lineterminator="\n").writerows(
            [row.get(name, "") for name in header]
            for row in csv.DictReader(io.StringIO(run_files.runs_as_csv(new)))
        )
        write_atomically(file, (text.removesuffix("\n") + "\n" + lines.getvalue()).encode())


def _thinned(run_id: str, history: History) -> pd.DataFrame:
    """Every generation up to 50, every fifth up to 1,000, then every fiftieth, and the last."""
    rows = pd.DataFrame(history).rename_axis("generation").reset_index()
    stride = np.select([rows.generation <= 50, rows.generation <= 1000], [1, 5], 50)
    rows.insert(0, "run_id", run_id)
    return rows[(rows.generation % stride == 0) | (rows.generation == len(rows) - 1)]


def read_solutions(folder: Path) -> dict[str, str]:
    solutions: dict[str, str] = {}
    for place in [*_batches(folder), folder]:  # format 1 has these files at the top
        rows = _read(place / SOLUTIONS, {"run_id": str, "solution": str}).dropna()
        solutions |= zip(rows.run_id.map(unguarded), rows.solution.map(unguarded), strict=True)
    return solutions


def read_details(folder: Path, name: str) -> dict[str, Detail]:
    """By run ID, what the batches' files of this name say."""
    details = {}
    for file in (batch / name for batch in _batches(folder) if (batch / name).exists()):
        try:
            for detail in map(json.loads, gzip.decompress(file.read_bytes()).splitlines()):
                details[detail.pop("run_id")] = detail
        except (*_UNREADABLE, KeyError, TypeError, AttributeError) as error:
            raise _damaged(file, shorten(str(error))) from None
    return details


def read_histories(folder: Path) -> dict[str, History]:
    """Straight lines fill the generations that were left out."""
    places = [*_batches(folder), folder]
    return {run_id: each for place in places for run_id, each in _histories_in(place).items()}


def _histories_in(folder: Path) -> dict[str, History]:
    rows, histories = _read(folder / HISTORIES, {"run_id": str, "generation": int}, CURVES), {}
    if not rows.generation.between(0, _LONGEST).all():
        raise _damaged(folder / HISTORIES, "it has an impossible generation")
    rows = rows.sort_values("generation", kind="stable")
    names, values = list(map(unguarded, rows.columns[2:])), rows.iloc[:, 1:].to_numpy(float)
    for run_id, places in rows.groupby("run_id").indices.items():
        generations, *columns = values[places].T
        histories[unguarded(str(run_id))] = {
            name: np.interp(np.arange(generations[-1] + 1), generations, column)
            for name, column in zip(names, columns, strict=True)
            if name in CURVES or not np.isnan(column).all()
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
    except _UNREADABLE as error:
        raise _damaged(file, shorten(str(error))) from None
    if list(rows.columns[:2]) != list(first_columns):
        raise _damaged(file, "its first columns are not " + " and ".join(first_columns))
    if lacking := [name for name in needed if name not in rows.columns]:
        raise _damaged(file, f"it lacks the column {lacking[0]}")
    return rows


def _damaged(file: Path, cause: str) -> UserError:
    return UserError(f"{file} is damaged ({cause}). Restore it, or delete it to go without.")
