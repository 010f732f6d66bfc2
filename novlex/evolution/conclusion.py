"""What a finished run comes to: the simplified solution, and whether it generalizes."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from novlex.evaluation.signature import Case
from novlex.evaluation.solution import Solution
from novlex.evolution.loop import Evolution
from novlex.evolution.scoring import solves
from novlex.evolution.simplification import simplify
from novlex.evolution.state import HistoryRow
from novlex.problems import Problem
from novlex.problems.problem import solution_of
from novlex.push import Program
from novlex.support.streams import Stream, generator

# The columns of the history that are results, unlike timings and traces.
RESULT_COLUMNS = (
    "generation", "budget_generation", "best_total_error", "median_total_error",
    "behavioral_diversity", "error_diversity", "mean_genome_size", "fingerprint",
)  # fmt: skip


@dataclass(frozen=True)
class Conclusion:
    program: Program
    simplified: Program | None
    metrics: dict[str, int]
    digest: str
    best: Solution  # simplified if there is that
    errors: dict[str, float]  # of `best`. They follow from the rest, so the digest leaves them out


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
        before, after = which_solve(settings.problem, [state.best, simplified], evolution.test)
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
        str(state.best),
        str(simplified),
    ]
    digest = hashlib.sha256(json.dumps(results, sort_keys=True).encode()).hexdigest()
    best = solution_of(settings.problem, simplified or state.best)
    errors = mean_errors(settings.problem, best.program, evolution.train, evolution.test)
    return Conclusion(state.best, simplified, metrics, digest, best, errors)


def mean_errors(
    problem: Problem, program: Program, train: Sequence[Case], test: Sequence[Case]
) -> dict[str, float]:
    """The mean over the cases of a case's total error."""
    return {
        name: float(problem.evaluate([program], cases).errors.sum() / len(cases))
        for name, cases in [("train_error", train), ("test_error", test)]
    }


def which_solve(problem: Problem, programs: Sequence[Program], cases: Sequence[Case]) -> list[bool]:
    totals = problem.evaluate(programs, cases).errors.sum(axis=1)
    return [bool(each) for each in solves(totals, problem.tolerance)]


def results_in(row: HistoryRow) -> HistoryRow:
    return {column: row[column] for column in RESULT_COLUMNS}
