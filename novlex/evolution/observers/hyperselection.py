"""Hyperselection (Helmuth, McPhee and Spector, 2016): a few individuals get most selections."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain

from novlex.evolution.context import Context
from novlex.evolution.population import Population


@dataclass(frozen=True)
class Hyperselection:
    """An observer of how unevenly parents are chosen: `observers=[hyperselection]`.

    From generation 1 on it traces two shares, about the selections that made that generation:

    - `hyperselection`: the largest share of them that went to one individual;
    - `parent_share`: the share of the individuals before that have any child.

    A child that was too long, and gave way to a random genome, counts in neither.
    """

    def observe(self, population: Population, context: Context) -> None:
        """Trace the two shares, as `Observer.observe` describes."""
        children = population.parents[: len(population) - population.survivor_count]
        if selections := Counter(chain.from_iterable(children)):
            context.trace["hyperselection"] = max(selections.values()) / selections.total()
            context.trace["parent_share"] = len(selections) / context.memory["rows"]
        context.memory["rows"] = len(population)
