"""python -m novlex.verify run=ID | source=ARCHIVE: repeat runs, and compare."""

from collections import Counter

from novlex.analysis.data.choosing import CHOOSING_KEYS, RunChoice
from novlex.config.sources import allow_imports_from
from novlex.config.spec import PATH_SETTINGS
from novlex.errors import require
from novlex.studies.repeating import Outcome, archived_runs, repeat, require_no_own_code, sample_of
from novlex.support.commands import (
    CONFIG_DIR,
    TRACKING_KEYS,
    is_true,
    read_arguments,
    run_command,
    whole_number,
)
from novlex.support.text import count_of
from novlex.sweep.compiling import compiling_as_needed
from novlex.sweep.display import say
from novlex.tracking import names
from novlex.tracking.provenance import changes_since, environment
from novlex.tracking.reading import StoredRun, stored_run
from novlex.tracking.store import Store
from novlex.tracking.verifying import Verification

_DATA_KEYS = [f"problem.{name}" for name in PATH_SETTINGS]
_USUAL_SAMPLE = 5
_OF_AN_ARCHIVE = {
    "sample": f"how many of the archive's runs to repeat, or all; by default {_USUAL_SAMPLE}",
    "seed": "which sample is drawn; by default 0",
    "trust": "true allows importing the archive's code",
    **CHOOSING_KEYS,
}
_KEYS = {
    "run": "the run's ID",
    "source": "an archive's folder, or baseline; by default the run is in the store",
    **_OF_AN_ARCHIVE,
    **TRACKING_KEYS,
    CONFIG_DIR: "the folder with the run's own code, if no archive has that",
    **dict.fromkeys(_DATA_KEYS, "where the data is now, if it has moved"),
}


def main(arguments: list[str]) -> int:
    values = read_arguments(arguments, __doc__, _KEYS)
    require(
        {"run", "source"} & values.keys(),
        "say which runs to repeat: run=ID, with the ID from the UI or runs.csv, or source=ARCHIVE.",
    )
    if CONFIG_DIR in values:
        allow_imports_from(values[CONFIG_DIR])
    paths = {key.removeprefix("problem."): values[key] for key in _DATA_KEYS if key in values}
    if "source" in values:
        return _verify_archive(values, paths)
    for key in _OF_AN_ARCHIVE:
        require(key not in values, f"{key} is for an archive. Add source=FOLDER, or leave it out.")
    return _verify_stored_run(Store.at(values.get("tracking.uri")), values["run"], paths)


def _verify_archive(values: dict[str, str], paths: dict[str, str]) -> int:
    size = values.get("sample", str(_USUAL_SAMPLE))
    require(
        size == "all" or (size.isdecimal() and int(size) > 0),
        f"sample must be all, or a whole number from 1 on, not {size!r}.",
    )
    seed, is_trusted = whole_number(values, "seed") or 0, is_true(values, "trust")
    runs = archived_runs(values["source"], RunChoice.from_arguments(values), values.get("run"))
    if not is_trusted:
        require_no_own_code(runs)
    sample = runs if size == "all" else sample_of(runs, int(size), seed)
    say(f"Repeating {len(sample):,} of {count_of(len(runs), 'run')} in {values['source']}...")
    outcomes, changes = Counter[Outcome](), set()
    with compiling_as_needed():
        for run in sample:
            outcome, reason = repeat(run, paths)
            outcomes[outcome] += 1
            say(f"{outcome.value:<14}{run.name}: {reason or 'digest ' + run.row['digest'][:12]}")
            if run.recipe:
                changes.update(changes_since(run.recipe["environment"], environment()))
    say(
        f"{outcomes[Outcome.IDENTICAL]:,} identical, {outcomes[Outcome.DIFFERS]:,} different, "
        f"{outcomes[Outcome.NOT_REPEATED]:,} not repeated."
    )
    if any(run.recipe for run in sample):
        _say_changes(sorted(changes))
    return int(outcomes[Outcome.IDENTICAL] < len(sample))


def _verify_stored_run(store: Store, run_id: str, paths: dict[str, str]) -> int:
    run = stored_run(store, run_id)
    verification = Verification(store, run, paths)
    if obstacle := verification.obstacle():
        say(f"Cannot repeat it: {obstacle}")
        return 1

    say(f"Repeating {run.tags.get('mlflow.runName', verification.spec.name)}...")
    with compiling_as_needed():
        solution_holds = _retest(verification, run)
        difference = verification.first_difference(say)
    if difference:
        say(f"Differs: {difference}")
    else:
        say(f"Identical: digest {run.tags[names.DIGEST_TAG]}")
    _say_changes(verification.changes_of_environment())
    return int(bool(difference) or not solution_holds)


def _say_changes(changes: list[str]) -> None:
    if changes:
        say("\n  ".join(["The environment has changed:", *changes]))
    else:
        say("The environment is the same.")


def _retest(verification: Verification, run: StoredRun) -> bool:
    """Whether the stored solution does on the stored cases what the run says it does."""
    if not run.metrics["solved_train"]:
        say("The run has no solution to test again.")
        return True
    train, test = verification.retest_solution()
    holds = train and test == bool(run.metrics["generalized"])
    verbs = {True: "solves", False: "fails"}
    result = f"The stored solution {verbs[train]} the training set and {verbs[test]} the test set"
    say(f"{result}, as recorded." if holds else f"{result}, NOT as recorded.")
    return holds


if __name__ == "__main__":
    run_command(main)
