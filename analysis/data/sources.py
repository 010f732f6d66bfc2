"""A row for each run: from a store, from a runs.csv, or from the paper's counts."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from novlex.analysis.data.settings import differences_from_paper, preset_params_of
from novlex.errors import UserError, require
from novlex.problems.tables.decoding import read_text
from novlex.problems.tables.delimited import find_header
from novlex.problems.tables.header import Layout
from novlex.support.spreadsheet import unguarded
from novlex.support.text import count_of
from novlex.tracking import names
from novlex.tracking.reading import StoredRun

PUBLISHED = "published"
FLAGS = ("solved_train", "generalized", "generalized_unsimplified")
OF_A_SOLUTION = (
    "solution_generation", "solution_budget_generation", "program_size", "simplified_size",
)  # fmt: skip
FINAL_METRICS = (*FLAGS, *OF_A_SOLUTION)
ERRORS = ("train_error", "test_error")
OF_A_FIT = (
    "train_r2", "test_r2", "train_rmse", "test_rmse", "formula_size", "mean_test_rmse",
    "linear_test_rmse", "linear_test_r2",
)  # fmt: skip
MEASURES = (*ERRORS, *OF_A_FIT)  # of a run's best program
NUMBERS = ("generations", "seed", *FINAL_METRICS, "results_version")
COLUMNS = (
    "problem", "selector", "generations", "seed", *FINAL_METRICS, "settings", "results_version",
    "run_id", "digest", "solution", *ERRORS, "preset", "preset_params", *OF_A_FIT, "formula",
)  # fmt: skip
# The runs that have no result. It lies beside a runs.csv, if there are any.
UNFINISHED = "unfinished.csv"
_UNFINISHED_COLUMNS = (
    "problem", "selector", "generations", "seed", "settings", "results_version", "status",
)  # fmt: skip
_NAMING = ("problem", "selector", "generations", "seed")
_REQUIRED = (*_NAMING, "generalized")


def as_frame(rows: Iterable[dict[str, Any]], columns: Iterable[str] = COLUMNS) -> pd.DataFrame:
    rows, frame = list(rows), {}
    for name in columns:
        if name in NUMBERS or name in MEASURES:
            kind = "Int64" if name in NUMBERS else "float64"
            frame[name] = pd.Series([row.get(name) for row in rows], dtype=kind)
        else:
            frame[name] = pd.Series([row.get(name, "") for row in rows], dtype=str)
    return pd.DataFrame(frame)


def unfinished_frame(rows: Iterable[dict[str, Any]] = ()) -> pd.DataFrame:
    return as_frame(rows, _UNFINISHED_COLUMNS)


def unfinished_in(folder: Path) -> list[dict[str, Any]]:
    """The rows of a folder's list of unfinished runs, if it has one."""
    path = folder / UNFINISHED
    if not path.is_file():
        return []
    return read_text(path, lambda text: _read_rows(path, text, _NAMING), [])


def row_of(run: StoredRun) -> dict[str, Any] | None:
    """A run's row in the table, with its `status`. None if it lacks the params of any run."""
    params, metrics = run.params, run.metrics
    try:
        differences = differences_from_paper(run)
        row: dict[str, Any] = {
            "problem": params["problem"],
            "selector": params["selector"],
            "generations": int(params["budget.generations"]),
            "seed": int(params["seed"]),
            "settings": json.dumps(differences, ensure_ascii=False) if differences else "",
            "results_version": int(params.get("results_version", 1)),
            "run_id": run.run_id,
            "digest": run.tags.get(names.DIGEST_TAG, ""),
            "preset": run.tags.get(names.PRESET_TAG, ""),
            "preset_params": preset_params_of(run, differences),
            "formula": run.tags.get(names.FORMULA_TAG, ""),
            "status": status_of(run),
        }
        for name in metrics.keys() & MEASURES:  # MLflow has infinity as the largest float
            if metrics[name] > 1e308:
                row[name] = math.inf
            else:
                row[name] = metrics[name]
        return row | {name: int(metrics[name]) for name in FINAL_METRICS if name in metrics}
    except (KeyError, ValueError):
        return None


def status_of(run: StoredRun) -> str:
    """finished, failed, unfinished, or incomplete if it is marked finished but has no result."""
    if run.status == "FINISHED":
        if "generalized" in run.metrics:
            return "finished"
        return "incomplete"
    if run.status == "FAILED":
        return "failed"
    return "unfinished"


def published_counts(file: str = "published.csv") -> pd.DataFrame:
    """A paper's counts: by default tables 3 to 5 of Jundt and Helmuth (2019)."""
    text = (resources.files("novlex.analysis.data") / file).read_text()
    return pd.read_csv(io.StringIO(text))


def published_runs() -> pd.DataFrame:
    """Stand-ins that add up to the paper's counts. Each success has its cell's mean generation."""
    rows = []
    for cell in published_counts().to_dict("records"):
        for seed in range(cell["runs"]):
            row = cell | {"seed": seed, "generalized": int(seed < cell["successes"])}
            if row["generalized"] and pd.notna(cell["mean_generation"]):
                row["solution_generation"] = int(cell["mean_generation"])
            rows.append(row | {"run_id": PUBLISHED})
    return as_frame(rows)


def runs_in_file(path: Path) -> pd.DataFrame:
    return as_frame(rows_in_file(path))


def rows_in_file(path: Path) -> list[dict[str, Any]]:
    require(
        path.is_file(),
        f"there is no file {path}. source is baseline, published, an archive, a runs.csv or "
        "a store.",
    )
    return read_text(path, lambda text: _read_rows(path, text), [])


def layout_of(path: Path) -> tuple[str, list[str], str]:
    """The text of a runs.csv, the names of its columns, and its delimiter."""
    lines = read_text(path, lambda text: text.readlines(), [])
    skipped, delimiter = _find_header(lines)
    return "".join(lines), _names(next(csv.reader(lines[skipped:], delimiter=delimiter))), delimiter


def _find_header(lines: list[str]) -> tuple[int, str]:
    return find_header(lines[:50], Layout(outputs=["selector"]))


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"\s+", "_", name.strip().lower()) for name in cells]


def _read_rows(
    path: Path, text: TextIO, required: Sequence[str] = _REQUIRED
) -> list[dict[str, Any]]:
    advice = "Use a runs.csv that `python -m novlex.analysis` wrote."
    lines = text.readlines()
    require(any(map(str.strip, lines[:50])), f"{path} is empty. {advice}")
    skipped, delimiter = _find_header(lines)
    reader = csv.reader(lines[skipped:], delimiter=delimiter)
    header = _names(next(reader))
    # Without `settings`, runs that differ would be pooled.
    for name in (*required, "settings"):
        require(name in header, f"{path} has no column {name}. {advice}")
    rows = []
    for cells in reader:
        place = f"{path}, row {skipped + reader.line_num}"
        if set(required) <= set(cells):  # a second header, as merging two files leaves it
            header = _names(cells)
        elif any(cell.strip() for cell in cells):
            require(
                len(cells) == len(header),
                f"{place} has {count_of(len(cells), 'cell')}, and the header {len(header)}. "
                + advice,
            )
            rows.append(
                {
                    name: _read_cell(name, cell.strip(), f"{place}, column {name}")
                    for name, cell in zip(header, cells, strict=True)
                    if name in (*COLUMNS, "status")
                }
            )
    require(rows, f"{path} has no runs. {advice}")
    return rows


def _read_cell(name: str, cell: str, place: str) -> Any:
    require(cell or name not in _REQUIRED, f"{place} is empty. Fill it, or remove the row.")
    if name in ("settings", "preset_params") and cell:
        try:
            return json.dumps(dict(sorted(json.loads(cell).items())), ensure_ascii=False)
        except (ValueError, AttributeError):
            raise UserError(
                f"{place} is not a JSON object. Restore it from the original."
            ) from None
    if name in MEASURES:
        try:
            if cell:
                return float(cell.replace(",", "."))
            return None
        except ValueError:
            raise UserError(f"{place} holds {cell!r}. Write a number, or nothing.") from None
    if name not in NUMBERS:
        return unguarded(cell)
    if not cell:
        return None
    if name in FLAGS:
        flag = re.fullmatch(r"([01])([.,]0*)?", {"true": "1", "false": "0"}.get(cell.lower(), cell))
        if flag is None:
            raise UserError(f"{place} holds {cell!r}. Write 0 or 1.")
        return int(flag[1])
    number = re.fullmatch(r"(\d{1,19})([.,]0{0,2})?", cell)
    if number is None or int(number[1]) >= 2**63:
        raise UserError(f"{place} holds {cell!r}. Write a whole number.")
    return int(number[1])
