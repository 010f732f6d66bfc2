"""Repeating a stored run, and comparing the two."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import yaml

from novlex.config.objects import STAND_IN
from novlex.config.spec import ResolvedConfig
from novlex.errors import require
from novlex.evolution.conclusion import results_in, which_solve
from novlex.evolution.driver import Watcher, run_to_end
from novlex.evolution.loop import Evolution
from novlex.evolution.settings import Settings
from novlex.evolution.stopping import OUT_OF_TIME
from novlex.push import parse
from novlex.support.components import flatten
from novlex.support.cores import available_cores
from novlex.tracking import names
from novlex.tracking.provenance import changes_since, environment
from novlex.tracking.reading import StoredRun, read_artifact, read_cases, read_history
from novlex.tracking.store import Store

_GENERATIONS_BETWEEN_NOTES = 50


class Verification:
    """A stored run, beside the same config as this version reads it.

    `paths` says where the problem's data is now, by the name of the setting.
    """

    def __init__(self, store: Store, run: StoredRun, paths: Mapping[str, str]) -> None:
        require(
            run.status == "FINISHED",
            f"run {run.run_id} is {run.status}, not finished. Run its command again to finish it.",
        )
        config = yaml.safe_load(read_artifact(store, run, names.CONFIG))
        config["problem"] |= paths
        objects = [key for key, value in flatten(config).items() if STAND_IN.search(value)]
        require(
            not objects,
            f"run {run.run_id} was given Python objects for {', '.join(objects)}, which are not "
            "stored. Repeat it with novlex.evolve, and compare the digests.",
        )
        self._store, self._run, self.spec = store, run, ResolvedConfig.of(config)

    def obstacle(self) -> str | None:
        """Why the run cannot be repeated, if it cannot."""
        run, version = self._run, self._run.tags.get("novlex.version")
        if self._differs("problem.data_digest"):
            lines = ["its problem.data_digest differs, so its data is not the same now."]
            if notes := self.spec.settings.problem.notes():
                if names.NOTES_TAG not in run.tags:
                    lines.append(
                        f"Either the file has changed, or novlex {version} misread it and that has "
                        "been corrected; only that version repeats such a run."
                    )
                lines += ["It is now read like this:", *(f"  {note}" for note in notes)]
            return "\n".join(lines)
        if self._differs("problem.raised_penalty"):
            return (
                f"in novlex {version}, no output could cost less than a good guess at this "
                "problem's large answers. Run its command again."
            )
        return None

    def retest_solution(self) -> tuple[bool, bool]:
        """Whether the stored solution solves the stored training cases, and the test cases."""
        store, run, settings = self._store, self._run, self.spec.settings
        program = parse(read_artifact(store, run, names.SIMPLIFIED))
        (train,), (test,) = (
            which_solve(
                settings, [program], settings.judge.evaluator(read_cases(store, run, artifact))
            )
            for artifact in (names.TRAIN_CASES, names.TEST_CASES)
        )
        return train, test

    def first_difference(self, note: Callable[[str], None]) -> str | None:
        """Repeat the run. Returns where it first differs, or None if it is identical."""
        store, run, evolution = self._store, self._run, untimed_evolution(self.spec.settings)
        was_timed = run.tags.get(names.STOP_TAG) == OUT_OF_TIME
        try:
            outcome = run_to_end(evolution, _Checker(read_history(store, run), was_timed, note))
        except _DifferenceError as difference:
            return str(difference)
        if changed := changed_figures(
            run.metrics, {k: float(v) for k, v in outcome.metrics.items()}
        ):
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

    def changes_of_environment(self) -> list[str]:
        """A line for each version or hash that is another now."""
        then, now = self._run.tags | self._run.params, environment() | self.spec.content_params
        return changes_since(then, now)

    def _differs(self, param: str) -> bool:
        return self._run.params.get(param) != self.spec.content_params.get(param)


class _DifferenceError(Exception):
    pass


class _Checker(Watcher):
    """Compares each generation with the stored one."""

    def __init__(
        self, history: list[dict[str, str]], was_timed: bool, note: Callable[[str], None]
    ) -> None:
        self._history, self._was_timed, self._note = history, was_timed, note

    def after_generation(self, evolution: Evolution) -> None:
        state = evolution.state
        generation, is_last = len(state.history) - 1, len(state.history) == len(self._history)
        if changed := changed_figures(self._history[generation], results_in(state.history[-1])):
            raise _DifferenceError(f"first at generation {generation}: {changed}.")
        if is_last and self._was_timed:
            state.stop_reason = OUT_OF_TIME
        if evolution.finished != is_last:
            why = "was not stored" if is_last else "the repeat does not reach"
            raise _DifferenceError(f"first at generation {generation + 1}, which {why}.")
        if (generation + 1) % _GENERATIONS_BETWEEN_NOTES == 0:
            self._note(f"The same up to generation {generation}.")


def changed_figures(stored: Mapping[str, Any], repeated: Mapping[str, Any]) -> str:
    """Text on each of the repeat's figures that is not the stored one. It is empty if all are."""
    return "; ".join(
        f"{name} was {stored.get(name)} and is {value}"
        for name, value in repeated.items()
        if str(stored.get(name)) != str(value)
    )


def untimed_evolution(settings: Settings) -> Evolution:
    """A timed run is repeated up to the generation that it reached, however long that takes."""
    untimed = dataclasses.replace(settings.budget, seconds=None)
    return Evolution(dataclasses.replace(settings, budget=untimed), available_cores())
