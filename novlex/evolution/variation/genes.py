"""Random atoms, genes and genomes for a problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from novlex.problems import Problem
from novlex.problems.problem import suite_of
from novlex.push.machine.vocabulary import Vocabulary
from novlex.push.plush import Genomes
from novlex.push.syntax import literal
from novlex.support.arrays import Ints, starts_of

CLOSE_COUNT_PROBABILITIES = (0.772, 0.206, 0.021, 0.001)
NEW_TAGS = 1000


class GeneSource:
    def __init__(self, problem: Problem, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.longest_genome = problem.max_points // 4
        self._longest_new_genome = problem.max_initial_genes
        stacks = problem.stacks
        instructions, suite = problem.instruction_set(), suite_of(problem)
        entries = len(instructions) + 2  # with the makers of tags
        inputs = _repeated(problem.input_atoms(), int(suite.input_weight * entries))
        literals = _repeated(problem.literals(), int(suite.constant_weight * entries))
        fixed = [*instructions, *inputs, *(literal(x) for x in literals if not callable(x))]
        self._fixed = vocabulary.ids_of(fixed)
        self._makers: list[Callable[[Generator], str]] = [
            lambda rng: f"tag_{stacks[rng.integers(len(stacks))]}_{rng.integers(NEW_TAGS)}",
            lambda rng: f"tagged_{rng.integers(NEW_TAGS)}",
            *(_literal_maker(make) for make in literals if callable(make)),
        ]

    def atoms(self, count: int, rng: Generator) -> Ints:
        """Uniform picks among the fixed atoms and the makers, each of which counts once."""
        picks = rng.integers(len(self._fixed) + len(self._makers), size=count)
        atoms = self._fixed[np.minimum(picks, len(self._fixed) - 1)]
        for place in np.flatnonzero(picks >= len(self._fixed)):
            make = self._makers[picks[place] - len(self._fixed)]
            atoms[place] = self.vocabulary.id_of(make(rng))
        return atoms

    def closes(self, count: int, rng: Generator) -> Ints:
        ends = np.cumsum(CLOSE_COUNT_PROBABILITIES[:-1])
        return np.searchsorted(ends, rng.random(count), side="right")

    def genomes(self, count: int, rng: Generator) -> Genomes:
        starts = starts_of(rng.integers(1, self._longest_new_genome + 1, size=count))
        return Genomes(self.atoms(starts[-1], rng), self.closes(starts[-1], rng), starts)

    def replace_oversized(self, children: Genomes, rng: Generator) -> Genomes:
        oversized = np.flatnonzero(children.lengths > self.longest_genome)
        if len(oversized) == 0:
            return children
        rows = np.arange(len(children))
        rows[oversized] = len(children) + np.arange(len(oversized))
        return Genomes.join([children, self.genomes(len(oversized), rng)]).take(rows)


def _repeated(entries: list[Any], least: int) -> list[Any]:
    """The fewest whole copies, one or more, that have `least` entries."""
    return list(entries) * max(1, -(-least // max(1, len(entries))))


def _literal_maker(make: Callable[[Generator], Any]) -> Callable[[Generator], str]:
    return lambda rng: literal(make(rng))


def chosen_genes(count: int, rate: float, rng: Generator) -> Ints:
    """Positions below `count`, each with probability `rate`, drawn by the gaps between them."""
    positions = np.full(1, -1)
    while rate > 0 and positions[-1] < count:
        gaps = np.minimum(rng.geometric(rate, int(1.1 * rate * count) + 16), count + 1)
        positions = np.concatenate([positions, positions[-1] + np.cumsum(gaps)])
    return positions[1 : np.searchsorted(positions, count)]
