"""What the runs that come with novlex say about the time of others."""

import json
from collections import defaultdict

import numpy as np

from novlex.analysis.data.archive import read_histories
from novlex.analysis.data.loading import BASELINE_FOLDER, from_source
from novlex.analysis.data.settings import differences_in
from novlex.config.spec import ResolvedConfig
from novlex.support.arrays import Floats


class BaselineTimes:
    def __init__(self) -> None:
        runs, histories = from_source(BASELINE_FOLDER, "").table, read_histories(BASELINE_FOLDER)
        # By kind of run and then by seed: its budget, whether it solved, and its seconds so far.
        self._runs: dict[tuple[str, ...], dict[int, tuple[int, bool, Floats]]] = defaultdict(dict)
        for run in runs.sort_values("generations", kind="stable").itertuples():
            if run.run_id in histories:
                own = (
                    run.generations,
                    run.solved_train == 1,
                    histories[run.run_id]["seconds_so_far"],
                )
                self._runs[run.problem, run.selector, run.settings][run.seed] = own

    def curves(self, spec: ResolvedConfig) -> dict[int, Floats]:
        """By seed, the seconds so far of runs like this one, cut to its generations."""
        last, runs = spec.settings.budget.generations, self._runs.get(_kind(spec), {})
        # Of shorter runs only the solved ones would do, and those are the quickest.
        return {
            seed: curve[: last + 1] for seed, (budget, _, curve) in runs.items() if budget >= last
        }

    def shares_used(self, spec: ResolvedConfig) -> tuple[float, float] | None:
        """The least and the most of such a budget that a method uses on average, on this problem.

        A run ends when it is solved. None if the baseline has too few runs to say.
        """
        problem, length = spec.settings.problem.name, spec.settings.budget.generations + 1
        shares = [
            np.mean(
                [min(1, len(curve) / length) if solved else 1 for _, solved, curve in own.values()]
            )
            for kind, own in self._runs.items()
            if kind[0] == problem and len(own) >= 10
        ]
        is_built_in = spec.params["problem._target_"].startswith("novlex.problems.")
        return (min(shares), max(shares)) if shares and is_built_in else None


def _kind(spec: ResolvedConfig) -> tuple[str, ...]:
    differences = differences_in(spec.params, spec.settings.problem.locating)
    differences.pop("budget.seconds", None)
    settings = json.dumps(differences, ensure_ascii=False) if differences else ""
    return spec.settings.problem.name, spec.selector_name, settings
