"""The archive of past behaviours, against which novelty is measured."""

import numpy as np

from novlex.evaluation.judge import Judge
from novlex.evolution.charging import ChargingEvaluator
from novlex.evolution.generation import Generation
from novlex.evolution.state import RunState
from novlex.support.arrays import Array


class Archive:
    """The behaviours of the programs in a run's `state.archive`, on all training cases."""

    def __init__(
        self, state: RunState, judge: Judge, charging: ChargingEvaluator, keep_outputs: bool
    ) -> None:
        self._state, self._judge, self._charging = state, judge, charging
        programs = charging.training.vocabulary.encode(state.archive)
        evaluation = charging.training.evaluate(programs, keep_outputs=keep_outputs)
        self.behaviors: Array = judge.behaviors(evaluation)

    def add(self, generation: Generation, row: int) -> None:
        """Add one individual of a generation."""
        charging, state = self._charging, self._state
        charging.charge_for_archiving(generation, state)
        behavior = self._judge.behaviors(charging.on_all_cases(generation, np.array([row])))
        self.behaviors = np.concatenate([self.behaviors, behavior])
        state.archive.append(charging.training.vocabulary.decode(generation.programs[row]))
