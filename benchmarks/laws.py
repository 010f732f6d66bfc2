"""The recovery of the Feynman equations by `preset=formula`, beside Operon.

    python -m benchmarks.laws [--noise 0.01] [--seconds 10] [--seed 0] [EQUATION ...]

Both get the same cases and the same time on one core, and are judged by the same rule.
"""

import argparse
import sys
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import sympy
from sklearn.metrics import r2_score
from threadpoolctl import threadpool_limits

from benchmarks.operon import operon
from novlex import evolve, load_problem
from novlex.errors import require_choice
from novlex.evaluation.formula import size_of
from novlex.problems import Feynman
from novlex.problems.feynman.problem import equations, is_equation
from novlex.regression.evaluator import arrays_of
from novlex.terminal.commands import run_command

SECONDS = 10
# Settings are chosen on every second equation, starting with the first. The others are held out.
HALVES = {"tuning": slice(0, None, 2), "held-out": slice(1, None, 2)}


def fit_novlex(problem: Feynman, seed: int, seconds: int) -> tuple[Any, Any]:
    """Return the formula, and its predictions for the test cases."""
    limits = {"generations": 10**6, "threads": 1, "overrides": {"budget.seconds": seconds}}
    best = evolve(problem, preset="formula", seed=seed, progress=False, **limits).best
    inputs, _ = arrays_of(problem.cases(seed)[1], problem.signature)
    return best.formula(), best.predict(inputs)


def fit_operon(problem: Feynman, seed: int, seconds: int) -> tuple[Any, Any]:
    """Fit Operon to the unscaled columns, with the laws' functions and the true level of noise."""
    (inputs, target), (new_inputs, _) = (
        arrays_of(cases, problem.signature) for cases in problem.cases(seed)
    )
    model = operon(
        seed,
        seconds,
        allowed_symbols="add,sub,mul,div,square,sqrt,exp,log,sin,cos,tanh,asin,constant,variable",
        uncertainty=[max(problem.noise, 1e-4) * target.std()],  # it works in single precision
        optimizer_iterations=5,
    ).fit(inputs, target)
    names = problem.signature.input_names
    symbols = {f"X{number}": sympy.Symbol(name) for number, name in enumerate(names, 1)}
    text = model.get_model_string(model.model_, 20).replace("^", "**")
    return sympy.sympify(text, symbols), model.predict(new_inputs)


METHODS = {"novlex": fit_novlex, "Operon": fit_operon}


def measure(names: Sequence[str], noise: float, seconds: int, seed: int) -> pd.DataFrame:
    """Fit every method to each equation, and return one row for each fit."""
    evolve("feynman", preset="formula", generations=1, threads=1, progress=False)  # compiles
    halves = {name: half for half, rows in HALVES.items() for name in list(equations())[rows]}
    records = []
    for name in names:
        problem = load_problem("feynman", equation=name, noise=noise)
        _, target = arrays_of(problem.cases(seed)[1], problem.signature)
        for method, fit in METHODS.items():
            started = time.perf_counter()
            formula, predictions = fit(problem, seed, seconds)
            elapsed, is_law = time.perf_counter() - started, is_equation(formula, name)
            r2 = r2_score(target, predictions) if np.isfinite(predictions).all() else -np.inf
            # A fitted formula has one number where a law has several, as in 1/(4*pi).
            law = equations()[name].as_sympy().subs(sympy.pi, np.pi)
            ratio = size_of(formula) / size_of(law)
            records.append((halves[name], method, is_law, r2, ratio, elapsed))
            print(f"{name}, {method}: {'recovered' if is_law else 'missed'}", file=sys.stderr)
    columns = ["half", "method", "recovered", "r2", "size_ratio", "seconds"]
    return pd.DataFrame(records, columns=columns)


def markdown_table(fits: pd.DataFrame) -> str:
    def count(flags: pd.Series) -> str:
        return f"{flags.sum()} of {len(flags)} ({flags.mean():.0%})"

    columns = {}
    for method, own in fits.groupby("method", sort=False):
        ratio = own.size_ratio[own.recovered].median() if own.recovered.any() else np.nan
        columns[method] = {
            "Recovered": count(own.recovered),
            **{f"In the {name} half": count(x.recovered) for name, x in own.groupby("half")},
            "Test R² above 0.999": count(own.r2 > 0.999),
            "Test R² above 1 − 10^-10": count(own.r2 > 1 - 1e-10),
            "Median size of the recovered formulas, over the law's": f"{ratio:.2f}",
            "Mean seconds for a whole fit": f"{own.seconds.mean():.1f}",
        }
    lines = [f"| | {' | '.join(columns)} |", "|---|" + "--:|" * len(columns)]
    lines += [f"| {name} | {' | '.join(row)} |" for name, row in pd.DataFrame(columns).iterrows()]
    return "\n".join(lines)


def compare(
    names: Sequence[str] = (), noise: float = 0.0, seconds: int = SECONDS, seed: int = 0
) -> None:
    for name in names:
        require_choice("equation", name, equations())
    with threadpool_limits(1):
        fits = measure(names or list(equations()), noise, seconds, seed)
    print(f"\n### Feynman equations with {100 * noise:g}% of noise, with {seconds} s on one core\n")
    print(markdown_table(fits))


def compare_with_noise() -> None:
    compare(noise=0.01)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.laws")
    parser.add_argument("names", nargs="*", metavar="EQUATION", help="by default all")
    parser.add_argument("--noise", type=float, default=0.0, help="as for problem.noise")
    parser.add_argument("--seconds", type=int, default=SECONDS, help="of search, for each fit")
    parser.add_argument("--seed", type=int, default=0)
    compare(**vars(parser.parse_args(arguments)))
    return 0


if __name__ == "__main__":
    run_command(main)
