"""The generation loop: choose cases, evaluate, observe, select, breed."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from novlex.compiled.cache import seconds_compiling
from novlex.errors import RunWarning, require
from novlex.evaluation.evaluator import Evaluator
from novlex.evaluation.signature import Case
from novlex.evolution import selecting
from novlex.evolution.best import BestKeeper
from novlex.evolution.charging import ChargingEvaluator
from novlex.evolution.checks import (
    add_trace,
    calling,
    check_memory,
    checked_rows,
    method_name,
)
from novlex.evolution.context import Context
from novlex.evolution.generation import Generation, behaviors_of
from novlex.evolution.hidden_state import HiddenStateWatch
from novlex.evolution.parts import Sampler
from novlex.evolution.population import Population
from novlex.evolution.settings import Settings
from novlex.evolution.state import HistoryRow, Members, RunState
from novlex.evolution.stopping import stop_early
from novlex.evolution.variation.breeding import next_members
from novlex.evolution.variation.genes import GeneSource
from novlex.push.machine.vocabulary import Programs
from novlex.push.plush import translate_all
from novlex.selection import Scored
from novlex.support.arrays import Floats, Indices
from novlex.support.streams import Stream, generator


class Evolution:
    """One run. `step` takes it one generation further, and `driver.run_to_end` calls that."""

    def __init__(
        self,
        settings: Settings,
        threads: int = 1,
        cases: tuple[list[Case], list[Case]] | None = None,
    ) -> None:
        self.settings = settings
        self.train, self.test = cases or settings.problem.cases(settings.seed)
        require(self.train and self.test, "the problem gives no training cases or no test cases.")
        self.training = Evaluator(settings.rules, self.train, threads=threads)
        self.vocabulary = self.training.vocabulary
        self.charging = ChargingEvaluator(settings, self.training)
        self._sample_size = settings.sampling.size(len(self.train))
        self._sampler = settings.sampler or self._built_in_sampler()
        self._keeps_survivors = selecting.keeps_survivors(settings.selector)
        parts = {role: getattr(settings, role) for role in ("selector", "variation", "sampler")}
        parts |= {f"observers.{name}": each for name, each in settings.observers.items()}
        self._hidden_state = HiddenStateWatch(parts)
        self._source = GeneSource(settings.problem, self.vocabulary, settings.genes)
        rng = generator(settings.seed, Stream.FIRST_POPULATION)
        first = self._source.first_population(settings.budget.population, self.training, rng)
        self.resume(RunState(Members.without_parents(first)))

    def resume(self, state: RunState) -> None:
        self.state, settings = state, self.settings
        archive = self.vocabulary.encode(state.archive)
        evaluation = self.training.evaluate(archive, keep_outputs=settings.needs_outputs)
        self._archive = behaviors_of(evaluation, settings.problem.outputs)
        self._best = BestKeeper(state, self.charging, self.vocabulary)
        self._last: Population | None = None
        if last := state.last_members:
            cases = self.charging.all_cases if state.last_sample is None else state.last_sample
            generation = self.charging.without_charge(self._translate(last), cases, last)
            new_best = generation.best if state.best_generation == len(state.history) - 1 else None
            self._last = Population(last, generation, self.vocabulary, new_best)

    def step(self) -> HistoryRow:
        """Take one generation, and give its row of the history."""
        started, state = time.perf_counter() - seconds_compiling(), self.state
        row: HistoryRow = {
            "generation": len(state.history),
            "budget_generation": self.budget_generation,
        }
        traces: HistoryRow = {}

        programs = self._translate(state.members)
        generation = self.evaluate(programs, self._choose_cases(programs, traces))
        row |= generation.describe(state.members.genomes)
        self.observe(generation, traces)
        if not state.solved and state.stop_reason is None:
            self.breed(generation, traces)
            self._extend_archive(generation)

        self._hidden_state.check_generation(state)
        row |= traces | {"seconds": max(0.0, time.perf_counter() - seconds_compiling() - started)}
        state.history.append(row)
        if not state.solved and state.stop_reason is None:
            stop_early(self.settings.budget, state)
        return row

    def _choose_cases(self, programs: Programs, traces: HistoryRow) -> Indices:
        sampler, total = self._sampler, len(self.train)
        if sampler is None:
            return self.charging.all_cases

        def probe(rows: Indices) -> Floats:
            rows = checked_rows(rows, self.state.members.child_count, "a call of probe")
            return self.charging.probe(programs.take(rows), self.state)

        with self._turn_of(sampler, "sample", "sampler", traces, probe) as context:
            with calling(sampler, "sample"):
                rng = self._rng(Stream.SAMPLING)
                chosen = sampler.sample(self._sample_size, total, self._last, context, rng)
        cases = checked_rows(chosen, total, method_name(sampler, "sample"))
        require(len(cases), f"{method_name(sampler, 'sample')} must give at least one case.")
        return cases

    def evaluate(self, programs: Programs, cases: Indices) -> Generation:
        return self.charging.evaluate(programs, cases, self.state)

    def observe(self, generation: Generation, traces: HistoryRow) -> None:
        """Note the best program, and show the generation to the observers."""
        state, new_best = self.state, self._best.consider(generation)
        state.solved = generation.solution is not None
        population = Population(state.members, generation, self.vocabulary, new_best)
        if self.settings.sampler:
            self._last, state.last_members = population, state.members
        for name, observer in self.settings.observers.items():
            with self._turn_of(observer, "observe", f"observers.{name}", traces) as context:
                with calling(observer, "observe"):
                    observer.observe(population, context)

    def breed(self, generation: Generation, traces: HistoryRow) -> None:
        state, selector, variation = self.state, self.settings.selector, self.settings.variation
        scored = selecting.scored_of(generation, self._archive, state, self._source.longest_genome)
        survivors = np.empty(0, np.int64)
        if self._keeps_survivors:
            survivors = selecting.select_survivors(selector, scored, self._rng(Stream.SURVIVAL))
        selection, rng = self._rng(Stream.SELECTION), self._rng(Stream.VARIATION)

        def select(count: int) -> Indices:
            return self.select(scored, count, selection)

        with self._turn_of(variation, "vary", "variation", traces) as context:
            state.members = next_members(
                variation, state.members, select, survivors, self._source, context, rng
            )
        check_memory(scored.memory, method_name(selector, "select"))
        traces |= selecting.trace_of(selector, scored)

    def select(self, scored: Scored, count: int, rng: Generator) -> Indices:
        return selecting.select_parents(self.settings.selector, scored, count, rng)

    def _extend_archive(self, generation: Generation) -> None:
        member = int(self._rng(Stream.ARCHIVE).integers(len(generation.totals)))
        evaluation = self.charging.on_all_cases(generation, member, self.state)
        behaviors = behaviors_of(evaluation, generation.output_types)
        self._archive = np.concatenate([self._archive, behaviors])
        self.state.archive.append(self.vocabulary.decode(generation.programs[member]))

    @property
    def budget_generation(self) -> int:
        """The executions so far, in generations on all cases. Without sampling, the generation."""
        return self.state.executions // (self.settings.budget.population * len(self.train))

    @property
    def share_done(self) -> float:
        budget = self.settings.budget
        by_time = self.state.seconds / budget.seconds if budget.seconds else 0
        return min(1.0, max(by_time, self.budget_generation / (budget.generations + 1)))

    @property
    def finished(self) -> bool:
        is_spent = self.budget_generation > self.settings.budget.generations
        return self.state.solved or self.state.stop_reason is not None or is_spent

    def can_be_resumed(self) -> bool:
        """Whether `state` holds all that the run needs to go on. If not, a warning says why."""
        self._hidden_state.check_code()
        return not self._hidden_state.has_found_some

    def context(
        self, role: str, generation: int, probe: Callable[[Indices], Floats] | None = None
    ) -> Context:
        settings, state = self.settings, self.state

        def stop(reason: str) -> None:
            state.stop_reason = state.stop_reason or reason

        return Context(
            generation, settings.problem, settings.seed, settings.budget.population,
            state.memory_of(role), {}, self._source.random_gene, stop, probe,
        )  # fmt: skip

    @contextlib.contextmanager
    def _turn_of(
        self,
        part: object,
        method: str,
        role: str,
        traces: HistoryRow,
        probe: Callable[[Indices], Floats] | None = None,
    ) -> Iterator[Context]:
        """Give a part its context, and afterwards check and take what it has put there."""
        yield (context := self.context(role, len(self.state.history), probe))
        check_memory(context.memory, method_name(part, method))
        add_trace(traces, context.trace, method_name(part, method))

    def _built_in_sampler(self) -> Sampler | None:
        sampling = self.settings.sampling
        if self._sample_size < len(self.train):
            return sampling.sampler()
        if sampling.method == "informed":
            message = "sampling.method=informed does nothing while every case is used."
            warnings.warn(f"{message} Lower sampling.rate.", RunWarning, stacklevel=2)
        return None

    def _translate(self, members: Members) -> Programs:
        return translate_all(members.genomes, self.vocabulary, self.settings.problem.max_points)

    def _rng(self, stream: Stream) -> Generator:
        return generator(self.settings.seed, stream, len(self.state.history))
