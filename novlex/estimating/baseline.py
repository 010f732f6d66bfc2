"""What the runs that come with novlex say about the time of others."""

import json
from collections import defaultdict

import numpy as np

from novlex.analysis.data.archive import read_histories
from novlex.analysis.data.loading import BASELINE_FOLDER, from_source
from novlex.analysis.data.settings import differences_in
from novlex.config.spec import ResolvedConfig
from novlex.support.arrays import Floats

_FEWEST_RUNS = 5  # that say how long a method's runs last


class BaselineTimes:
    def __init__(self) -> None:
        runs, histories = from_source(BASELINE_FOLDER, "").table, read_histories(BASELINE_FOLDER)
        # By kind of run and then by seed: its generations, and its seconds so far in each.
        self._runs: dict[tuple[str, ...], dict[int, tuple[int, Floats]]] = defaultdict(dict)
        for run in runs.sort_values("generations", kind="stable").itertuples():
            if run.run_id in histories:
                own = run.generations, histories[run.run_id]["seconds_so_far"]
                self._runs[run.problem, run.selector, run.settings][run.seed] = own

    def curves(self, spec: ResolvedConfig) -> dict[int, Floats]:
        """By seed, the seconds so far of runs like this one, cut to its generations."""
        return self._curves(_kind(spec), spec.settings.budget.generations)

    def growths(self, spec: ResolvedConfig, spent: float) -> list[float]:
        """How many times as long as its first `spent` generations a whole run takes.

        There is a figure for each method that the baseline has on this problem with this
        population: those that differ only in their selector, if there are any.
        """
        (problem, _, settings), budget = _kind(spec), spec.settings.budget
        growths: dict[bool, list[float]] = {True: [], False: []}
        for kind in self._runs:
            population = json.loads(kind[2] or "{}").get("budget.population", "1000")
            if (
                kind[0] == problem
                and population == str(budget.population)
                and "problem." not in settings
            ):
                curves = self._curves(kind, budget.generations).values()
                starts = [np.interp(spent, range(len(x) + 1), [0, *x]) for x in curves]
                if len(curves) >= _FEWEST_RUNS:
                    growths[kind[2] == settings].append(sum(x[-1] for x in curves) / sum(starts))
        return growths[True] or growths[False]

    def _curves(self, kind: tuple[str, ...], last: int) -> dict[int, Floats]:
        # Of shorter runs only the solved ones would do, and those are the quickest.
        runs = self._runs.get(kind, {}).items()
        return {seed: curve[: last + 1] for seed, (budget, curve) in runs if budget >= last}


def _kind(spec: ResolvedConfig) -> tuple[str, ...]:
    differences = differences_in(spec.params, spec.settings.problem.locating)
    differences.pop("budget.seconds", None)
    settings = json.dumps(differences, ensure_ascii=False) if differences else ""
    return spec.settings.problem.name, spec.selector_name, settings
