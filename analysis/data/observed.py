"""The records of the built-in observers, reduced to what a report shows."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from novlex.analysis.data.groups import RunGroup
from novlex.analysis.data.runs import Runs
from novlex.analysis.data.study import StudyResult, cell_params
from novlex.identity.lookup import observer_names

Measurer = Callable[[pd.DataFrame], dict[str, float]]

_POINTS = 50  # instruction use is sampled at this many points of each run
_HARDEST = 5  # cases of each run


@dataclass(frozen=True)
class Observed:
    """The tables of `lineage`, `instruction-use` and `hard-cases`, by run ID."""

    lineages: dict[str, pd.DataFrame]  # without the genomes
    uses: dict[str, pd.DataFrame]  # each instruction's share of the genes, by share of the run
    hardest: dict[str, pd.Series] = field(default_factory=dict)  # mean shares by case, lowest first

    @staticmethod
    def of(runs: Runs) -> "Observed":
        lineages = runs.observed(
            "lineage", lambda table: table[["generation", "row", "parents", "total_error"]]
        )
        uses, hardest = (
            runs.observed("instruction-use", _shares),
            runs.observed("hard-cases", _hardest),
        )
        return Observed(lineages, uses, {k: v for k, v in hardest.items() if v is not None})

    def lineages_of(self, group: RunGroup) -> dict[int, pd.DataFrame]:
        """Return a group's lineages by seed, with those of successes first."""
        runs = group.runs.sort_values("generalized", ascending=False, kind="stable")
        return {
            x.seed: self.lineages[x.run_id] for x in runs.itertuples() if x.run_id in self.lineages
        }

    def use_in(self, group: RunGroup) -> tuple[pd.DataFrame, int]:
        """Return a group's mean instruction use, sorted by final share, and its number of runs."""
        shares = [self.uses[run_id] for run_id in group.runs.run_id if run_id in self.uses]
        if not shares:
            return pd.DataFrame(), 0
        mean = pd.concat(shares).fillna(0).groupby(level=0).mean()
        return mean[mean.iloc[-1].sort_values(ascending=False, kind="stable").index], len(shares)


def lineage_measures(lineage: pd.DataFrame) -> dict[str, float]:
    """Count the best program's ancestors, and the founders: those that have no parents."""
    return {
        "best_generation": lineage.generation.max(),
        "ancestors": len(lineage) - 1,
        "founders": sum(not parents for parents in lineage.parents),
    }


def _instruction_measures(table: pd.DataFrame) -> dict[str, float]:
    last = table.iloc[-1, 1:]
    return {
        "instructions_left": (last > 0).sum(),
        "commonest_share": last.max() / max(1, last.sum()),
    }


# By the class of a built-in observer that traces nothing: how its table becomes a few numbers.
_MEASURERS: dict[str, Measurer] = {
    "novlex.evolution.Lineage": lineage_measures,
    "novlex.evolution.InstructionUse": _instruction_measures,
}


def table_measurers(study: StudyResult) -> dict[str, Measurer]:
    """Return, by the name of each such observer in a study, a function to measure its table."""
    return {
        name: _MEASURERS[target]
        for params in cell_params(study)
        for name in sorted(observer_names(params))
        if (target := params.get(f"observers.{name}._target_", "")) in _MEASURERS
    }


def _hardest(table: pd.DataFrame) -> pd.Series | None:
    if list(table) != ["generation", "case", "share"]:  # a user's observer of the same name
        return None
    # Otherwise, with down-sampling, the cases of the first generations would seem the hardest.
    above_usual = table.share - table.groupby("generation").share.transform("mean")
    shares = above_usual.groupby(table.case).mean() + table.share.mean()
    return shares.nsmallest(_HARDEST).clip(0, 1)


def _shares(table: pd.DataFrame) -> pd.DataFrame:
    progress = np.linspace(0, 1, _POINTS + 1)
    counts = table.iloc[np.rint(progress * (len(table) - 1)).astype(int), 1:].set_axis(progress)
    return counts.div(counts.sum(axis=1), axis=0)
