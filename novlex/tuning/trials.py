"""Running a search's trials with Hydra's launcher, and scoring them."""

import dataclasses
import json
from collections.abc import Callable, Sequence

import numpy as np

from novlex.comparing.arguments import Arguments, combined, key_of, name_of
from novlex.comparing.methods import Method, jobs_for, launcher_for
from novlex.comparing.on_launcher import result_of
from novlex.comparing.rounds import Result, usual_criterion
from novlex.evolution.settings import Settings
from novlex.support.text import shorten
from novlex.sweep.board import COMPLETE, Status
from novlex.sweep.jobs import Job
from novlex.sweep.pool import JobPool
from novlex.tuning.search import Search, Trial
from novlex.tuning.settings import TuneSettings
from novlex.tuning.space import space_of


class Trials:
    """A search on some problems, all checked and ready to be run in a pool.

    Attributes:
        untuned: The method without the keys that are searched.
        sweep: A first job, with the launcher, the store and the trials' own experiment.
        by: What the score is: "budget" or "error".
        failure: What went wrong, if a run has failed.
    """

    def __init__(self, arguments: Arguments, settings: TuneSettings, command: str) -> None:
        self.space, self.settings = space_of(arguments.shared), settings
        self.search = Search(self.space, settings)
        fixed = [each.input_line for each in arguments.shared if not each.is_sweep_override()]
        self.untuned = Method("the untuned settings", combined(fixed, [], arguments.config_dir), [])
        first = launcher_for(arguments, self.untuned.overrides, command).jobs[0]
        self._arguments = _in_experiment(arguments, f"{shorten(first.spec.experiment, 240)} tuning")
        self.sweep = launcher_for(self._arguments, self.untuned.overrides, command)

        self._check_extremes()
        (jobs,) = self._jobs_by_seed([], settings.trial_seeds[:1])
        is_noisy = usual_criterion([job.spec.settings.problem for job in jobs]) == "error"
        self.by = settings.by or ("error" if is_noisy else "budget")
        self.failure: str | None = None
        self._jobs: dict[Trial, list[list[Job]]] = {}
        self._ended: dict[str, Status] = {}

    def method_of(self, overrides: Sequence[str]) -> Method:
        """The untuned method with these changes."""
        changed = combined(self.untuned.overrides, overrides, self._arguments.config_dir)
        return Method(name_of(overrides), changed, list(overrides))

    def run(self, pool: JobPool, after_trial: Callable[[Trial], None]) -> None:
        """Run until the trials are spent, a run fails, or the pool is stopped."""
        self._submit_new(pool)
        for status in pool.results():
            self._ended[status.key] = status
            while self.search.open and (score := self._next_score(pool)) is not None:
                if trial := self.search.report(score):
                    self._withdraw(trial, pool)
                    after_trial(trial)
                    self._submit_new(pool)
            if self.failure or not self.search.open:
                break
        pool.withdraw(pool.jobs)
        if self.search.open:
            pool.stop()

    def progress(self) -> str:
        """A line on how it stands."""
        text = f"{len(self.search.ended)} of {self.settings.trials} trials"
        if self.search.ended:
            text += f"; the best score is {self.search.winner.score:.4g}"
        return text

    def _check_extremes(self) -> None:
        """A value that is not allowed should be refused now, not hours into the search."""
        firsts = {each.key: each.override(each.extremes()[0]) for each in self.space}
        for dimension in self.space:
            for value in dimension.extremes():
                overrides = firsts | {dimension.key: dimension.override(value)}
                self._jobs_by_seed(list(overrides.values()), self.settings.trial_seeds[:1])

    def _jobs_by_seed(self, overrides: Sequence[str], seeds: range) -> list[list[Job]]:
        method, problems = self.method_of(overrides), self._arguments.problems
        by_problem = [jobs_for(self.sweep, self._arguments, method, x, seeds) for x in problems]
        return list(map(list, zip(*by_problem, strict=True)))

    def _submit_new(self, pool: JobPool) -> None:
        for trial in self.search.propose():
            self._jobs[trial] = self._jobs_by_seed(trial.overrides, self.settings.trial_seeds)
            pool.submit(job for jobs in self._jobs[trial] for job in jobs)

    def _withdraw(self, ended: Trial, pool: JobPool) -> None:
        """Two settings may make the same runs, so those of the open trials stay."""
        keys = {job.key for jobs in self._jobs.pop(ended) for job in jobs}
        needed = {job.key for by_seed in self._jobs.values() for jobs in by_seed for job in jobs}
        pool.withdraw(keys - needed)

    def _next_score(self, pool: JobPool) -> float | None:
        """The oldest open trial's score with one more seed, if that seed's runs have finished."""
        trial = self.search.open[0]
        by_seed = self._jobs[trial][: len(trial.scores) + 1]
        for job in by_seed[-1]:
            if job.key not in self._ended:
                return None
            if self._ended[job.key].state not in COMPLETE:
                self.failure = f"{job.spec.name}: {self._ended[job.key].error}"
                return None
        losses = np.array([[self._loss_of(job, pool) for job in jobs] for jobs in by_seed])
        if self.by == "budget":
            return float(losses.mean())
        # The geometric mean, since each table's error has a unit of its own.
        return float(np.prod(losses.mean(axis=0) ** (1 / losses.shape[1])))

    def _loss_of(self, job: Job, pool: JobPool) -> float:
        result = result_of(self._ended[job.key], pool)
        if self.by == "budget":
            return share_of_budget(result, job.spec.settings)
        return float(np.nan_to_num(result.test_error, nan=np.inf))


def share_of_budget(result: Result, settings: Settings) -> float:
    """How much of its budget a run used until its success, and 1 for a failure."""
    if not result.success:
        return 1.0
    budget = settings.budget
    allowed = budget.population * (budget.generations + 1) * settings.problem.train_size
    share = result.executions / allowed
    if budget.seconds:
        share = max(share, result.seconds / budget.seconds)
    return min(1.0, share)


def _in_experiment(arguments: Arguments, experiment: str) -> Arguments:
    plumbing = [text for text in arguments.plumbing if key_of(text) != "tracking.experiment"]
    quoted = json.dumps(experiment, ensure_ascii=False).replace("${", "\\${")
    return dataclasses.replace(arguments, plumbing=[*plumbing, f"tracking.experiment={quoted}"])
