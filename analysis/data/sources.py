"""The table that has a row for each run, and its rows from a store or from the paper's counts."""

import io
import json
import math
from collections.abc import Iterable
from importlib import resources
from typing import Any

import pandas as pd

from novlex.analysis.data.settings import differences_from_paper, preset_params_of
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
