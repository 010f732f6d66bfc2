"""Evaluation on every problem of both suites."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from benchmarks import workloads
from benchmarks.generation import Repeatable, from_scratch
from benchmarks.measuring import peak_megabytes, print_table
from novlex.evaluation.evaluator import Evaluator
from novlex.problems.problem import scoring_of


def _measure(name: str) -> dict[str, float]:
    (workload,) = workloads.load(None, [name])
    evolution = workload.evolution()
    evolution.step()  # so that the next one has, as in a run, a predecessor
    generation = Repeatable(evolution)
    for _ in range(2):
        generation()
    run, errors = generation.seconds["run"], generation.seconds["errors"]
    evaluator = Evaluator(scoring_of(workload.problem()), workload.cases)
    alone = from_scratch(evaluator, evaluator.vocabulary.encode(workload.programs))
    return {
        "M steps/s": alone.steps.sum() / sum(alone.seconds.values()) / 1e6,
        "the next generation, ms": 1000 * generation.seconds["whole"],
        "its errors, % of evaluation": 100 * errors / (run + errors),
        "peak MB": peak_megabytes(),
    }


def all_problems() -> None:
    """Each in a process of its own, for the sake of its peak memory."""
    workloads.load(None, workloads.PROBLEMS)
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        rows = dict(zip(workloads.PROBLEMS, pool.map(_measure, workloads.PROBLEMS), strict=True))
    print_table("Evaluating an evolved population", rows)
