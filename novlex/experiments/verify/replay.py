"""Repeating a recorded run, whether it is from a store or from an archive."""

import dataclasses
from collections.abc import Callable, Mapping
from enum import Enum
from typing import NamedTuple

from novlex.archive.columns import stated_values
from novlex.config.spec import ResolvedConfig
from novlex.errors import UserError, require
from novlex.evolution.conclusion import check_solutions, conclude, digest_columns
from novlex.evolution.driver import Watcher, run_to_end
from novlex.evolution.loop import Evolution
from novlex.evolution.settings import Settings
from novlex.evolution.stopping import OUT_OF_TIME
from novlex.experiments.verify.differences import Differences, describe_change, is_close
from novlex.experiments.verify.rebuilding import (
    find_obstacle,
    importing_code_of,
    misstated_keys,
    rebuild,
)
from novlex.experiments.verify.recorded import RecordedRun
from novlex.push import parse
from novlex.support.cores import available_cores
from novlex.support.text import listed
from novlex.tracking import names
from novlex.tracking.reading import StoredRun, read_artifact, read_cases
from novlex.tracking.store import Store

_GENERATIONS_BETWEEN_MESSAGES = 50


class Outcome(Enum):
    """How a repeat compares with the recorded run."""

    IDENTICAL = "identical"
    ROUNDED = "equal up to rounding"
    DIFFERS = "DIFFERS"
    NOT_REPEATED = "not repeated"

    @property
    def passes(self) -> bool:
        """Whether the repeat confirms the recorded results."""
        return self in (Outcome.IDENTICAL, Outcome.ROUNDED)


class Replay(NamedTuple):
    """An outcome, with its reason or a note on it."""

    outcome: Outcome
    explanation: str = ""


def rebuild_and_replay(run: RecordedRun, paths: Mapping[str, str]) -> Replay:
    """Repeat a run, with its code from its archive. Any failure becomes the outcome."""
    with importing_code_of(run):
        try:
            return replay(run, rebuild(run, paths))
        except UserError as error:
            return Replay(Outcome.NOT_REPEATED, str(error))
        except Exception as error:  # custom code can fail in any way
            return Replay(Outcome.NOT_REPEATED, f"it failed with {type(error).__name__}: {error}")


def replay(
    run: RecordedRun, spec: ResolvedConfig, on_progress: Callable[[str], None] = lambda _: None
) -> Replay:
    """Repeat a run from its rebuilt config, and compare it with all that was recorded."""
    if obstacle := find_obstacle(run, spec):
        return Replay(Outcome.NOT_REPEATED, obstacle)
    if keys := misstated_keys(run, spec):
        return Replay(Outcome.DIFFERS, f"its row and its config disagree on {listed(keys)}.")
    settings, budget = spec.settings, spec.settings.budget
    may_go_on = budget.has_restarts or settings.strategy.success_rule is not None
    ended_at_solution = stated_values(run.row).get("solved_train") and not may_go_on
    is_timed = bool(budget.seconds) and not ended_at_solution
    require(not is_timed or run.curves, "it had a time limit, and its history is missing.")
    untimed = dataclasses.replace(budget, seconds=None)
    evolution = Evolution(dataclasses.replace(settings, budget=untimed), available_cores())
    try:
        conclusion = run_to_end(evolution, _HistoryChecker(run, is_timed, on_progress))
    except _DivergedError as error:
        return Replay(Outcome.DIFFERS, str(error))
    differences = Differences(run, evolution, conclusion)
    if differences.found:
        return Replay(Outcome.DIFFERS, "; ".join(differences.found) + ".")
    outcome = Outcome.ROUNDED if differences.is_rounded else Outcome.IDENTICAL
    return Replay(outcome, differences.note)


def retest_solution(store: Store, run: StoredRun, settings: Settings) -> tuple[bool, bool]:
    """Check whether a stored solution solves the stored training cases, and the test cases."""
    program = parse(read_artifact(store, run, names.SIMPLIFIED))
    (train,), (test,) = (
        check_solutions(
            settings, [program], settings.strategy.evaluator(read_cases(store, run, artifact))
        )
        for artifact in (names.TRAIN_CASES, names.TEST_CASES)
    )
    return train, test


class _DivergedError(Exception):
    pass


class _HistoryChecker(Watcher):
    """Stops a timed run where it stopped before, and checks each generation that was stored."""

    def __init__(
        self, run: RecordedRun, is_timed: bool, on_progress: Callable[[str], None]
    ) -> None:
        self._run, self._is_timed, self._on_progress = run, is_timed, on_progress

    def after_generation(self, evolution: Evolution) -> None:
        if self._is_timed and not evolution.finished and self._is_last_generation(evolution):
            evolution.state.stop_reason = OUT_OF_TIME
        if self._run.history_rows:
            self._check_generation(evolution)

    def _is_last_generation(self, evolution: Evolution) -> bool:
        run, state = self._run, evolution.state
        if run.history_rows:
            return len(state.history) == len(run.history_rows)
        if executions := stated_values(run.row).get("executions"):
            return bool(state.executions >= executions)
        assert run.curves
        last = len(run.curves["seconds_so_far"]) - 1
        # With down-sampling, several generations make one of the budget. The digest says which.
        return state.history[-1]["budget_generation"] >= last and (
            evolution.budget_generation > last or conclude(evolution).digest == run.row["digest"]
        )

    def _check_generation(self, evolution: Evolution) -> None:
        history, recorded = evolution.state.history, self._run.history_rows
        generation, is_last = len(history) - 1, len(history) == len(recorded)
        if changes := [
            describe_change(name, recorded[generation].get(name), value)
            for name, value in digest_columns(history[-1]).items()
            if not _is_cell(recorded[generation].get(name), value)
        ]:
            raise _DivergedError(f"first at generation {generation}: {'; '.join(changes)}.")
        if evolution.finished != is_last:
            why = "was not stored" if is_last else "the repeat does not reach"
            raise _DivergedError(f"first at generation {generation + 1}, which {why}.")
        if (generation + 1) % _GENERATIONS_BETWEEN_MESSAGES == 0:
            self._on_progress(f"The same so far, at generation {generation}.")


def _is_cell(text: str | None, value: object) -> bool:
    """Check whether a cell of `history.csv` holds a value, up to rounding."""
    return is_close(float(text), value) if text and isinstance(value, float) else text == str(value)
