"""All that a report is made from."""

from dataclasses import dataclass, replace

from novlex.analysis.data.artifacts import History
from novlex.analysis.data.budgets import TableBudget
from novlex.analysis.data.comparisons import Comparison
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
    comparisons: list[Comparison]  # those of the runs that are analysed

    @staticmethod
    def of(runs: Runs, groups: list[RunGroup], figures: bool) -> "Findings":
        """Gather what the tables and figures need.

        Without figures, a store's histories are fetched only for an observer's table.
        """
        histories = {}
        if figures or not runs.stores or runs.has_metric("hyperselection"):
            histories = runs.histories()
        groups_by_id = {
            repeat: group
            for group in groups
            for run_id in group.runs.run_id
            for repeat in runs.repeats.get(run_id, [run_id])
        }
        comparisons, compared = [], set()
        for comparison in runs.comparisons:
            found = [groups_by_id.get(run_id) for run_id in comparison.runs.run_id]
            analysed = [group for group in found if group is not None]
            if {group.problem for group in analysed} == set(comparison.problems):
                columns = {(group.budget, group.label) for group in analysed}
                if len(columns) > 1 or len(analysed) == len(found):
                    comparisons.append(comparison)
                    compared.add(frozenset(label for _, label in columns))
        rankings = {}
        for budget, own in by_budget(groups):
            ranked = rankings_of(own, runs.baseline_ids, shortfalls_of(own, runs.unfinished))
            rankings[budget] = [replace(ranking, compared=compared) for ranking in ranked]
        return Findings(runs, groups, rankings, histories, Observed.of(runs), comparisons)

    @property
    def headlines(self) -> list[Ranking]:
        """Each budget's first ranking, unless a comparison says all that it would.

        One of a single column counts only if all are such. Beside the baseline, only the budgets
        that the user has runs of count.
        """
        firsts = [rankings[0] for rankings in self.rankings.values()]
        with_own = [x for x in firsts if any(standing.is_own for standing in x.standings)]
        chosen = with_own or [ranking for ranking in firsts if len(ranking.standings) > 1] or firsts
        return [ranking for ranking in chosen if not ranking.is_settled_by_a_comparison]
