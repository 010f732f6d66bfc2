"""The runs that count, and a word on each that does not."""

import os
import warnings
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from novlex.analysis import sources
from novlex.analysis.artifacts import fetch_solutions
from novlex.errors import require
from novlex.support.commands import DEFAULT_EXPERIMENT
from novlex.tracking.reading import StoredRun, experiment_to_read, stored_runs
from novlex.tracking.store import Store

CELL = ["generations", "problem", "selector", "settings", "results_version"]


@dataclass
class Runs:
    table: pd.DataFrame
    origin: str
    notes: list[str] = field(default_factory=list)
    store: Store | None = None
    stored: dict[str, StoredRun] = field(default_factory=dict)  # by id, to fetch artifacts with

    @property
    def are_published(self) -> bool:
        return bool((self.table.run_id == sources.PUBLISHED).any())


def load_runs(
    source: str | os.PathLike[str] | None = None,
    *,
    tracking_uri: str | None = None,
    experiment: str = DEFAULT_EXPERIMENT,
    at_generation: int | None = None,
) -> pd.DataFrame:
    """A row for each run that counts, as in runs.csv. What is left out comes as warnings.

    `source` is "published" or the path of a runs.csv; without it the tracking store is read.
    """
    runs = collect(source, tracking_uri, experiment, at_generation)
    for note in runs.notes:
        warnings.warn(note, stacklevel=2)
    return runs.table


def collect(
    source: str | os.PathLike[str] | None,
    uri: str | None,
    experiment: str,
    at_generation: int | None,
) -> Runs:
    if source is None:
        runs = _from_store(Store.at(uri), experiment)
    elif source == sources.PUBLISHED:
        runs = Runs(sources.published_runs(), "the counts published by Jundt and Helmuth (2019)")
    else:
        runs = Runs(sources.runs_in_file(Path(source).expanduser()), Path(source).name)
    table = runs.table
    spent = table.solution_budget_generation
    table["solution_budget_generation"] = spent.fillna(table.solution_generation)
    if at_generation is not None:
        require(at_generation >= 0, "at_generation must be 0 or more.")
        require(
            not runs.are_published, "at_generation needs runs, and the paper gives only counts."
        )
        _stop_at(runs, at_generation)
    _count_seeds_once(runs)
    if runs.store:
        successes = runs.table.run_id[runs.table.generalized == 1]
        texts, troubles = fetch_solutions(runs.store, [runs.stored[each] for each in successes])
        runs.table["solution"] = [texts.get(run_id, "") for run_id in runs.table.run_id]
        runs.notes += troubles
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
    return Runs(sources.as_frame(rows), f"the experiment {experiment}", notes, store, stored)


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


def _count_seeds_once(runs: Runs) -> None:
    table, identity = runs.table, [*CELL, "seed"]
    kept = table.drop_duplicates(identity, keep="last")
    if repeats := len(table) - len(kept):
        runs.notes.append(
            f"Runs that repeat a seed: {repeats}. A seed counts once, by its latest run."
        )
    outcomes = table.drop_duplicates([*identity, "generalized", "solution_generation"])
    if conflicts := len(outcomes) - len(kept):
        runs.notes.append(
            f"Repeats with another result: {conflicts}. Try `python -m novlex.verify`."
        )
    runs.table = kept.sort_values(identity, kind="stable", ignore_index=True)
