"""The parts of the loop that a user can replace. `Selector` is in novlex.selection.

A part is any object with the methods of one of these interfaces; it need not inherit from them.
In each generation the loop calls the sampler, evaluates, calls the observers, and then, unless the
run has ended, calls the selector and the variation.
"""

from typing import TYPE_CHECKING, Protocol, runtime_checkable

from numpy.random import Generator

from novlex.evolution.context import Context
from novlex.evolution.population import Population
from novlex.push.plush import Genome, Genomes
from novlex.support.arrays import Indices

if TYPE_CHECKING:
    import pandas as pd

    from novlex.evolution.variation.genes import GeneSource


class Select(Protocol):
    def __call__(self, count: int, among: Indices | None = None) -> Indices:
        """The rows of so many parents: of all individuals, or of those in `among`."""


class Variation(Protocol):
    """Makes children from parents, one child at a time.

    Attributes:
        parent_count: How many parents each child has. Without this attribute, one.
    """

    parent_count: int

    def vary(self, parents: list[Genome], context: Context, rng: Generator) -> Genome:
        """Make one child.

        Args:
            parents: Copies of the genomes of `parent_count` parents, each selected independently.
            context: The run, as this part sees it.
            rng: The source of randomness.

        Returns:
            The child's genome. One that is too long for the problem gives way to a random one.
        """


@runtime_checkable
class ArrayVariation(Protocol):
    """Makes all the children of a generation at once, on arrays. This is the fast way.

    With a further parameter called `context`, `breed` gets a `Context` too.
    """

    def breed(self, old: Genomes, select: Select, source: "GeneSource", rng: Generator) -> Genomes:
        """Make the next generation.

        Args:
            old: The present generation.
            select: `select(count)` gives the rows in `old` of so many parents.
                `select(count, among=rows)` shows the selector only those individuals.
            source: `source.atoms(count, rng)` and `source.closes(count, rng)` give new genes.
            rng: The source of randomness.

        Returns:
            `len(old)` children.
        """


class Sampler(Protocol):
    """Chooses the training cases that a generation is evaluated on."""

    def sample(
        self, count: int, total: int, last: Population | None, context: Context, rng: Generator
    ) -> Indices:
        """Choose this generation's cases. The budget is charged for those that are returned.

        Args:
            count: How many cases `sampling.rate` asks for.
            total: How many training cases there are.
            last: The generation before, or None in generation 0.
            context: The run, as this part sees it.
            rng: The source of randomness.

        Returns:
            One or more whole numbers from 0 to `total - 1`.
        """


class Observer(Protocol):
    """Measures each generation, and may stop the run. It changes nothing else.

    It may also have a method `table(context)`, which is called when the run has ended and gives a
    DataFrame. That is stored with the run, and is in `Run.tables` under the observer's name.
    """

    def observe(self, population: Population, context: Context) -> None:
        """Look at an evaluated generation. The one that solves the problem is shown too.

        Args:
            population: The generation.
            context: The run, as this part sees it. Results go to its `trace` or `memory`.
        """


@runtime_checkable
class TabulatingObserver(Protocol):
    def table(self, context: Context) -> "pd.DataFrame": ...
