"""Adding runs to an archive."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from novlex.analysis.data import archive, recipes, sources
from novlex.analysis.data.artifacts import Detail, Fetched
from novlex.analysis.data.loading import count, from_source
from novlex.analysis.data.runs import SEED, Runs
from novlex.errors import require
from novlex.support.folders import writing_alone


def add_to_archive(parts: Sequence[Runs], folder: Path, with_data: bool = False) -> Runs:
    """Add what the archive lacks: runs, and details of those that it has. Returns all it has.

    Tables of data may be private, so they go in only `with_data`.
    """
    require(folder.is_dir() or not folder.exists(), f"{folder} is a file. Set archive to a folder.")
    require(not parts[0].are_published, "an archive holds runs, and the paper gives only counts.")
    with writing_alone(folder):
        archive.check(folder)
        if archive.has_runs(folder):
            present = [from_source(folder, "")]
        else:
            present = []
        runs = count([*parts, *present])  # the archive comes last, so its own runs stay
        solutions = _without(runs.solutions("solved_train"), archive.read_solutions(folder))
        histories = _without(runs.histories(), archive.read_histories(folder))
        details = {
            archive.ROUTES: _without(runs.routes(), archive.read_details(folder, archive.ROUTES)),
            archive.RECIPES: _add_code_and_data(runs, folder, with_data),
        }
        tables = [part.table for part in present]
        is_new = runs.table.run_id.isin({*solutions, *histories}.union(*details.values()))
        is_new |= ~_is_among(runs.table, tables, [*SEED, "run_id", *sources.ERRORS])
        unfinished = runs.unfinished
        unfinished = unfinished[~_is_among(unfinished, [x.unfinished for x in present], SEED)]
        if len(unfinished):
            is_new.iloc[0] = True  # a batch lists at least one run
        if is_new.any():
            archive.add_batch(folder, runs.table[is_new], solutions, histories, unfinished, details)
        archive.complete_list(folder)
        for comparison in runs.comparisons:
            archive.add_comparison(folder, comparison)
    return runs


def _add_code_and_data(runs: Runs, folder: Path, with_data: bool) -> dict[str, Detail]:
    """Returns the recipes that the archive lacks. What they name is there before they are."""
    found = runs.recipes()
    if with_data:
        runs.notes += recipes.keep_tables(found, runs.stores, folder, runs.folders)
    new = _without(found, archive.read_details(folder, archive.RECIPES))
    new = {x: recipes.with_code_kept(recipe, folder, runs.folders) for x, recipe in new.items()}
    if lacking := sum(
        bool(recipes.own_names_in(x["config"])) and "code" not in x for x in new.values()
    ):
        runs.notes.append(
            f"Runs whose code is not in the archive, since it is an installed package's or a "
            f"notebook's, or they were stored without it: {lacking}. Send that code along."
        )
    return new


def rivals_in(archived: Runs, parts: Sequence[Runs]) -> Runs:
    """The archive's runs that repeat a seed of `parts` with another digest."""
    table = archived.table
    tables = [part.table for part in parts]
    differs = _is_among(table, tables, SEED) & ~_is_among(table, tables, [*SEED, "digest"])
    return replace(
        archived,
        table=table[differs],
        origin=parts[-1].origin,
        notes=[],
        comparisons=[],
        unfinished=sources.unfinished_frame(),
    )


def _without(found: dict[str, Fetched], known: dict[str, Fetched]) -> dict[str, Fetched]:
    return {run_id: detail for run_id, detail in found.items() if run_id not in known}


def _is_among(table: pd.DataFrame, others: Sequence[pd.DataFrame], columns: list[str]) -> pd.Series:
    def keys(rows: pd.DataFrame) -> list[tuple[str, ...]]:
        return [tuple(map(str, row)) for row in rows[columns].itertuples(index=False)]

    known = {key for other in others for key in keys(other)}
    return pd.Series([key in known for key in keys(table)], table.index, dtype=bool)
