"""Taking the first generations of a run, to see what they cost."""

import gzip
import json
import time
import warnings
from dataclasses import dataclass

from novlex.config.spec import ResolvedConfig
from novlex.errors import RunWarning
from novlex.evolution.checkpoint import checkpoint_of
from novlex.evolution.loop import Evolution
from novlex.evolution.state import HistoryRow


@dataclass(frozen=True)
class Rehearsal:
    history: list[HistoryRow]
    is_finished: bool
    spent: float  # the executions, in generations of the budget
    setup_seconds: float  # for the cases and the first population
    case_bytes: int  # as they are stored
    state_bytes: int

    @property
    def seconds(self) -> float:
        return sum(row["seconds"] for row in self.history)


def try_out(spec: ResolvedConfig, seconds: float) -> Rehearsal:
    """Take a run's first generations: on one thread, for about so long, and at least one."""
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=RunWarning):
        cases = spec.settings.problem.cases(spec.settings.seed)
        setup_seconds, evolution = time.perf_counter() - started, Evolution(spec.settings, 1, cases)
        state = evolution.state
        while not evolution.finished and (not state.history or state.seconds < seconds):
            evolution.step()
    train, test = (json.dumps(each).encode() for each in cases)
    return Rehearsal(
        state.history,
        evolution.finished,
        state.executions / (spec.settings.budget.population * len(evolution.train)),
        setup_seconds,
        len(train) + len(gzip.compress(test, 1)),
        len(checkpoint_of("", state, evolution.vocabulary, compressed=True)),
    )
