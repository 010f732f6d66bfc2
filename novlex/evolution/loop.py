"""The generation loop: evaluate, stop if solved, select, breed."""

import functools
import time
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.evaluation.evaluator import Evaluator
from novlex.evaluation.signature import Case
from novlex.evolution.generation import ScoredGeneration
from novlex.evolution.scoring import sampling_for
from novlex.evolution.selecting import (
    behaviors_of,
    check_memory,
    checked_parents,
    parents_of,
    scored_of,
    survivors_of,
    trace_of,
)
from novlex.evolution.settings import Settings
from novlex.evolution.state import HistoryRow, RunState
from novlex.evolution.variation.genes import GeneSource
from novlex.problems.problem import scoring_of
from novlex.push.plush import translate_all
from novlex.selection import Scored
from novlex.support.arrays import Indices
from novlex.support.streams import Stream, generator


class Evolution:
    def __init__(
        self,
        settings: Settings,
        threads: int = 1,
        cases: tuple[list[Case], list[Case]] | None = None,
    ) -> None:
        self.settings = settings
        self.train, self.test = cases or settings.problem.cases(settings.seed)
        require(self.train and self.test, "the problem gives no training cases or no test cases.")
        self.training = Evaluator(scoring_of(settings.problem), self.train, threads=threads)
        self.vocabulary = self.training.vocabulary
        self.sampling = sampling_for(settings, self.training)
        self._source = GeneSource(settings.problem, self.vocabulary)
        rng = generator(settings.seed, Stream.FIRST_POPULATION)
        self.resume(RunState(self._source.genomes(settings.budget.population, rng)))

    def resume(self, state: RunState) -> None:
        self.state, settings = state, self.settings
        members = self.vocabulary.encode(state.archive)
        evaluation = self.training.evaluate(members, keep_outputs=settings.needs_outputs)
        self._archive = behaviors_of(evaluation, settings)

    def generations(self) -> Iterator[HistoryRow]:
        """Take the steps that are left, and give each one's row of the history."""
        while not self.finished:
            started = time.perf_counter()
            row = self.step()
            row["seconds"] = time.perf_counter() - started
            yield row

    def step(self) -> HistoryRow:
        generation = self.evaluate()
        row = self.record(generation)
        if not self.state.solved:
            scored = scored_of(generation, self._archive, self.state, self.settings)
            self.breed(scored)
            self.extend_archive(generation)
            row |= trace_of(scored)
        self.state.history.append(row)
        return row

    def evaluate(self) -> ScoredGeneration:
        max_points = self.settings.problem.max_points
        programs = translate_all(self.state.candidates, self.vocabulary, max_points)
        return self.sampling.evaluate(programs, self.state)

    def record(self, generation: ScoredGeneration) -> HistoryRow:
        state = self.state
        row = {"generation": len(state.history), "budget_generation": self.budget_generation}
        state.solved = generation.solution is not None
        if state.solved or self.sampling.has_new_best(generation, state):
            state.best = self.vocabulary.decode(generation.programs[generation.best])
        state.executions += generation.executions
        return row | generation.describe(state.genomes)

    def select(self, scored: Scored, count: int) -> Indices:
        parents = self.settings.selector.select(scored, count, self._rng(Stream.SELECTION))
        return checked_parents(parents, count, scored, self.settings)

    def breed(self, scored: Scored) -> None:
        state, settings = self.state, self.settings
        survivors = survivors_of(scored, state, settings, self._rng(Stream.SURVIVAL))
        select, rng = functools.partial(self.select, scored), self._rng(Stream.VARIATION)
        children = settings.variation.breed(parents_of(state), select, self._source, rng)
        state.genomes = self._source.replace_oversized(children, rng)
        state.survivors = survivors
        check_memory(state.memory)

    def extend_archive(self, generation: ScoredGeneration) -> None:
        member = int(self._rng(Stream.ARCHIVE).integers(len(generation.totals)))
        evaluation = self.sampling.on_all_cases(generation, member, self.state)
        self._archive = np.concatenate([self._archive, behaviors_of(evaluation, self.settings)])
        self.state.archive.append(self.vocabulary.decode(generation.programs[member]))

    @property
    def budget_generation(self) -> int:
        """The executions so far, in generations on all cases. Without sampling, the generation."""
        return self.state.executions // (self.settings.budget.population * len(self.train))

    @property
    def share_done(self) -> float:
        return self.budget_generation / (self.settings.budget.generations + 1)

    @property
    def finished(self) -> bool:
        return self.state.solved or self.budget_generation > self.settings.budget.generations

    def _rng(self, stream: Stream) -> Generator:
        return generator(self.settings.seed, stream, len(self.state.history))
