"""Evaluation on every problem of both suites."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from benchmarks import workloads
from benchmarks.generation import Repeatable
from benchmarks.measuring import peak_megabytes, print_table
from novlex.evaluation.evaluator import Evaluator
from novlex.problems.problem import rules_of


def _measure(name: str) -> dict[str, float]:
    (workload,) = workloads.load(None, [name])
    evaluator = Evaluator(rules_of(workload.problem()), workload.cases)
    programs = evaluator.vocabulary.encode(workload.programs)
    evaluations = [evaluator.evaluate(programs) for _ in range(3)]
    run, errors = (min(each.seconds[part] for each in evaluations) for part in ("run", "errors"))
    Repeatable(workload.evolution())()
    return {
        "evaluation, ms": 1000 * (run + errors),
        "M steps/s": evaluations[0].steps.sum() / (run + errors) / 1e6,
        "errors, %": 100 * errors / (run + errors),
        "peak MB": peak_megabytes(),
    }


def all_problems() -> None:
    """Each in a process of its own, for the sake of its peak memory."""
    workloads.load(None, workloads.PROBLEMS)
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        rows = dict(zip(workloads.PROBLEMS, pool.map(_measure, workloads.PROBLEMS), strict=True))
    print_table("Evaluating an evolved population", rows)
