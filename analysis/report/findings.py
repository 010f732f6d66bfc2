"""All that a report is made from."""

from dataclasses import dataclass

from novlex.analysis.data.artifacts import History
from novlex.analysis.data.budgets import TableBudget
from novlex.analysis.data.groups import RunGroup, by_budget
from novlex.analysis.data.observed import Observed
from novlex.analysis.data.rankings import Ranking, rankings_of
from novlex.analysis.data.runs import Runs
from novlex.analysis.data.unfinished import shortfalls_of


@dataclass(frozen=True)
class Findings:
    runs: Runs
    groups: list[RunGroup]
    rankings: dict[TableBudget, list[Ranking]]
    histories: dict[str, History]  # by run ID
    observed: Observed

    @staticmethod
    def of(runs: Runs, groups: list[RunGroup], figures: bool) -> "Findings":
        """Gather what the tables and figures need.

        Without figures, a store's histories are fetched only for an observer's table.
        """
        is_wanted = figures or not runs.stores or runs.has_metric("hyperselection")
        if is_wanted:
            histories = runs.histories()
        else:
            histories = {}
        rankings = {
            budget: rankings_of(own, runs.baseline_ids, shortfalls_of(own, runs.unfinished))
            for budget, own in by_budget(groups)
        }
        return Findings(runs, groups, rankings, histories, Observed.of(runs))

    @property
    def headlines(self) -> list[Ranking]:
        """Each budget's first ranking. One of a single column counts only if all are such.

        Beside the baseline, only the budgets that the user has runs of count.
        """
        firsts = [own[0] for own in self.rankings.values()]
        with_own = [
            first for first in firsts if any(standing.is_own for standing in first.standings)
        ]
        return with_own or [first for first in firsts if len(first.standings) > 1] or firsts
