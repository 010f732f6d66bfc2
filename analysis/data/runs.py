"""A table of runs, and the way to their histories, solutions and grids."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from novlex.analysis.data import archive, artifacts, recipes, sources
from novlex.analysis.data.artifacts import Detail, Fetched, History
from novlex.analysis.data.comparisons import Comparison
from novlex.support.arrays import Floats
from novlex.tracking.reading import StoredRun
from novlex.tracking.store import Store
from novlex.tracking.tables import table_names

CELL = ["generations", "problem", "selector", "settings", "results_version"]
SEED = [*CELL, "seed"]  # runs that agree in these columns are repeats
Endings = dict[str, tuple[str, str]]  # by run ID: where the run ended, and its digest
Fetch = Callable[[Store, Sequence[StoredRun]], tuple[dict[str, Fetched], list[str]]]


@dataclass
class Runs:
    table: pd.DataFrame
    origin: str
    notes: list[str] = field(default_factory=list)
    stores: dict[Store, dict[str, StoredRun]] = field(default_factory=dict)  # runs by id
    folders: list[Path] = field(default_factory=list)
    # For each run that counts, those that began the same way and so can stand in for it.
    twins: dict[str, list[str]] = field(default_factory=dict)
    # Of those, the ones with its digest.
    repeats: dict[str, list[str]] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)  # the solutions that are known so far
    baseline_ids: set[str] = field(default_factory=set)
    unfinished: pd.DataFrame = field(default_factory=sources.unfinished_frame)  # or failed
    comparisons: list[Comparison] = field(default_factory=list)

    @property
    def are_published(self) -> bool:
        return bool((self.table.run_id == sources.PUBLISHED).any())

    def histories(self) -> dict[str, History]:
        known = {k: v for folder in self.folders for k, v in archive.read_histories(folder).items()}
        found = self._find(self.table.run_id, known, artifacts.fetch_histories, self.twins)
        return {
            run_id: {name: curve[: last + 1] for name, curve in found[run_id].items()}
            for run_id, last in zip(self.table.run_id, self.table.generations, strict=True)
            if run_id in found
        }

    def solutions(self, which: str) -> dict[str, str]:
        """The programs of the runs whose flag `which` is set, by run ID."""
        flagged = self.table.run_id[self.table[which].fillna(0) == 1]
        return self._find(flagged, self.texts, artifacts.fetch_solutions, self.twins)

    def grids(self) -> dict[str, Floats]:
        """The runs' final grids. A twin's will not do, since only the last one is stored."""
        return self._fetch(self.table.run_id, artifacts.fetch_grids)

    def routes(self) -> dict[str, Detail]:
        """For the runs in a world, the map and the best program's path."""
        return self.details(archive.ROUTES, artifacts.fetch_routes)

    def recipes(self) -> dict[str, Detail]:
        """What it takes to repeat each run. That of a longer run with its digest will not do."""
        found = self.details(archive.RECIPES, recipes.fetch_recipes)
        return {
            run_id: found[run_id]
            for run_id, generations in zip(self.table.run_id, self.table.generations, strict=True)
            if run_id in found and found[run_id]["config"]["budget"]["generations"] == generations
        }

    def details(self, file: str, fetch: Fetch[Detail]) -> dict[str, Detail]:
        """What archives have in this file, or else stores, of each run or of an exact repeat."""
        known = {
            k: v for folder in self.folders for k, v in archive.read_details(folder, file).items()
        }
        return self._find(self.table.run_id, known, fetch, self.repeats)

    def has_metric(self, name: str) -> bool:
        return any(name in run.metrics for own in self.stores.values() for run in own.values())

    def observed(self, observer: str, summarize: Callable[[Any], Fetched]) -> dict[str, Fetched]:
        """What `summarize` makes of each run's table of an observer. Only stores have those."""
        having = {x for own in self.stores.values() for x in own if observer in table_names(own[x])}
        givers = {
            run_id: giver
            for run_id in self.table.run_id
            if (giver := next((x for x in self.repeats.get(run_id, []) if x in having), None))
        }
        fetch = functools.partial(artifacts.fetch_tables, observer=observer, summarize=summarize)
        found = self._fetch(givers.values(), fetch)
        return {run_id: found[giver] for run_id, giver in givers.items() if giver in found}

    def _find(
        self,
        run_ids: Iterable[str],
        known: dict[str, Fetched],
        fetch: Fetch[Fetched],
        stand_ins: dict[str, list[str]],
    ) -> dict[str, Fetched]:
        at_hand = set(known).union(*self.stores.values())
        givers = {
            run_id: giver
            for run_id in run_ids
            if (giver := next((x for x in stand_ins.get(run_id, []) if x in at_hand), None))
        }
        known |= self._fetch([giver for giver in givers.values() if giver not in known], fetch)
        return {run_id: known[giver] for run_id, giver in givers.items() if giver in known}

    def _fetch(self, run_ids: Iterable[str], fetch: Fetch[Fetched]) -> dict[str, Fetched]:
        found, wanted = dict[str, Fetched](), dict.fromkeys(run_ids)
        for store, stored in self.stores.items():
            if own := [stored[x] for x in wanted if x in stored and x not in found]:
                more, notes = fetch(store, own)
                found |= more
                self.notes += [note for note in notes if note not in self.notes]
        return found


def endings_of(table: pd.DataFrame) -> Endings:
    """A solved run ends at its solution, whatever its budget."""
    solved = table.solution_budget_generation.notna()
    ends = table.generations.astype(str).mask(solved, "solved")
    return dict(zip(table.run_id, zip(ends, table.digest, strict=True), strict=True))


def disagree(endings: Endings, run_id: str, other_id: str) -> bool:
    """Whether two runs of a seed should have one digest, and do not."""
    (end, digest), (other_end, other_digest) = endings[run_id], endings[other_id]
    return end == other_end and "" not in (digest, other_digest) and digest != other_digest


def twins_of(
    kept: pd.DataFrame, everything: pd.DataFrame, endings: Endings
) -> dict[str, list[str]]:
    """A run itself, its repeats, and longer runs of its seed, if they had its result by then."""

    def seed_of(run: Any) -> tuple[str, ...]:
        return tuple(str(getattr(run, name)) for name in [*CELL[1:], "seed"])

    def result_by(run: Any, generation: int) -> tuple[int, int] | None:
        found = run.solution_budget_generation
        if pd.isna(found) or found > generation:
            return None
        return (found, run.generalized)

    of_seed = defaultdict(list)
    for run in everything[everything.run_id != ""].itertuples():
        of_seed[seed_of(run)].append(run)
    return {
        run.run_id: [run.run_id]
        + [
            other.run_id
            for other in of_seed[seed_of(run)]
            if other.generations >= run.generations
            and result_by(other, run.generations) == result_by(run, run.generations)
            and not disagree(endings, run.run_id, other.run_id)
        ]
        for run in kept[kept.run_id != ""].itertuples()
    }
