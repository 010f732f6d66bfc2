"""python -m novlex.verify run=ID: repeat a stored run, and compare."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import yaml

from novlex.config.objects import STAND_IN
from novlex.config.sources import allow_imports_from
from novlex.config.spec import PATH_SETTINGS, ResolvedConfig
from novlex.errors import require
from novlex.evolution.conclusion import results_in, which_solve
from novlex.evolution.driver import Watcher, run_to_end
from novlex.evolution.loop import Evolution
from novlex.evolution.stopping import OUT_OF_TIME
from novlex.push import parse
from novlex.support.commands import CONFIG_DIR, TRACKING_KEYS, read_arguments, run_command
from novlex.support.components import flatten
from novlex.support.cores import available_cores
from novlex.support.text import printable
from novlex.sweep.compiling import compiling_as_needed
from novlex.tracking import names
from novlex.tracking.provenance import environment
from novlex.tracking.reading import StoredRun, read_artifact, read_cases, read_history, stored_run
from novlex.tracking.store import Store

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
    require(
        run.status == "FINISHED",
        f"run {run.run_id} is {run.status}, not finished. Run its command again to finish it.",
    )
    if CONFIG_DIR in values:
        allow_imports_from(values[CONFIG_DIR])
    config = yaml.safe_load(read_artifact(store, run, names.CONFIG))
    config["problem"] |= {key.split(".")[1]: values[key] for key in _DATA_KEYS if key in values}
    objects = [key for key, value in flatten(config).items() if STAND_IN.search(value)]
    require(
        not objects,
        f"run {run.run_id} was given Python objects for {', '.join(objects)}, which are not "
        "stored. Repeat it with novlex.evolve, and compare the digests.",
    )
    spec = ResolvedConfig.of(config)

    if run.params.get("problem.data_digest") != spec.content_params.get("problem.data_digest"):
        print(printable(_why_the_data_differs(run, spec)))
        return 1
    penalty = "problem.raised_penalty"
    if run.params.get(penalty) != spec.content_params.get(penalty):
        print(
            f"Cannot repeat it: in novlex {run.tags.get('novlex.version')}, no output could cost "
            "less than a good guess at this problem's large answers. Run its command again."
        )
        return 1
    print(printable(f"Repeating {run.tags.get('mlflow.runName', spec.name)}..."), flush=True)
    with compiling_as_needed():
        solution_holds = _retest(store, run, spec)
        difference = _first_difference(store, run, spec)
    print(
        f"Differs: {difference}"
        if difference
        else f"Identical: digest {run.tags[names.DIGEST_TAG]}"
    )
    then, now = run.tags | run.params, environment() | spec.content_params
    changes = [
        f"  {k}: {then.get(k, 'none')} then, {v} now" for k, v in now.items() if then.get(k) != v
    ]
    print(
        "\n".join(["The environment has changed:", *changes])
        if changes
        else "The environment is the same."
    )
    return 0 if solution_holds and not difference else 1


def _why_the_data_differs(run: StoredRun, spec: ResolvedConfig) -> str:
    lines = ["Cannot repeat it: its problem.data_digest differs, so its data is not the same now."]
    if notes := spec.settings.problem.notes():
        if names.NOTES_TAG not in run.tags:
            lines.append(
                f"Either the file has changed, or novlex {run.tags.get('novlex.version')} misread "
                "it and that has been corrected; only that version repeats such a run."
            )
        lines += ["It is now read like this:", *(f"  {note}" for note in notes)]
    return "\n".join(lines)


def _retest(store: Store, run: StoredRun, spec: ResolvedConfig) -> bool:
    """Whether the stored solution does on the stored cases what the run says it does."""
    if not run.metrics["solved_train"]:
        print("The run has no solution to test again.")
        return True
    program = parse(read_artifact(store, run, names.SIMPLIFIED))
    train, test = (
        which_solve(spec.settings, [program], read_cases(store, run, name))[0]
        for name in (names.TRAIN_CASES, names.TEST_CASES)
    )
    holds = train and test == bool(run.metrics["generalized"])
    print(
        f"The stored solution {'solves' if train else 'fails'} the training set and "
        f"{'solves' if test else 'fails'} the test set, {'as' if holds else 'NOT as'} recorded."
    )
    return holds


class _DifferenceError(Exception):
    pass


class _Comparison(Watcher):
    """Compares each generation with the stored one."""

    def __init__(self, history: list[dict[str, str]], was_timed: bool) -> None:
        self._history, self._was_timed = history, was_timed

    def after_generation(self, evolution: Evolution) -> None:
        state = evolution.state
        generation, is_last = len(state.history) - 1, len(state.history) == len(self._history)
        if changed := _changes(self._history[generation], results_in(state.history[-1])):
            raise _DifferenceError(f"first at generation {generation}: {changed}.")
        if is_last and self._was_timed:
            state.stop_reason = OUT_OF_TIME
        if evolution.finished != is_last:
            why = "was not stored" if is_last else "the repeat does not reach"
            raise _DifferenceError(f"first at generation {generation + 1}, which {why}.")
        if generation % 50 == 49:
            print(f"The same up to generation {generation}.", flush=True)


def _first_difference(store: Store, run: StoredRun, spec: ResolvedConfig) -> str | None:
    # A timed run is repeated up to the generation that it reached, however long that takes here.
    untimed = dataclasses.replace(spec.settings.budget, seconds=None)
    evolution = Evolution(dataclasses.replace(spec.settings, budget=untimed), available_cores())
    comparison = _Comparison(read_history(store, run), run.tags.get(names.STOP_TAG) == OUT_OF_TIME)
    try:
        outcome = run_to_end(evolution, comparison)
    except _DifferenceError as difference:
        return str(difference)
    if changed := _changes(run.metrics, {name: float(n) for name, n in outcome.metrics.items()}):
        return f"after the last generation: {changed}."
    # Up to version 0.3, a down-sampled run stored its last leader and not its best program.
    stored_program = parse(read_artifact(store, run, names.PROGRAM))
    if stored_program not in (outcome.program, evolution.state.leader):
        return f"after the last generation, in {names.PROGRAM}."
    simplified = outcome.simplified
    if simplified and parse(read_artifact(store, run, names.SIMPLIFIED)) != simplified:
        return f"after the last generation, in {names.SIMPLIFIED}."
    if outcome.digest != run.tags[names.DIGEST_TAG]:
        return f"in the digest, which is now {outcome.digest}."
    return None


def _changes(stored: Mapping[str, Any], repeated: Mapping[str, Any]) -> str:
    return "; ".join(
        f"{name} was {stored.get(name)} and is {value}"
        for name, value in repeated.items()
        if str(stored.get(name)) != str(value)
    )


if __name__ == "__main__":
    run_command(main)
