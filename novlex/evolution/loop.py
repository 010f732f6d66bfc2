"""The generation loop: evaluate, stop if solved, select, breed."""

import hashlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from novlex.errors import require
from novlex.evaluation.evaluator import Evaluation, Evaluator, as_rows
from novlex.evaluation.reuse import ReusingEvaluator
from novlex.evolution.genes import GeneSource
from novlex.evolution.sampling import find_solution, sample_cases
from novlex.evolution.settings import Settings
from novlex.push import Program
from novlex.push.machine.cells import NOTHING
from novlex.push.machine.vocabulary import Programs
from novlex.push.plush import Genomes, translate_all
from novlex.selection import Scored
from novlex.selection.counts import group_rows
from novlex.support.arrays import Array, Floats, Indices
from novlex.support.streams import Stream, generator

Row = dict[str, Any]


@dataclass
class Progress:
    """A run between two generations. With its settings, this is all that it needs to go on."""

    genomes: Genomes
    archive: list[Program] = field(default_factory=list)
    history: list[Row] = field(default_factory=list)
    executions: int = 0  # of one program on one case
    best: Program = Program(("(", ")"))
    solved: bool = False


class Evolution:
    def __init__(self, settings: Settings, threads: int = 1) -> None:
        self.settings = settings
        self.train, self.test = settings.problem.cases(settings.seed)
        require(self.train and self.test, "the problem gives no training cases or no test cases.")
        self.training = Evaluator(settings.problem, self.train, threads=threads)
        self.vocabulary = self.training.vocabulary
        self._source = GeneSource(settings.problem, self.vocabulary)
        self._needs_outputs = getattr(settings.selector, "needs_outputs", False)
        self._reusing = ReusingEvaluator(self.training, self._needs_outputs)
        self._full_generation = settings.budget.population * len(self.train)
        self.seconds: dict[str, float] = {}  # how the last generation's time was spent
        rng = generator(settings.seed, Stream.FIRST_POPULATION)
        self.resume(Progress(self._source.genomes(settings.budget.population, rng)))

    def resume(self, progress: Progress) -> None:
        self.progress = progress
        self._archive = self._behaviors_on_all_cases(self.vocabulary.encode(progress.archive))

    @property
    def budget_generation(self) -> int:
        """The executions so far, in generations on all cases. Without sampling, the generation."""
        return self.progress.executions // self._full_generation

    @property
    def share_done(self) -> float:
        return self.budget_generation / (self.settings.budget.generations + 1)

    @property
    def finished(self) -> bool:
        return self.progress.solved or self.budget_generation > self.settings.budget.generations

    def generations(self) -> Iterator[Row]:
        """Take the steps that are left."""
        while not self.finished:
            yield self.step()

    def step(self) -> Row:
        """Evaluate a generation and, unless it solves the problem, breed the next one."""
        progress, problem = self.progress, self.settings.problem
        generation = len(progress.history)
        started = self._lap_started = time.perf_counter()
        self.seconds = {}

        programs = translate_all(progress.genomes, self.vocabulary, problem.max_points)
        self._lap("translate")
        cases = sample_cases(len(self.train), self.settings, generation)
        sampled = len(cases) < len(self.train)
        if sampled:
            evaluation = self.training.evaluate(programs, cases, self._needs_outputs)
        else:
            evaluation = self._reusing.evaluate(programs)
        totals = evaluation.total_errors
        solution, retries = find_solution(programs, totals, cases, self.training, problem.tolerance)
        executions = len(programs) * len(cases) + retries
        self._lap("evaluate")
        self.seconds |= evaluation.seconds

        row = {"generation": generation, "budget_generation": self.budget_generation}
        row |= _describe(progress.genomes, evaluation, totals)
        # Errors on different samples cannot be compared, so with sampling the latest best counts.
        improved = all(totals.min() < earlier["best_total_error"] for earlier in progress.history)
        if solution is not None or sampled or improved:
            best = int(totals.argmin()) if solution is None else solution
            progress.best = self.vocabulary.decode(programs[best])
        self._lap("log")

        if solution is None:
            row |= self._breed(evaluation, cases, generation)
            self._extend_archive(programs, evaluation, generation, sampled)
            executions += len(self.train) if sampled else 0
            self._lap("breed")
        progress.solved = solution is not None
        progress.executions += executions
        progress.history.append(row | {"seconds": time.perf_counter() - started})
        return progress.history[-1]

    def _breed(self, evaluation: Evaluation, cases: Indices, generation: int) -> Row:
        """Replace the population, and give the selector's trace."""
        settings, progress = self.settings, self.progress
        behaviors, archive = self._behaviors(evaluation), self._archive[:, cases]
        # Copies, since these are used again and a user's selector might change them.
        errors = as_rows(evaluation.errors).copy()
        scored = Scored(errors, as_rows(behaviors).copy(), as_rows(archive).copy())

        def select(count: int) -> Indices:
            self._lap("breed")
            rng = generator(settings.seed, Stream.SELECTION, generation)
            parents = np.asarray(settings.selector.select(scored, count, rng))
            require(
                parents.shape == (count,)
                and parents.dtype.kind in "iu"
                and 0 <= parents.min() <= parents.max() < len(behaviors),
                f"{type(settings.selector).__name__}.select must give `count` ({count}) whole "
                f"numbers from 0 to {len(behaviors) - 1}, but gave {parents!r}.",
            )
            self._lap("select")
            return parents.astype(np.int64)

        rng = generator(settings.seed, Stream.VARIATION, generation)
        children = settings.variation.breed(progress.genomes, select, self._source, rng)
        progress.genomes = self._source.replace_oversized(children, rng)
        return {f"selection_{name}": float(value) for name, value in scored.trace.items()}

    def _extend_archive(
        self, programs: Programs, evaluation: Evaluation, generation: int, sampled: bool
    ) -> None:
        member = int(
            generator(self.settings.seed, Stream.ARCHIVE, generation).integers(len(programs))
        )
        if sampled:
            behavior = self._behaviors_on_all_cases(Programs.single(programs[member]))
        else:
            behavior = self._behaviors(evaluation, slice(member, member + 1))
        self._archive = np.concatenate([self._archive, behavior])
        self.progress.archive.append(self.vocabulary.decode(programs[member]))

    def _behaviors_on_all_cases(self, programs: Programs) -> Array:
        return self._behaviors(self.training.evaluate(programs, keep_outputs=self._needs_outputs))

    def _behaviors(self, evaluation: Evaluation, rows: slice = slice(None)) -> Array:
        """Outputs in the most useful form that is cheap: numbers if they all are, else ids."""
        if evaluation.outputs is not None:
            return evaluation.outputs[rows]
        ids = evaluation.ids[rows]
        if set(self.settings.output_kinds) != {"number"}:
            return ids
        is_float = np.array([kind == "float" for kind in self.settings.problem.outputs])
        # As a float, NOTHING is a NaN.
        return np.where(is_float | (ids == NOTHING), ids.view(np.float64), ids)

    def _lap(self, phase: str) -> None:
        now = time.perf_counter()
        self.seconds[phase] = self.seconds.get(phase, 0.0) + now - self._lap_started
        self._lap_started = now


def _describe(genomes: Genomes, evaluation: Evaluation, totals: Floats) -> Row:
    distinct, _ = group_rows(as_rows(evaluation.ids))
    # Equal behaviours have equal errors, so only the distinct ones need comparing.
    distinct_errors, _ = group_rows(as_rows(evaluation.errors)[distinct])
    return {
        "best_total_error": float(totals.min()),
        "median_total_error": float(np.median(totals)),
        "behavioral_diversity": len(distinct) / len(genomes),
        "error_diversity": len(distinct_errors) / len(genomes),
        "mean_genome_size": float(genomes.lengths.mean()),
        "fingerprint": hashlib.sha256(totals.tobytes() + genomes.starts.tobytes()).hexdigest()[:16],
    }
