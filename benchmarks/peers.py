"""Lexicase selection beside the `lexicase` package and DEAP, on the same error matrices."""

import functools
from types import SimpleNamespace

import lexicase as lexicase_package
import numpy as np
from deap import tools

from benchmarks.measuring import best_times, print_table
from benchmarks.workloads import Workload
from novlex.selection import lexicase

PARENTS = 1700  # what a generation of 1,000 children takes, on average
DEAP_PARENTS = 170  # its time is proportional to the count, and it is slow


def lexicase_peers(workloads: list[Workload]) -> None:
    rows = {}
    rng = np.random.default_rng(0)
    for workload in workloads:
        errors = workload.problem().evaluate(workload.programs, workload.cases).errors
        clones = errors[np.argsort(errors.sum(axis=1))[rng.integers(10, size=len(errors))]]
        # Nine in ten are the best individual; the rest are worse than it on one column each.
        converged = np.tile(errors[errors.sum(axis=1).argmin()], (len(errors), 1))
        mutants = np.arange(len(errors) // 10)
        converged[mutants, rng.integers(errors.shape[1], size=len(mutants))] += 1
        weights = (-1.0,) * errors.shape[1]
        individuals = [
            SimpleNamespace(fitness=SimpleNamespace(values=tuple(row), weights=weights))
            for row in errors.tolist()
        ]
        times = best_times(
            {
                "novlex": functools.partial(lexicase, errors, PARENTS, rng),
                "clones": functools.partial(lexicase, clones, PARENTS, rng),
                "converged": functools.partial(lexicase, converged, PARENTS, rng),
                # It maximizes.
                "package": functools.partial(
                    lexicase_package.lexicase_selection, -errors, PARENTS, 0
                ),
                "deap": functools.partial(tools.selLexicase, individuals, DEAP_PARENTS),
            }
        )
        rows[workload.name] = {
            "novlex, ms": 1000 * times["novlex"],
            "lexicase / novlex": times["package"] / times["novlex"],
            "DEAP / novlex": times["deap"] * PARENTS / DEAP_PARENTS / times["novlex"],
            "clones of ten / diverse": times["clones"] / times["novlex"],
            "near-clones / diverse": times["converged"] / times["novlex"],
        }
    print_table(f"Selecting {PARENTS:,} parents by lexicase", rows)
