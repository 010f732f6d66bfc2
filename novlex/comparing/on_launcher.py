"""A comparison whose runs Hydra's launcher makes, as the commands do it."""

import dataclasses
import math
import time
from collections import defaultdict
from collections.abc import Callable

from novlex.comparing.arguments import Arguments, read_arguments
from novlex.comparing.methods import (
    LONG_FORM,
    SHORT_FORM,
    Method,
    jobs_for,
    launcher_for,
    two_methods,
)
from novlex.comparing.rounds import SIDES, CompareSettings, Contestant, Place, Result, Rounds
from novlex.config.composition import UnknownKeyError
from novlex.errors import UserError
from novlex.evolution.conclusion import measures_of
from novlex.push import parse
from novlex.support.text import count_of
from novlex.sweep.board import ACTIVE, COMPLETE, Status
from novlex.sweep.jobs import Job, command_line
from novlex.sweep.pool import JobPool
from novlex.tracking.costs import cost_of
from novlex.tracking.reading import read_best_program, stored_run

_JOBS_AT_A_TIME = 1000  # as many as an array of Slurm's holds


class LaunchedComparison:
    """Two methods on some problems, all checked and ready to be run in a pool.

    Attributes:
        sweep: The first round, with the launcher and the store.
        first_pairs: That round's two runs on each problem.
        rounds: How the comparison stands.
    """

    def __init__(
        self,
        arguments: Arguments,
        methods: tuple[Method, Method],
        settings: CompareSettings,
        command: str,
    ) -> None:
        self._arguments, self._methods = arguments, methods
        try:
            self.sweep = launcher_for(arguments, methods[0].overrides, command)
            firsts = [self._jobs_of(method, settings.all_seeds[:1]) for method in methods]
        except UnknownKeyError as error:
            raise UserError(
                f"{error}\nIf only one method has that key, write: {LONG_FORM}"
            ) from None
        jobs = [[job for (job,) in by_problem] for by_problem in firsts]
        self.sweep = dataclasses.replace(self.sweep, jobs=[*jobs[0], *jobs[1]])
        self.first_pairs = [(one.spec, other.spec) for one, other in zip(*jobs, strict=True)]
        method, against = (
            Contestant(method.name, [job.spec.settings for job in own], [job.key for job in own])
            for method, own in zip(methods, jobs, strict=True)
        )
        self.rounds = Rounds(method, against, settings)
        self._places: dict[str, list[Place]] = defaultdict(list)  # by the job's key
        self._rounds_submitted = 0
        self.is_out_of_time = False

    def jobs_of_rounds(self, seeds: range) -> list[tuple[Place, Job]]:
        """In the order in which they should run."""
        placed = {
            Place(seed, problem, side): job
            for side, method in zip(SIDES, self._methods, strict=True)
            for problem, jobs in zip(
                self.rounds.problems, self._jobs_of(method, seeds), strict=True
            )
            for seed, job in zip(seeds, jobs, strict=True)
        }
        return [(place, placed[place]) for seed in seeds for place in self.rounds.places_of(seed)]

    def run(self, pool: JobPool, after_round: Callable[[], None]) -> None:
        """Run ahead until a round decides, a run fails, or the seeds or the hours are spent."""
        rounds, deadline = self.rounds, time.monotonic() + self.rounds.settings.seconds
        self._submit_ahead(pool)
        for status in pool.results(deadline):
            count_before = rounds.count
            for place in self._places[status.key]:
                if status.state in COMPLETE:
                    rounds.add(place, result_of(status, pool))
                else:
                    rounds.add_failure(place, f"{pool.jobs[status.key].spec.name}: {status.error}")
                    self._withdraw_from(place.seed, pool)
            if rounds.count > count_before:
                after_round()
            if rounds.is_over:
                break
            self._submit_ahead(pool)
        pool.withdraw(pool.jobs)
        if not rounds.is_over:
            self.is_out_of_time = time.monotonic() > deadline
            pool.stop()
        elif going := sum(status.state in ACTIVE for status in pool.statuses.values()):
            # If only the quick ones finished, those would flatter their method in the tables.
            pool.note(f"Finishing {count_of(going, 'run')} that had started ahead.")

    def counted_statuses(self, pool: JobPool) -> list[Status]:
        """Those of the runs that the verdict rests on."""
        counted = set(self.rounds.counted_places())
        return [pool.statuses[key] for key, places in self._places.items() if places[0] in counted]

    def _jobs_of(self, method: Method, seeds: range) -> list[list[Job]]:
        problems = self._arguments.problems
        return [jobs_for(self.sweep, self._arguments, method, x, seeds) for x in problems]

    def _submit_ahead(self, pool: JobPool) -> None:
        at_a_time = max(1, _JOBS_AT_A_TIME // (2 * len(self.rounds.problems)))
        all_seeds, first = self.rounds.settings.all_seeds, self._rounds_submitted
        if first == len(all_seeds) or first - self.rounds.count > at_a_time // 2:
            return
        seeds = all_seeds[first : first + at_a_time]
        self._rounds_submitted += len(seeds)
        placed = self.jobs_of_rounds(seeds)
        for place, job in placed:
            self._places[job.key].append(place)
        pool.submit([job for _, job in placed], self._rounds_submitted == len(all_seeds))

    def _withdraw_from(self, seed: int, pool: JobPool) -> None:
        pool.withdraw(key for key, places in self._places.items() if places[0].seed >= seed)
        self._rounds_submitted = self.rounds.settings.seeds


def comparison_from(words: list[str]) -> LaunchedComparison:
    """The comparison that `novlex.compare` makes for these arguments."""
    arguments = read_arguments(words, ["compare"], SHORT_FORM)
    settings = arguments.section("compare", CompareSettings)
    command = command_line("compare", words)
    return LaunchedComparison(arguments, two_methods(arguments), settings, command)


def result_of(status: Status, pool: JobPool) -> Result:
    """What a complete job has come to. A run of an older version lacks some of it in its tags."""
    store, spec = pool.sweep.store, pool.jobs[status.key].spec
    cost, test_error = status.cost, status.metrics.get("test_error")
    if cost is None or test_error is None:
        run = pool.stored.get(status.key) or stored_run(store, str(status.run_id))
        cost = cost_of(store, run, spec)
        if test_error is None:
            program = parse(read_best_program(store, run))
            test_error = measures_of(spec.settings, program)["test_error"]
    return Result(
        success=bool(status.metrics["generalized"]),
        executions=cost.executions,
        seconds=cost.seconds,
        test_error=math.inf if test_error > 1e308 else test_error,  # as MLflow has infinity
        run_id=status.run_id,
        digest=status.digest,
    )
