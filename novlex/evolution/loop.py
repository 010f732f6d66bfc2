"""The generation loop: evaluate, stop if solved, select, breed."""

import functools
import time
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from novlex.errors import require
from novlex.evaluation.evaluator import Evaluator
from novlex.evaluation.signature import Case
from novlex.evolution.generation import Generation
from novlex.evolution.sampling import sampling_for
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
from novlex.evolution.state import Progress, Row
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
        self.resume(Progress(self._source.genomes(settings.budget.population, rng)))

    def resume(self, progress: Progress) -> None:
        self.progress, settings = progress, self.settings
        members = self.vocabulary.encode(progress.archive)
        evaluation = self.training.evaluate(members, keep_outputs=settings.needs_outputs)
        self._archive = behaviors_of(evaluation, settings)

    def generations(self) -> Iterator[Row]:
        """Take the steps that are left, and give each one's row of the history."""
        while not self.finished:
            started = time.perf_counter()
            row = self.step()
            row["seconds"] = time.perf_counter() - started
            yield row

    def step(self) -> Row:
        generation = self.evaluate()
        row = self.record(generation)
        if not self.progress.solved:
            scored = scored_of(generation, self._archive, self.progress, self.settings)
            self.breed(scored)
            self.extend_archive(generation)
            row |= trace_of(scored)
        self.progress.history.append(row)
        return row

    def evaluate(self) -> Generation:
        max_points = self.settings.problem.max_points
        programs = translate_all(self.progress.candidates, self.vocabulary, max_points)
        return self.sampling.evaluate(programs, self.progress)

    def record(self, generation: Generation) -> Row:
        progress = self.progress
        row = {"generation": len(progress.history), "budget_generation": self.budget_generation}
        progress.solved = generation.solution is not None
        if progress.solved or self.sampling.has_new_best(generation, progress):
            progress.best = self.vocabulary.decode(generation.programs[generation.best])
        progress.executions += generation.executions
        return row | generation.describe(progress.genomes)

    def select(self, scored: Scored, count: int) -> Indices:
        parents = self.settings.selector.select(scored, count, self._rng(Stream.SELECTION))
        return checked_parents(parents, count, scored, self.settings)

    def breed(self, scored: Scored) -> None:
        progress, settings = self.progress, self.settings
        survivors = survivors_of(scored, progress, settings, self._rng(Stream.SURVIVAL))
        select, rng = functools.partial(self.select, scored), self._rng(Stream.VARIATION)
        children = settings.variation.breed(parents_of(progress), select, self._source, rng)
        progress.genomes = self._source.replace_oversized(children, rng)
        progress.survivors = survivors
        check_memory(progress.memory)

    def extend_archive(self, generation: Generation) -> None:
        member = int(self._rng(Stream.ARCHIVE).integers(len(generation.totals)))
        evaluation = self.sampling.on_all_cases(generation, member, self.progress)
        self._archive = np.concatenate([self._archive, behaviors_of(evaluation, self.settings)])
        self.progress.archive.append(self.vocabulary.decode(generation.programs[member]))

    @property
    def budget_generation(self) -> int:
        """The executions so far, in generations on all cases. Without sampling, the generation."""
        return self.progress.executions // (self.settings.budget.population * len(self.train))

    @property
    def share_done(self) -> float:
        return self.budget_generation / (self.settings.budget.generations + 1)

    @property
    def finished(self) -> bool:
        return self.progress.solved or self.budget_generation > self.settings.budget.generations

    def _rng(self, stream: Stream) -> Generator:
        return generator(self.settings.seed, stream, len(self.progress.history))
