"""Which runs stand side by side in one table: those with the same budget."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from novlex.support.text import count_of


class TableBudget(NamedTuple):
    seconds: float  # 0 without a time limit
    generations: int

    @property
    def name(self) -> str:
        """The budget as a part of a file's name."""
        seconds = f"{self.seconds:f}".rstrip("0").rstrip(".").replace(".", "-")
        return f"{seconds}s" if self.seconds else str(self.generations)

    @property
    def title(self) -> str:
        generations = count_of(self.generations, "generation")
        return f"{self.seconds:g} seconds, or {generations}" if self.seconds else generations


class RunBudget(NamedTuple):
    """What one kind of run may spend."""

    population: int
    generations: int
    seconds: float


def budgets_of(run_budgets: Sequence[RunBudget]) -> list[tuple[TableBudget, float]]:
    """For each, its table, and how many of that table's generations one of its own is worth.

    Runs with the same time limit share a table. So do runs with the same generations, unless
    another run spends as many executions on a larger population: then they join that one.
    """
    largest: dict[object, int] = defaultdict(int)
    groups = [x.seconds or x.population * x.generations for x in run_budgets]
    for group, each in zip(groups, run_budgets, strict=True):
        largest[group] = max(largest[group], each.population)
    scales = [
        each.population / largest[group] if each.generations else 1.0
        for group, each in zip(groups, run_budgets, strict=True)
    ]
    lengths = [round(x.generations * scale) for x, scale in zip(run_budgets, scales, strict=True)]
    longest: dict[float, int] = defaultdict(int)
    for each, length in zip(run_budgets, lengths, strict=True):
        longest[each.seconds] = max(longest[each.seconds], length)
    return [
        (TableBudget(each.seconds, longest[each.seconds] if each.seconds else length), scale)
        for each, length, scale in zip(run_budgets, lengths, scales, strict=True)
    ]
