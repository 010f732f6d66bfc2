"""python -m novlex.verify run=ID: repeat a stored run, and compare."""

from novlex.config.sources import allow_imports_from
from novlex.config.spec import PATH_SETTINGS
from novlex.errors import require
from novlex.support.commands import CONFIG_DIR, TRACKING_KEYS, read_arguments, run_command
from novlex.sweep.compiling import compiling_as_needed
from novlex.sweep.display import say
from novlex.tracking import names
from novlex.tracking.reading import StoredRun, stored_run
from novlex.tracking.store import Store
from novlex.tracking.verifying import Verification

_DATA_KEYS = [f"problem.{name}" for name in PATH_SETTINGS]
_KEYS = {
    "run": "the run's ID",
    **TRACKING_KEYS,
    CONFIG_DIR: "the folder with your own code, if the run used any",
    **dict.fromkeys(_DATA_KEYS, "where the data is now, if it has moved"),
}


def main(arguments: list[str]) -> int:
    values = read_arguments(arguments, __doc__, _KEYS)
    require(
        "run" in values, "say which run to repeat: run=ID, with the ID from the UI or runs.csv."
    )
    store = Store.at(values.get("tracking.uri"))
    run = stored_run(store, values["run"])
    if CONFIG_DIR in values:
        allow_imports_from(values[CONFIG_DIR])
    paths = {key.removeprefix("problem."): values[key] for key in _DATA_KEYS if key in values}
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
    if changes := verification.changes_of_environment():
        say("\n  ".join(["The environment has changed:", *changes]))
    else:
        say("The environment is the same.")
    return int(bool(difference) or not solution_holds)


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
