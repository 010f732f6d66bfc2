"""The runs that count, from all their sources, and a word on each that does not."""

import os
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from novlex.analysis.data import archive, sources
from novlex.analysis.data.runs import SEED, Endings, Runs, disagree, endings_of, twins_of
from novlex.errors import require
from novlex.support.commands import DEFAULT_EXPERIMENT
from novlex.tracking.reading import experiment_to_read, stored_runs
from novlex.tracking.store import Store

RunSource = str | os.PathLike[str]


def load_runs(
    source: RunSource | Sequence[RunSource] | None = None,
    *,
    tracking_uri: str | None = None,
    experiment: str = DEFAULT_EXPERIMENT,
    at_generation: int | None = None,
) -> pd.DataFrame:
    """A row for each run that counts, as in runs.csv. What is left out comes as warnings.

    `source` is "published", an archive's folder, a runs.csv, a store, or a list of the last three.
    Without it the tracking store is read.
    """
    listed = [source] if isinstance(source, str | os.PathLike) else source
    runs = count(read(listed, tracking_uri, experiment), at_generation)
    for note in runs.notes:
        warnings.warn(note, stacklevel=2)
    return runs.table


def read(listed: Sequence[RunSource] | None, uri: str | None, experiment: str) -> list[Runs]:
    if listed is None:
        return [_from_store(Store.at(uri), experiment)]
    require(listed, "source is an empty list. Name an archive, a runs.csv or a store in it.")
    require("" not in listed, "a source is empty. Name an archive, a runs.csv or a store.")
    require(
        len(listed) == 1 or sources.PUBLISHED not in listed,
        "published has only counts, which cannot be merged with runs. Leave it out of source.",
    )
    return [from_source(each, experiment) for each in listed]


def count(parts: Sequence[Runs], at_generation: int | None = None) -> Runs:
    """Merge them, with a later part's run before an earlier one's of the same seed."""
    table = pd.concat([part.table for part in parts], ignore_index=True)
    runs = Runs(table, " and ".join(dict.fromkeys(part.origin for part in parts)))
    for part in parts:
        runs.notes += part.notes
        runs.stores |= part.stores
        runs.folders += part.folders
        runs.texts |= part.texts
    spent = table.solution_budget_generation
    table["solution_budget_generation"] = spent.fillna(table.solution_generation)
    endings = endings_of(table)
    if at_generation is not None:
        require(at_generation >= 0, "at_generation must be 0 or more.")
        require(
            not runs.are_published, "at_generation needs runs, and the paper gives only counts."
        )
        _stop_at(runs, at_generation)
    _count_seeds_once(runs, endings)
    runs.twins = twins_of(runs.table, table, endings)
    found, kept = runs.solutions("generalized"), runs.table
    kept["solution"] = [run.solution or found.get(run.run_id, "") for run in kept.itertuples()]
    return runs


def from_source(source: RunSource, experiment: str) -> Runs:
    if source == sources.PUBLISHED:
        return Runs(sources.published_runs(), "the counts published by Jundt and Helmuth (2019)")
    path = Path(source).expanduser()
    if "://" in str(source) or (path.suffix == ".db" and not path.is_dir()):
        return _from_store(Store.at(str(source)), experiment)
    table = archive.read_runs(path) if path.is_dir() else sources.runs_in_file(path)
    runs = Runs(table, path.resolve().name)
    runs.texts = {x: text for x, text in zip(table.run_id, table.solution, strict=True) if text}
    if path.is_dir():
        runs.folders.append(path)
        runs.texts |= archive.read_solutions(path)
    return runs


def _from_store(store: Store, experiment: str) -> Runs:
    rows, stored, left_out = [], {}, Counter[str]()
    for run in stored_runs(store, experiment_to_read(store, experiment)):
        if run.status == "FINISHED" and (row := sources.row_of(run)):
            rows.append(row)
            stored[run.run_id] = replace(run, params={}, tags={})
        else:
            what = {"FAILED": "failed", "FINISHED": "incomplete"}.get(run.status, "unfinished")
            left_out[
                f"{what} ({run.params.get('problem', '?')} {run.params.get('selector', '?')})"
            ] += 1
    listed = ", ".join(f"{count} {what}" for what, count in sorted(left_out.items()))
    notes = [f"Runs left out: {listed}. Run their command again to finish them."] * bool(left_out)
    require(
        rows,
        f"the experiment {experiment!r} in {store} has no finished novlex runs. "
        + (notes[0] if notes else "Make some with `python -m novlex.run`."),
    )
    return Runs(sources.as_frame(rows), f"the experiment {experiment}", notes, {store: stored})


def _stop_at(runs: Runs, generation: int) -> None:
    table = runs.table
    longer = table.generations > generation
    require(
        not (longer & (table.generalized == 1) & table.solution_budget_generation.isna()).any(),
        "at_generation needs the solution_generation of every success, and some have none.",
    )
    too_late = longer & (table.solution_budget_generation > generation).fillna(False)
    table.loc[too_late, list(sources.FINAL_METRICS[:3])] = 0
    table.loc[too_late, list(sources.FINAL_METRICS[3:])] = pd.NA
    table.loc[too_late, "solution"] = ""
    # Only runs that had ended by then would have theirs, and those are the best.
    table.loc[longer, list(sources.ERRORS)] = float("nan")
    table.loc[longer, "generations"] = generation
    runs.origin += f", read at generation {generation}"
    if shorter := int((table.generations < generation).sum()):
        runs.notes.append(
            f"Runs of under {generation} generations, in tables of their own: {shorter}."
        )


def _count_seeds_once(runs: Runs, endings: Endings) -> None:
    table, identity = runs.table, SEED
    errors = list(sources.ERRORS)  # older runs lack them, and an exact repeat has the same
    known = table.groupby([*identity, "digest"], dropna=False)[errors].transform("last")
    table[errors] = table[errors].fillna(known[table.digest != ""])
    kept = table.drop_duplicates(identity, keep="last")
    same_run = table.duplicated([*identity, "run_id"]) & (table.run_id != "")
    if repeats := len(table) - int(same_run.sum()) - len(kept):
        runs.notes.append(
            f"Runs that repeat a seed: {repeats}. A seed counts once, by its latest run."
        )
    outcomes = table.drop_duplicates([*identity, "generalized", "solution_generation"])
    if conflicts := len(outcomes) - len(kept):
        runs.notes.append(
            f"Repeats with another result: {conflicts}. Try `python -m novlex.verify`."
        )
    pairs = kept.merge(table, on=identity, suffixes=("", "_other"))
    differing = [
        f"{pair.run_id} counts and {pair.run_id_other} does not"
        for pair in pairs.drop_duplicates(["run_id", "run_id_other"]).itertuples()
        if disagree(endings, pair.run_id, pair.run_id_other)
    ]
    if differing:
        runs.notes.append(
            f"Runs of one seed with different digests: {'; '.join(differing[:10])}"
            f"{f'; and {len(differing) - 10} more' * (len(differing) > 10)}. "
            "`python -m novlex.verify` shows which of them repeats."
        )
    runs.table = kept.sort_values(identity, kind="stable", ignore_index=True)
