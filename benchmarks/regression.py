"""Both presets for regression beside Operon and a linear model, on a folder of data sets.

    python -m benchmarks.regression FOLDER

Each CSV file in the folder is a data set with a header, and its last column is the target.
"""

import argparse
import functools
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sympy
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import train_test_split
from threadpoolctl import threadpool_limits

from benchmarks.commands import measure_command
from benchmarks.measuring import print_table
from benchmarks.operon import fit_operon
from novlex.errors import require
from novlex.estimator import PushRegressor
from novlex.evaluation.formula import size_of
from novlex.terminal.commands import run_command

SECONDS, SPLITS = 4, 5
SMALL_TABLE = 120  # rows

Model = tuple[Callable[[Any], Any], Any]  # its `predict`, and its formula as SymPy or as text


def fit_novlex(inputs: Any, target: Any, seed: int, seconds: int, preset: str) -> Model:
    limits = {"generations": 10**6, "threads": 1, "overrides": {"budget.seconds": seconds}}
    model = PushRegressor(preset=preset, random_state=seed, **limits).fit(inputs, target)
    return model.predict, model.solution_.formula()


def fit_linear(inputs: Any, target: Any, seed: int, seconds: int) -> Model:
    model = LinearRegression().fit(inputs, target)
    terms = (f"{slope}*x{number}" for number, slope in enumerate(model.coef_))
    return model.predict, " + ".join([str(model.intercept_), *terms])


METHODS: dict[str, Callable[..., Model]] = {
    "`formula`": functools.partial(fit_novlex, preset="formula"),
    "`regression`": functools.partial(fit_novlex, preset="regression"),
    "Operon": fit_operon,
    "Linear": fit_linear,
}


def measure(files: list[Path], seconds: int, splits: int) -> pd.DataFrame:
    """Fit every method on the same splits of each file, and return one row for each fit."""
    for fit in METHODS.values():  # to compile
        fit(np.arange(20.0)[:, None], np.arange(20.0) % 7, 0, 1)
    records = []
    for file in files:
        table = pd.read_csv(file).to_numpy(float)
        name = f"`{file.stem}`, {len(table):,} × {table.shape[1] - 1}"
        for seed in range(splits):
            train, test = train_test_split(table, test_size=0.25, random_state=seed)
            for method, fit in METHODS.items():
                started = time.perf_counter()
                predict, formula = fit(train[:, :-1], train[:, -1], seed, seconds)
                elapsed = time.perf_counter() - started
                predictions = predict(test[:, :-1])
                r2 = (
                    r2_score(test[:, -1], predictions)
                    if np.isfinite(predictions).all()
                    else -np.inf
                )
                size = size_of(sympy.sympify(formula))
                records.append((name, len(table), method, r2, size, elapsed))
                print(f"{file.stem}, split {seed}, {method}: R² {r2:.3f}", file=sys.stderr)
    return pd.DataFrame(records, columns=["data", "rows", "method", "r2", "size", "seconds"])


def markdown_table(fits: pd.DataFrame) -> str:
    """Tabulate each data set's median test R², with -1 for anything lower, and summarize."""
    fits = fits.assign(r2=fits.r2.clip(lower=-1))
    scores = fits.pivot_table("r2", "data", "method", "median", sort=False)
    by_method = fits.groupby("method")
    is_best = scores.ge(scores.max(axis=1) - 0.0005, axis=0)
    rows = [(name, row, "{:.3f}") for name, row in scores.iterrows()] + [
        ("**Mean**", scores.mean(), "**{:.3f}**"),
        ("Mean of all the fits, without taking medians", by_method.r2.mean(), "{:.3f}"),
        ("Fits with a negative R²", (fits.r2 < 0).groupby(fits.method).sum(), "{}"),
        ("Data sets on which it is best, or tied", is_best.sum(), "{}"),
        ("Median size, in nodes", by_method["size"].median(), "{:.0f}"),
        ("Median seconds for a whole fit", by_method.seconds.median(), "{:.1f}"),
    ]
    if len(small := scores.loc[fits.data[fits.rows < SMALL_TABLE].unique()]):
        shortfalls = small.rsub(small.Linear, axis=0).max()
        label = f"Largest deficit against the linear model, on under {SMALL_TABLE} rows"
        rows.append((label, shortfalls, "{:.3f}"))
    lines = [
        f"| Data set, rows × inputs | {' | '.join(METHODS)} |",
        "|---|" + "--:|" * len(METHODS),
    ]
    for name, row, style in rows:
        lines.append(f"| {name} | {' | '.join(style.format(row[each]) for each in METHODS)} |")
    return "\n".join(lines)


def compare(folder: Path, seconds: int = SECONDS, splits: int = SPLITS) -> None:
    files = sorted(folder.glob("*.csv"))
    require(files, f"{folder} has no CSV files. Name a folder of data sets.")
    with threadpool_limits(1):
        fits = measure(files, seconds, splits)
    title = f"The median test R² of {splits} splits, with {seconds} s on one core"
    print(f"\n### {title}\n\n{markdown_table(fits)}")


def beside_the_peers() -> None:
    """Run the comparison for `make bench`, on the folder that REGRESSION_DATA names."""
    if folder := os.environ.get("REGRESSION_DATA"):
        compare(Path(folder))
    else:
        print("\nSkipped regression. Set REGRESSION_DATA to a folder of CSV files.")


def large_table() -> None:
    """Time whole processes that read 100,000 rows of 20 inputs and search for some seconds."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(1, 5, (100_000, 20))).add_prefix("x")
    table["y"] = table.x0 * np.sin(table.x1) + table.x2 / table.x3 + rng.normal(0, 0.3, len(table))
    command = ["preset=formula", "problem.train=large.csv", f"budget.seconds={SECONDS}"]
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(f"{folder}/large.csv", index=False)
        for module, function, last_argument in [
            ("regression", "fit_novlex", "preset='formula'"),
            ("operon", "fit_operon", "forest_rows=5000"),
        ]:
            (Path(folder) / f"{function}.py").write_text(
                f"import sys; sys.path.append({str(Path(__file__).parents[1])!r})\n"
                f"import pandas; from benchmarks.{module} import {function} as fit\n"
                "table = pandas.read_csv('large.csv').to_numpy()\n"
                f"fit(table[:, :-1], table[:, -1], 0, {SECONDS}, {last_argument})"
            )
        # This compiles and creates the store.
        measure_command(folder, "novlex.run", "preset=formula", "problem=feynman")
        rows = {
            "`novlex run`, which draws 5,000 rows": measure_command(folder, "novlex.run", *command),
            "`novlex run problem.train_size=80000`": measure_command(
                folder, "novlex.run", *command, "problem.train_size=80000"
            ),
            "`PushRegressor.fit`, on all rows": measure_command(folder, "fit_novlex"),
            "Operon on all rows, with its random forest on 5,000": measure_command(
                folder, "fit_operon"
            ),
        }
    print_table(f"100,000 rows of 20 inputs, with {SECONDS} s of search", rows, False)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.regression")
    parser.add_argument("folder", type=Path, help="CSV files, each with its target last")
    parser.add_argument("--seconds", type=int, default=SECONDS, help="of search, for each fit")
    parser.add_argument("--splits", type=int, default=SPLITS, help="of each data set")
    compare(**vars(parser.parse_args(arguments)))
    return 0


if __name__ == "__main__":
    run_command(main)
