"""Ending a run before its generations are spent: `budget.seconds` and `budget.patience`."""

from novlex.evolution.generation import ScoredGeneration
from novlex.evolution.scoring import Scorer
from novlex.evolution.settings import Budget
from novlex.evolution.state import RunState

OUT_OF_TIME, OUT_OF_PATIENCE = "budget.seconds", "budget.patience"


def stop_early(
    budget: Budget, state: RunState, generation: ScoredGeneration, scorer: Scorer
) -> None:
    """Set the state's `stop_reason`, if the generation that has just ended is to be the last."""
    if budget.patience is not None:
        memory, error = state.memory_of("budget"), scorer.best_error_on_all_cases(generation)
        if "lowest" not in memory or error < memory["lowest"]:
            memory["lowest"], memory["found"] = error, len(state.history)
        if len(state.history) - memory["found"] >= budget.patience:
            state.stop_reason = OUT_OF_PATIENCE
            return
    if budget.seconds is not None and state.seconds >= budget.seconds:
        state.stop_reason = OUT_OF_TIME
