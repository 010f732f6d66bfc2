"""The runs that count, from all their sources, and a word on each that does not."""

import os
import warnings
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from novlex.analysis.data import archive, observers, recipes, run_files, sources
from novlex.analysis.data.budgets import with_unstated_blank
from novlex.analysis.data.choosing import RunChoice
from novlex.analysis.data.comparisons import longest_of_each
from novlex.analysis.data.run_ids import make_ids_unique
from novlex.analysis.data.runs import SEED, Endings, Runs, disagree, endings_of, twins_of
from novlex.analysis.data.spellings import spell_alike
from novlex.analysis.data.stored_comparisons import stored_comparisons
from novlex.errors import require
from novlex.support.commands import DEFAULT_EXPERIMENT
from novlex.tracking import names
from novlex.tracking.provenance import environment_in
from novlex.tracking.reading import StoredRun, experiment_to_read, stored_runs
from novlex.tracking.store import Store

RunSource = str | os.PathLike[str]

BASELINE = "baseline"
BASELINE_FOLDER = Path(__file__).with_name(BASELINE)  # in a checkout, a link to results/
_NEEDED_TAGS = (names.TABLES_TAG, names.ROUTE_TAG, names.CODE_TAG)


def load_runs(
    source: RunSource | Sequence[RunSource] | None = None,
    *,
    tracking_uri: str | None = None,
    experiment: str = DEFAULT_EXPERIMENT,
    at_generation: int | None = None,
    problems: Sequence[str] | None = None,
    selectors: Sequence[str] | None = None,
    seeds: Container[int] | None = None,
) -> pd.DataFrame:
    """Load the runs that a report would count. Those that are left out are named in warnings.

    Args:
        source: Where the runs are: "baseline" for those that come with novlex, an archive's folder,
            a CSV file of runs, a store's file or URI, or a list of such sources. "published" gives
            stand-ins for the paper's counts. By default the store of `tracking_uri`.
        tracking_uri: The store, if no source is given. By default that of the commands.
        experiment: The experiment to read in each store.
        at_generation: Read longer runs as if they had stopped at this generation.
        problems: Keep only the runs on these problems.
        selectors: Keep only the runs with these selectors, presets or column labels.
        seeds: Keep only the runs with these seeds, such as `range(10)`.

    Returns:
        A row for each run, with the columns of a report's `runs.csv`.

    Raises:
        UserError: If a source cannot be read, or has no such runs.

    Example:
        >>> from novlex.analysis import load_runs
        >>> runs = load_runs("baseline", problems=["mirror-image"], selectors=["novlex"])
        >>> int(runs[runs.generations == 300].generalized.sum())
        97
    """
    if isinstance(source, str | os.PathLike):
        source = [source]
    runs = count(read(source, tracking_uri, experiment), at_generation)
    for note in runs.notes:
        warnings.warn(note, stacklevel=2)
    problems, selectors = ([x] if isinstance(x, str) else x for x in (problems, selectors))
    return with_unstated_blank(RunChoice(problems, selectors, seeds).of(runs.table))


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
    runs = _merged(parts)
    everything, endings = runs.table, endings_of(runs.table)
    if at_generation is not None:
        require(at_generation >= 0, "at_generation must be 0 or more.")
        require(
            not runs.are_published, "at_generation needs runs, and the paper gives only counts."
        )
        _stop_at(runs, at_generation)
    _count_seeds_once(runs, endings)
    _drop_unfinished_that_have_a_result(runs)
    runs.twins = twins_of(runs.table, everything, endings)
    if at_generation is None:
        for run_id, twins in runs.twins.items():
            runs.repeats[run_id] = [twin for twin in twins if endings[twin] == endings[run_id]]
    found, kept = runs.solutions("generalized"), runs.table
    kept["solution"] = [run.solution or found.get(run.run_id, "") for run in kept.itertuples()]
    return runs


def _merged(parts: Sequence[Runs]) -> Runs:
    make_ids_unique(parts)
    table = pd.concat([part.table for part in parts], ignore_index=True)
    runs = Runs(table, " and ".join(dict.fromkeys(part.origin for part in parts)))
    runs.unfinished = pd.concat([part.unfinished for part in parts], ignore_index=True)
    runs.comparisons = longest_of_each([each for part in parts for each in part.comparisons])
    for part in parts:
        runs.notes += part.notes
        runs.stores |= part.stores
        runs.folders += part.folders
        runs.texts |= part.texts
        runs.baseline_ids |= part.baseline_ids
    if table.settings.str.contains('"observers.').any():  # one may have stopped a run since
        by_length = table.sort_values("settings", key=lambda settings: settings.str.len())
        fullest = by_length.groupby("run_id").settings.last()
        table["settings"] = table.settings.where(table.run_id == "", table.run_id.map(fullest))
    spell_alike([table, runs.unfinished])
    spent = table.solution_budget_generation
    table["solution_budget_generation"] = spent.fillna(table.solution_generation)
    return runs


def _drop_unfinished_that_have_a_result(runs: Runs) -> None:
    unfinished = runs.unfinished.drop_duplicates(SEED, keep="last")
    if len(unfinished):
        joined = unfinished.merge(runs.table[SEED], how="left", on=SEED, indicator="found_in")
        runs.unfinished = unfinished[(joined.found_in == "left_only").to_numpy()]


def from_source(source: RunSource, experiment: str) -> Runs:
    if source == sources.PUBLISHED:
        return Runs(sources.published_runs(), "the counts published by Jundt and Helmuth (2019)")
    path = Path(source).expanduser()
    if source == BASELINE and not path.exists():
        runs = from_source(BASELINE_FOLDER, experiment)
        return replace(runs, origin="novlex's baseline", baseline_ids=set(runs.table.run_id))
    if "://" in str(source) or (path.suffix == ".db" and not path.is_dir()):
        return _from_store(Store.at(str(source)), experiment)
    if path.is_dir():
        runs = Runs(archive.read_runs(path), path.resolve().name, folders=[path])
        runs.texts = archive.read_solutions(path)
        runs.unfinished = archive.read_unfinished(path)
        runs.comparisons = archive.read_comparisons(path)
        return runs
    runs = Runs(run_files.runs_in_file(path), path.resolve().name)
    if path.name == archive.RUNS:
        runs.unfinished = archive.read_unfinished(path.parent)
    return runs


def _from_store(store: Store, experiment: str) -> Runs:
    rows, stored, stopped, left_out = [], {}, [], Counter[str]()
    for run in stored_runs(store, experiment_to_read(store, experiment)):
        row, status = sources.row_of(run), sources.status_of(run)
        if row:
            rows.append(row)
        if row and status == "finished":
            stored[run.run_id] = _trimmed(run)
            if observers.may_have_been_stopped_by_one(run):
                stopped.append(run.run_id)
        else:
            if status == "finished":
                what = "incomplete"
            else:
                what = status
            problem, selector = run.params.get("problem", "?"), run.params.get("selector", "?")
            left_out[f"{what} ({problem} {selector})"] += 1
    notes, advice = [], "Make some with `python -m novlex.run`."
    if left_out:
        listed = ", ".join(f"{count} {what}" for what, count in sorted(left_out.items()))
        advice = f"Runs left out: {listed}. Run their command again to finish them."
        notes.append(advice)
    require(
        stored, f"the experiment {experiment!r} in {store} has no finished novlex runs. {advice}"
    )
    observers.drop_those_that_only_watch(rows, stopped)
    comparisons, troubles = stored_comparisons(store, experiment)
    return Runs(
        comparisons=list(comparisons.values()),
        table=sources.as_frame(row for row in rows if row["status"] == "finished"),
        origin=f"the experiment {experiment}",
        notes=notes + troubles,
        stores={store: stored},
        unfinished=sources.unfinished_frame(row for row in rows if row["status"] != "finished"),
    )


def _trimmed(run: StoredRun) -> StoredRun:
    """With only the params and tags that are read later, since a store can be large."""
    tags = {name: run.tags[name] for name in _NEEDED_TAGS if name in run.tags}
    params = {name: text for name, text in run.params.items() if name in recipes.DATA_PARAMS}
    return replace(run, params=params, tags=tags | environment_in(run.tags))


def _stop_at(runs: Runs, generation: int) -> None:
    table = runs.table
    longer = table.generations > generation
    require(
        not (longer & (table.generalized == 1) & table.solution_budget_generation.isna()).any(),
        "at_generation needs the solution_generation of every success, and some have none.",
    )
    too_late = longer & (table.solution_budget_generation > generation).fillna(False)
    table.loc[too_late, list(sources.FLAGS)] = 0
    table.loc[too_late, list(sources.OF_A_SOLUTION)] = pd.NA
    table.loc[too_late, "solution"] = ""
    # Only runs that had ended by then would have theirs, and those are the best.
    table.loc[longer, list(sources.MEASURES)] = float("nan")
    table.loc[longer, "formula"] = ""
    table.loc[longer, "generations"] = generation
    runs.unfinished["generations"] = runs.unfinished.generations.clip(upper=generation)
    runs.comparisons = []  # they are of the whole runs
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
        if len(differing) > 10:
            differing[10:] = [f"and {len(differing) - 10} more"]
        runs.notes.append(
            f"Runs of one seed with different digests: {'; '.join(differing)}. "
            "`python -m novlex.verify` shows which of them repeats."
        )
    runs.table = kept.sort_values(identity, kind="stable", ignore_index=True)
