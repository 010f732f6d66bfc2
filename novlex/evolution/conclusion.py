"""The last step of a run: simplifying and testing its best program, and computing its digest."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from novlex.errors import require
from novlex.evaluation.evaluator import CaseEvaluator
from novlex.evaluation.solution import Solution
from novlex.evaluation.strategy import total_errors
from novlex.evolution.best import final_form
from novlex.evolution.checks import method_name, wrap_errors
from novlex.evolution.loop import Evolution
from novlex.evolution.parts import TabulatingObserver
from novlex.evolution.settings import Settings
from novlex.evolution.state import RESULT_COLUMNS, HistoryRow
from novlex.problems.problem import solves
from novlex.push import Program

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Conclusion:
    """The results of a finished run."""

    program: Program  # the best program, as it evolved
    simplified: Program | None  # its final form, or None if the strategy left it unchanged
    metrics: dict[str, int]
    digest: str
    best: Solution  # of `simplified`, or else of `program`
    # The remaining fields are not part of the digest.
    measures: dict[str, float]  # of `best`: train_error, test_error and any that the strategy adds
    formula: str | None  # of `best`, with rounded constants
    executions: int
    stop_reason: str | None
    tables: dict[str, "pd.DataFrame"]  # the observers' and the strategy's, by name


def conclude(evolution: Evolution, each_step: Callable[[], None] = lambda: None) -> Conclusion:
    """Simplify and test the best program. `each_step` may raise to interrupt the simplification."""
    settings, state = evolution.settings, evolution.state
    memory = state.memory_of("problem")
    if state.restart:
        simplified: Program | None = state.restart.smallest
    elif not (simplified := settings.strategy.refined_program(memory, evolution.training)):
        simplified = final_form(state.best, state.solved, settings, evolution.training, each_step)
    program = settings.strategy.with_fitted_weights(state.best, evolution.training)
    final = simplified or program
    train, test = map(settings.strategy.evaluator, (evolution.train, evolution.test))
    rule = settings.strategy.success_rule  # with noise, even the true law has training errors
    is_solved = state.solved or (rule is not None and rule(final))
    metrics = {"solved_train": int(is_solved), "generalized": 0, "generalized_unsimplified": 0}
    if is_solved:
        # The formula of a local search is not a form of the population's best program.
        unsimplified = final if settings.strategy.refines else program
        before, after = check_solutions(settings, [unsimplified, final], test)
        metrics |= {
            "generalized": int(after),
            "generalized_unsimplified": int(before),
            "solution_generation": state.history[-1]["generation"],
            "solution_budget_generation": state.history[-1]["budget_generation"],
            "program_size": unsimplified.points,
            "simplified_size": final.points,
        }
    measures = settings.strategy.measures(final, train, test)
    if settings.budget.has_restarts:
        measures["solutions_found"] = state.solution_count
    results = [
        list(map(digest_columns, state.history)),
        metrics,
        str(state.leader),
        str(simplified),
    ]
    return Conclusion(
        program=program,
        simplified=simplified,
        metrics=metrics,
        digest=hashlib.sha256(json.dumps(results, sort_keys=True).encode()).hexdigest(),
        best=settings.strategy.solution(final),
        measures=measures,
        formula=settings.strategy.formula_text(final, train, test),
        executions=state.executions,
        stop_reason=state.stop_reason,
        tables=settings.strategy.refined_tables(memory, train, test) | _collect_tables(evolution),
    )


def _collect_tables(evolution: Evolution) -> dict[str, "pd.DataFrame"]:
    tables = evolution.settings.strategy.tables(evolution.state.memory_of("problem"))
    for name, observer in evolution.settings.observers.items():
        if isinstance(observer, TabulatingObserver) and callable(observer.table):
            context = evolution.context(f"observers.{name}", len(evolution.state.history) - 1)
            with wrap_errors(observer, "table"):
                tables[name] = observer.table(context)
            require(
                hasattr(tables[name], "to_csv") and hasattr(tables[name], "columns"),
                f"{method_name(observer, 'table')} must give a pandas DataFrame.",
            )
    return tables


def measures_of(settings: Settings, program: Program) -> dict[str, float]:
    """Recompute a finished program's final metrics on the cases of the run with these settings."""
    train, test = map(settings.strategy.evaluator, settings.problem.cases(settings.seed))
    return settings.strategy.measures(program, train, test)


def formula_for(settings: Settings, program: Program) -> str | None:
    """Recompute a finished program's formula. Release 0.4 stored it with too few digits."""
    train, test = map(settings.strategy.evaluator, settings.problem.cases(settings.seed))
    return settings.strategy.formula_text(program, train, test)


def check_solutions(
    settings: Settings, programs: Sequence[Program], evaluator: CaseEvaluator
) -> list[bool]:
    """Check for each finished program whether it solves the evaluator's cases."""
    if rule := settings.strategy.success_rule:
        return list(map(rule, programs))
    return solves(total_errors(programs, evaluator), settings.problem.tolerance).tolist()


def digest_columns(row: HistoryRow) -> HistoryRow:
    """Select the columns of a history row that are part of the digest."""
    return {column: row[column] for column in RESULT_COLUMNS}
