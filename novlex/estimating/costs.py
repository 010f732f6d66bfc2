"""The time and the disk space that some runs will take."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from novlex.config.spec import ResolvedConfig
from novlex.estimating.baseline import BaselineTimes
from novlex.estimating.rehearsal import Rehearsal, try_out
from novlex.support.arrays import Floats

_TRIAL_SECONDS = 20  # for all trials together
_LONGEST_TRIAL, _SHORTEST_TRIAL = 4.0, 0.5
_MOST_TRIALS_A_CELL = 5
# A run k times as long as its trial takes from k^0.5 to k^1.4 times the time. It may be solved
# early, and in the baseline generations get up to nine times as slow as programs learn to loop.
_GROWTH_POWERS = 0.5, 1.4
_OTHER_METHOD = 0.7, 2.5  # the length of its runs, over that of the baseline's like ones
_DRIFT = 1.4  # of a machine's speed, alone and with all its cores busy
_STORING_SECONDS, _SIMPLIFYING_SECONDS = (0.3, 1.0), (0.0, 1.0)
_BYTES_A_RUN, _BYTES_A_METRIC = 25_000, 290  # the latter in the database and in history.csv


@dataclass(frozen=True)
class Cost:
    """What the runs of one cell will take. They differ only in their seeds."""

    runs: int
    seconds: tuple[float, float]  # of an average run on one core, at least and at most
    bytes: float  # of a run, if it uses its whole budget
    basis: str  # "baseline", "trial", or "others" if it is guessed from the other cells


def costs_of(cells: Sequence[Sequence[ResolvedConfig]]) -> list[Cost]:
    """Each cell is tried for a moment. If they are too many, some stand for the others."""
    baseline, deadline = BaselineTimes(), time.perf_counter() + 1.5 * _TRIAL_SECONDS
    share = min(_LONGEST_TRIAL, max(_SHORTEST_TRIAL, _TRIAL_SECONDS / len(cells)))
    trials: dict[int, list[Rehearsal]] = {}
    replayed = []  # the seconds here, and those that the baseline took for the same generations
    for number in np.random.default_rng(0).permutation(len(cells)).tolist():
        if trials and time.perf_counter() > deadline:
            break
        specs = cells[number]
        if curves := baseline.curves(specs[0]):
            seed = max(curves, key=lambda each: len(curves[each]))
            trials[number] = [trial := try_out(specs[0].with_seed(seed), share)]
            replayed += _beside(trial, curves[seed])
        else:
            trials[number] = _try_seeds(specs, share)
    here, there = np.sum(replayed, axis=0) if replayed else (1.0, 1.0)

    tried = {n: _cost(cells[n], own, baseline, here / there) for n, own in trials.items()}
    return [
        tried.get(n) or _guess(specs, cells, tried, baseline, here / there)
        for n, specs in enumerate(cells)
    ]


def _try_seeds(specs: Sequence[ResolvedConfig], seconds: float) -> list[Rehearsal]:
    """Try one seed after another, for as long as they finish in time."""
    trials: list[Rehearsal] = []
    for spec in specs[:_MOST_TRIALS_A_CELL]:
        trials.append(trial := try_out(spec, seconds))
        seconds -= trial.seconds + trial.setup_seconds
        if seconds <= 0 or not trial.is_finished:
            break
    return trials


def _beside(trial: Rehearsal, curve: Floats) -> list[tuple[float, float]]:
    """The seconds that the same generations took here and in the baseline.

    Generation 0 is left out, since the baseline's may include loading the compiled code.
    """
    last = min(len(curve) - 1, trial.history[-1]["budget_generation"] - 1)
    here = sum(row["seconds"] for row in trial.history if 0 < row["budget_generation"] <= last)
    return [(here, curve[last] - curve[0])] if last > 0 else []


def _cost(
    specs: Sequence[ResolvedConfig], trials: list[Rehearsal], baseline: BaselineTimes, speed: float
) -> Cost:
    spec, trial = specs[0], trials[-1]
    known = _from_baseline(specs, baseline, speed)
    if known:
        low, high = known
    elif all(each.is_finished for each in trials):
        low, high = _around([each.seconds for each in trials], len(specs))
    else:
        low, high = _extrapolated(spec, trials, baseline)
    length = spec.settings.budget.generations + 1
    rows = length * len(trial.history) / trial.spent
    if limit := spec.settings.budget.seconds:
        rows = min(rows, limit * len(trial.history) / trial.seconds)
    metrics = len(trial.history[-1]) - 3
    state = trial.state_bytes + 150 * rows if spec.config["tracking"]["keep_state"] else 0
    size = _BYTES_A_RUN + trial.case_bytes + state + rows * metrics * _BYTES_A_METRIC
    seconds = _with_the_rest(spec, low, high, trial.setup_seconds)
    return Cost(len(specs), seconds, size, "baseline" if known else "trial")


def _from_baseline(
    specs: Sequence[ResolvedConfig], baseline: BaselineTimes, speed: float
) -> tuple[float, float] | None:
    limit = specs[0].settings.budget.seconds or math.inf
    totals = {seed: min(limit, speed * x[-1]) for seed, x in baseline.curves(specs[0]).items()}
    if totals and all(each.settings.seed in totals for each in specs):  # the very same runs
        mean = float(np.mean([totals[each.settings.seed] for each in specs]))
        return mean, mean
    return _around(list(totals.values()), len(specs)) if totals else None


def _around(seconds: list[float], runs: int) -> tuple[float, float]:
    """The mean of so many other runs, given these. Few say little about their spread."""
    mean = float(np.mean(seconds))
    spread = float(np.std(seconds, ddof=1)) / mean if len(seconds) >= 5 else 0.6
    factor = math.exp(1.64 * spread * math.sqrt(1 / len(seconds) + 1 / runs))
    return mean / factor, mean * factor


def _extrapolated(
    spec: ResolvedConfig, trials: list[Rehearsal], baseline: BaselineTimes
) -> tuple[float, float]:
    """The least and the most seconds of a whole run.

    They follow from a trial that was cut off.
    """
    trial = trials[-1]
    if growths := baseline.growths(spec, trial.spent):
        low, high = min(growths) * _OTHER_METHOD[0], max(growths) * _OTHER_METHOD[1]
    else:
        low, high = (
            ((spec.settings.budget.generations + 1) / trial.spent) ** x for x in _GROWTH_POWERS
        )
    # Those that finished before it say that not every run lasts this long.
    share = float(np.mean([each.seconds for each in trials])) / trial.seconds
    return trial.seconds * low * min(1, share), trial.seconds * high


def _with_the_rest(
    spec: ResolvedConfig, low: float, high: float, setup: float
) -> tuple[float, float]:
    limit = spec.settings.budget.seconds or math.inf
    return (
        min(limit, low / _DRIFT) + setup + _STORING_SECONDS[0] + _SIMPLIFYING_SECONDS[0],
        min(limit, high * _DRIFT) + 2 * setup + _STORING_SECONDS[1] + _SIMPLIFYING_SECONDS[1],
    )


def _guess(
    specs: Sequence[ResolvedConfig],
    cells: Sequence[Sequence[ResolvedConfig]],
    tried: dict[int, Cost],
    baseline: BaselineTimes,
    speed: float,
) -> Cost:
    """The cost of a cell that there was no time to try.

    From the baseline, or else from the cells that were tried, those on its problem if any.
    """
    spec = specs[0]
    alike = [n for n in tried if cells[n][0].settings.problem.name == spec.settings.problem.name]
    scaled = [
        np.array([*tried[n].seconds, tried[n].bytes]) * _executions(spec) / _executions(cells[n][0])
        for n in alike or tried
    ]
    low, high, size = np.mean(scaled, axis=0).tolist()
    known = _from_baseline(specs, baseline, speed)
    low, high = known or (low, high)
    seconds = _with_the_rest(spec, low, high, 0)
    return Cost(len(specs), seconds, size, "baseline" if known else "others")


def _executions(spec: ResolvedConfig) -> int:
    return spec.settings.budget.population * (spec.settings.budget.generations + 1)
