"""What a finished run comes to: the simplified solution, and whether it generalizes."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from novlex.errors import require
from novlex.evaluation.evaluator import Evaluator, as_rows
from novlex.evaluation.signature import Case
from novlex.evaluation.simplification import simplify
from novlex.evaluation.solution import Solution
from novlex.evolution.checks import calling, method_name
from novlex.evolution.loop import Evolution
from novlex.evolution.parts import TabulatingObserver
from novlex.evolution.settings import Settings
from novlex.evolution.state import RESULT_COLUMNS, HistoryRow
from novlex.problems.problem import solves
from novlex.push import Program
from novlex.support.arrays import Floats
from novlex.support.streams import Stream, generator

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Conclusion:
    program: Program
    simplified: Program | None
    metrics: dict[str, int]
    digest: str
    best: Solution  # simplified if there is that
    # The digest leaves out the rest, which follows from the above or changes no result.
    errors: dict[str, float]  # of `best`
    stop_reason: str | None
    tables: dict[str, "pd.DataFrame"]  # by observer


def conclude(evolution: Evolution, each_step: Callable[[], None] = lambda: None) -> Conclusion:
    settings, state = evolution.settings, evolution.state
    metrics = {
        "solved_train": int(state.solved),
        "generalized": 0,
        "generalized_unsimplified": 0,
    }
    simplified = None
    if state.solved:
        rng = generator(settings.seed, Stream.SIMPLIFICATION)
        steps = settings.budget.simplification_steps
        simplified = simplify(state.best, evolution.training, steps, rng, each_step)
        before, after = which_solve(settings, [state.best, simplified], evolution.test)
        metrics |= {
            "generalized": int(after),
            "generalized_unsimplified": int(before),
            "solution_generation": state.history[-1]["generation"],
            "solution_budget_generation": state.history[-1]["budget_generation"],
            "program_size": state.best.points,
            "simplified_size": simplified.points,
        }
    results = [
        list(map(results_in, state.history)),
        metrics,
        str(state.leader),
        str(simplified),
    ]
    digest = hashlib.sha256(json.dumps(results, sort_keys=True).encode()).hexdigest()
    best = settings.solution(simplified or state.best)
    errors = mean_errors(settings, best.program, evolution.train, evolution.test)
    return Conclusion(
        state.best, simplified, metrics, digest, best, errors, state.stop_reason, _tables(evolution)
    )


def _tables(evolution: Evolution) -> dict[str, "pd.DataFrame"]:
    tables = {}
    for name, observer in evolution.settings.observers.items():
        if isinstance(observer, TabulatingObserver) and callable(observer.table):
            context = evolution.context(f"observers.{name}", len(evolution.state.history) - 1)
            with calling(observer, "table"):
                tables[name] = observer.table(context)
            require(
                hasattr(tables[name], "to_csv") and hasattr(tables[name], "columns"),
                f"{method_name(observer, 'table')} must give a pandas DataFrame.",
            )
    return tables


def mean_errors(
    settings: Settings, program: Program, train: Sequence[Case], test: Sequence[Case]
) -> dict[str, float]:
    """The mean over the cases of a case's total error."""
    return {
        name: float(_errors(settings, [program], cases).sum() / len(cases))
        for name, cases in [("train_error", train), ("test_error", test)]
    }


def which_solve(
    settings: Settings, programs: Sequence[Program], cases: Sequence[Case]
) -> list[bool]:
    totals = _errors(settings, programs, cases).sum(axis=1)
    return [bool(each) for each in solves(totals, settings.problem.tolerance)]


def _errors(settings: Settings, programs: Sequence[Program], cases: Sequence[Case]) -> Floats:
    evaluator = Evaluator(settings.rules, cases)
    return as_rows(evaluator.evaluate(evaluator.vocabulary.encode(programs)).errors)


def results_in(row: HistoryRow) -> HistoryRow:
    return {column: row[column] for column in RESULT_COLUMNS}
