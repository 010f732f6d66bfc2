"""Symbolic regression beside Operon, gplearn, a linear model and a random forest.

REGRESSION_DATA names a folder of CSV files, each with its target last. Two of scikit-learn's data
sets are always used.
"""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sympy
from sklearn.datasets import load_diabetes, make_friedman1
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import train_test_split

from benchmarks.measuring import print_table
from novlex.estimator import PushRegressor
from novlex.evaluation.formula import size_of

SECONDS, SPLITS = 4, 5


def data_sets() -> Iterator[tuple[str, Any, Any]]:
    yield "diabetes", *load_diabetes(return_X_y=True, scaled=False)
    yield "friedman", *make_friedman1(600, noise=1, random_state=0)
    if folder := os.environ.get("REGRESSION_DATA"):
        for file in sorted(Path(folder).glob("*.csv")):
            table = pd.read_csv(file).to_numpy(float)
            yield file.stem, table[:, :-1], table[:, -1]


def fit_novlex(inputs: Any, target: Any, seed: int) -> tuple[Any, float]:
    limit = {"budget.seconds": SECONDS}
    model = PushRegressor(random_state=seed, generations=10**6, threads=1, overrides=limit)
    return model.fit(inputs, target), size_of(model.solution_.formula())


def fit_operon(inputs: Any, target: Any, seed: int) -> tuple[Any, float]:
    from pyoperon.sklearn import SymbolicRegressor

    model = SymbolicRegressor(
        allowed_symbols="add,sub,mul,div,square,sqrt,log,sin,cos,constant,variable",
        max_length=50,
        optimizer_iterations=1,
        generations=10**6,
        max_evaluations=10**9,
        max_time=SECONDS,
        n_threads=1,
        random_state=seed,
    ).fit(inputs, target)
    text = model.get_model_string(model.model_, 6).replace("^", "**")
    return model, size_of(sympy.sympify(text))


def fit_gplearn(inputs: Any, target: Any, seed: int) -> tuple[Any, float]:
    """It has no limit of time, so it takes a generation at a time."""
    from gplearn.genetic import SymbolicRegressor

    functions = ["add", "sub", "mul", "div", "sqrt", "log", "sin", "cos"]
    model = SymbolicRegressor(
        function_set=functions, generations=0, warm_start=True, random_state=seed
    )
    deadline = time.perf_counter() + SECONDS
    while time.perf_counter() < deadline:
        model.set_params(generations=model.generations + 1).fit(inputs, target)
    return model, model._program.length_


def fit_linear(inputs: Any, target: Any, seed: int) -> tuple[Any, float]:
    return LinearRegression().fit(inputs, target), 2 + 3 * inputs.shape[1]


def fit_forest(inputs: Any, target: Any, seed: int) -> tuple[Any, float]:
    model = RandomForestRegressor(random_state=seed).fit(inputs, target)
    return model, sum(tree.tree_.node_count for tree in model.estimators_)


FITTERS = {
    "novlex": fit_novlex,
    "Operon": fit_operon,
    "gplearn": fit_gplearn,
    "linear": fit_linear,
    "forest": fit_forest,
}


def formula_gap(model: PushRegressor, inputs: Any) -> float:
    """The largest difference between the formula and `predict`, in the predictions' spread."""
    symbols = list(map(sympy.Symbol, model.solution_.signature.input_names))
    by_formula = sympy.lambdify(symbols, model.solution_.formula())(*inputs.T)
    predictions = model.predict(inputs)
    return float(np.abs(by_formula - predictions).max() / (predictions.std() or 1))


def beside_the_peers() -> None:
    """FITTERS names some of the methods, and SEED is that of the first split."""
    chosen = os.environ.get("FITTERS", " ".join(FITTERS)).split()
    first = int(os.environ.get("SEED", "0"))
    fit_novlex(*make_friedman1(20, random_state=0), 0)  # compiles
    records, gaps = [], [0.0]
    for name, inputs, target in data_sets():
        for seed in range(first, first + SPLITS):
            train, test, known, unknown = train_test_split(inputs, target, random_state=seed)
            for method in chosen:
                started = time.perf_counter()
                model, size = FITTERS[method](train, known, seed)
                seconds = time.perf_counter() - started
                predictions = np.nan_to_num(model.predict(test), nan=1e30, posinf=1e30, neginf=1e30)
                records.append((name, method, r2_score(unknown, predictions), size, seconds))
                if method == "novlex":
                    gaps.append(formula_gap(model, test))
    runs = pd.DataFrame(records, columns=["data", "method", "r2", "size", "seconds"])
    scores = runs.pivot_table("r2", "data", "method", "median", sort=False).clip(lower=-1)
    rows = scores.to_dict("index") | {"mean": scores.mean().to_dict()}
    print_table("The median test R², and -1 for anything lower", rows, False)
    by_method = runs.groupby("method", sort=False)
    rows = {
        "runs with R² below 0": by_method.r2.agg(lambda r2: (r2 < 0).sum()).to_dict(),
        "median size": by_method["size"].median().to_dict(),
        "median seconds": by_method.seconds.median().to_dict(),
    }
    print_table(f"Of {len(runs) // len(chosen)} runs each", rows, False)
    print(f"\nnovlex's formulas differ from predict by at most {max(gaps):.0e} of its spread.")
