"""The door from Python."""

import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Never

import pandas as pd

from novlex.config.keywords import config_from, config_of, name_of
from novlex.config.spec import ResolvedConfig, settings_of
from novlex.errors import RunWarning, require, require_choice
from novlex.evaluation.solution import Solution
from novlex.evolution.conclusion import Conclusion, conclude, mean_errors
from novlex.evolution.driver import Watcher
from novlex.evolution.loop import Evolution
from novlex.evolution.result import Run
from novlex.evolution.state import HistoryRow
from novlex.evolution.variation.alternation import Variation
from novlex.problems import Problem
from novlex.problems.problem import solution_of
from novlex.push import parse
from novlex.selection import Selector
from novlex.support.cores import available_cores
from novlex.sweep.compiling import compiling_as_needed
from novlex.sweep.progress_bar import ProgressBar, is_interactive
from novlex.tracking import names
from novlex.tracking.delivery import open_experiment
from novlex.tracking.provenance import origin
from novlex.tracking.reading import StoredRun, read_artifact, read_best_program, stored_run
from novlex.tracking.recording import TrackedRun
from novlex.tracking.solutions import stored_solution
from novlex.tracking.store import Store


def evolve(
    problem: str | Problem | None = None,
    selector: str | Selector | None = None,
    *,
    preset: str | None = None,
    variation: str | Variation | None = None,
    seed: int | None = None,
    budget: str | None = None,
    population: int | None = None,
    generations: int | None = None,
    simplification_steps: int | None = None,
    sampling_rate: float | None = None,
    sampling_method: str | None = None,
    sampling_interval: int | None = None,
    sampling_probe_rate: float | None = None,
    threads: int | None = None,
    on_generation: Callable[[HistoryRow], object] | None = None,
    progress: bool | None = None,
    tracking_uri: str | os.PathLike[str] | None = None,
    experiment: str | None = None,
    **unknown: Never,
) -> Run:
    """Make one run, with the result that `python -m novlex.run` gives for the same settings.

    What is left at None is as in the `preset`, else as in conf/. `on_generation` is given each row
    of the history, and `progress` is on in terminals and notebooks. Without `tracking_uri` nothing
    is stored.
    """
    for keyword in unknown:
        require_choice("keyword", keyword, list(inspect.signature(evolve).parameters)[:-1])
    require(on_generation is None or callable(on_generation), "on_generation must be a function.")
    config, objects = config_from(
        {"problem": problem, "selector": selector, "variation": variation, "budget": budget},
        {
            "seed": seed,
            "threads": threads,
            "budget.population": population,
            "budget.generations": generations,
            "budget.simplification_steps": simplification_steps,
            "sampling.rate": sampling_rate,
            "sampling.method": sampling_method,
            "sampling.interval": sampling_interval,
            "sampling.probe_rate": sampling_probe_rate,
            "tracking.uri": tracking_uri,
            "tracking.experiment": experiment,
        },
        preset,
    )
    settings, threads = settings_of(config, objects), config["threads"] or available_cores()
    chosen = config["selector"]["name"] if "selector" in config else name_of("selector", selector)
    name = f"{settings.problem.name} {chosen} seed {settings.seed}"
    shown = is_interactive() if progress is None else progress
    with _Caller(name, shown, on_generation) as caller, compiling_as_needed(shown):
        for note in settings.problem.notes():
            caller.note(note)
        if tracking_uri is None:
            evolution = Evolution(settings, threads)
            for _ in evolution.generations():
                caller.after_generation(evolution)
            return _result(name, conclude(evolution), evolution.state.history)
        described = {group: config_of(group, each) for group, each in objects.items()}
        return _evolve_and_store(ResolvedConfig.of(described | config, settings), threads, caller)


def load_solution(run_id: str, tracking_uri: str | os.PathLike[str] | None = None) -> Solution:
    """A stored run's best program. The store is by default that of the commands."""
    store = Store.at(str(tracking_uri) if tracking_uri else None)
    return stored_solution(store, stored_run(store, str(run_id)))


class _Caller(ProgressBar):
    def __init__(
        self, name: str, shown: bool, callback: Callable[[HistoryRow], object] | None
    ) -> None:
        super().__init__(name, shown)
        self._callback = callback

    def after_generation(self, evolution: Evolution) -> None:
        super().after_generation(evolution)
        if self._callback:
            self._callback(_public(evolution.state.history[-1]))


def _evolve_and_store(spec: ResolvedConfig, threads: int, watcher: Watcher) -> Run:
    store = Store.at(spec.config["tracking"]["uri"])
    problem = spec.settings.problem
    train, test = problem.cases(spec.settings.seed)
    problem.signature.check([*train, *test])  # before the store has a run for bad data
    open_experiment(store, spec.experiment, _warn)
    script = getattr(sys.modules.get("__main__"), "__file__", None) or "novlex.evolve"
    recording = TrackedRun(store, spec, threads, origin(script, "novlex.evolve"), watcher)
    result, courier = recording.run(), recording.courier
    if isinstance(result, StoredRun):
        watcher.note("the store has this run already.")
        return _stored_result(store, result, spec)
    if courier.trouble:
        _warn(
            f"the store does not have {spec.name} yet: {courier.trouble} It is kept in "
            f"{store.work_folder}, and the next run on this store delivers it."
        )
    return _result(spec.name, result, recording.record.history, courier.run_id)


def _result(
    name: str, outcome: Conclusion, rows: list[HistoryRow], run_id: str | None = None
) -> Run:
    solved, generalized = (bool(outcome.metrics[each]) for each in ("solved_train", "generalized"))
    train, test = outcome.errors.values()
    history = pd.DataFrame(map(_public, rows))
    return Run(
        name, solved, generalized, outcome.digest, train, test, outcome.best, history, run_id
    )


def _stored_result(store: Store, run: StoredRun, spec: ResolvedConfig) -> Run:
    problem, program = spec.settings.problem, parse(read_best_program(store, run))
    solved, generalized = (bool(run.metrics[each]) for each in ("solved_train", "generalized"))
    train, test = mean_errors(problem, program, *problem.cases(spec.settings.seed)).values()
    text = io.StringIO(read_artifact(store, run, names.HISTORY))
    history = pd.read_csv(text, dtype={"fingerprint": str}, engine="python")
    digest, best = run.tags[names.DIGEST_TAG], solution_of(problem, program)
    return Run(spec.name, solved, generalized, digest, train, test, best, history, run.run_id)


def _public(row: HistoryRow) -> HistoryRow:
    return {name: value for name, value in row.items() if name != "timestamp"}


def _warn(text: str) -> None:
    warnings.warn(text, RunWarning, stacklevel=4)
