"""Between a generation and its selector: what that is shown, and what it must give back."""

import inspect
import warnings

from numpy.random import Generator

from novlex.errors import RunWarning, UserError
from novlex.evaluation.evaluator import as_rows
from novlex.evolution.checks import checked_rows, method_name, noting_the_caller
from novlex.evolution.features import Features
from novlex.evolution.generation import Generation
from novlex.evolution.state import HistoryRow, RunState
from novlex.selection import Scored, Selector
from novlex.selection.scored import KeepsSurvivors
from novlex.support.arrays import Array, Indices
from novlex.support.text import shorten


def scored_of(
    generation: Generation, archive: Array, state: RunState, longest_genome: int
) -> Scored:
    parts = generation.evaluation.errors, generation.behaviors, archive[:, generation.cases]
    # Copies, since these are used again and a user's selector might change them.
    errors, behaviors, archive = (as_rows(part).copy() for part in parts)
    members, memory = state.members, state.memory_of("selector")
    features = Features(members.genomes, longest_genome)
    return Scored(errors, behaviors, archive, {}, memory, features, members.survivor_count)


def keeps_survivors(selector: Selector) -> bool:
    """A setting or a helper of the selector's may have the name `survivors` too."""
    if not (isinstance(selector, KeepsSurvivors) and callable(selector.survivors)):
        return False
    try:
        inspect.signature(selector.survivors).bind("scored", "rng")
    except TypeError:
        warnings.warn(
            f"{method_name(selector, 'survivors')} is never called, since it does not take "
            "(scored, rng). Give it those parameters, or another name.",
            RunWarning,
            stacklevel=2,
        )
        return False
    return True


def select_survivors(selector: Selector, scored: Scored, rng: Generator) -> Indices:
    assert isinstance(selector, KeepsSurvivors)
    with noting_the_caller(selector, "survivors"):
        rows = selector.survivors(scored, rng)
    return checked_rows(rows, len(scored.errors), method_name(selector, "survivors"))


def select_parents(selector: Selector, scored: Scored, count: int, rng: Generator) -> Indices:
    with noting_the_caller(selector, "select"):
        rows = selector.select(scored, count, rng)
    return checked_rows(rows, len(scored.errors), method_name(selector, "select"), count)


def trace_of(selector: Selector, scored: Scored) -> HistoryRow:
    try:
        return {f"selection_{name}": float(value) for name, value in scored.trace.items()}
    except (TypeError, ValueError):
        raise UserError(
            f"{method_name(selector, 'select')} set scored.trace to {shorten(repr(scored.trace))}. "
            "It takes one number for each name."
        ) from None
