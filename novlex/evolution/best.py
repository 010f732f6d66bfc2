"""Keeping a run's best program: of all generations' leaders, the best on the whole training set."""

import math

from novlex.evolution.charging import ChargingEvaluator
from novlex.evolution.generation import Generation
from novlex.evolution.state import RunState
from novlex.push.machine.vocabulary import Vocabulary


class BestKeeper:
    """Keeps `best`, `best_generation` and `leader` of a run's state up to date."""

    def __init__(
        self, state: RunState, charging: ChargingEvaluator, vocabulary: Vocabulary
    ) -> None:
        self._state, self._charging, self._vocabulary = state, charging, vocabulary
        self._lowest_error = math.inf
        if state.history:
            self._lowest_error = charging.whole_error(vocabulary.encode([state.best])[0])
            if state.best_generation is None:
                self._recover_from_old_checkpoint()

    def consider(self, generation: Generation) -> int | None:
        """Look at a new generation. Returns its leader's row, if that is the new best program."""
        state = self._state
        leader = self._vocabulary.decode(generation.programs[generation.best])
        error = self._charging.whole_error_of_leader(generation)
        is_best = not state.history or generation.solution is not None or error < self._lowest_error
        if is_best or state.last_sample is not None:
            state.leader = leader
        if not is_best:
            return None
        state.best, state.best_generation, self._lowest_error = leader, len(state.history), error
        return generation.best

    def _recover_from_old_checkpoint(self) -> None:
        """Up to format 3, only a run with `budget.patience` noted when it last improved."""
        state = self._state
        patience = state.memories.pop("budget", None)
        if patience:
            state.best_generation, self._lowest_error = patience["found"] - 1, patience["lowest"]
        else:
            state.best_generation = len(state.history) - 1
