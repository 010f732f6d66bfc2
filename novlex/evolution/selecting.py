"""Between a generation and its selector: what that is shown, and what it must give back."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from novlex.errors import UserError
from novlex.evaluation.evaluator import Evaluation, as_rows
from novlex.evolution.features import Features
from novlex.evolution.generation import ScoredGeneration
from novlex.evolution.settings import Settings
from novlex.evolution.state import HistoryRow, RunState
from novlex.push.machine.cells import NOTHING
from novlex.push.plush import Genomes
from novlex.selection import Scored
from novlex.support.arrays import Array, Indices
from novlex.support.text import shorten


def behaviors_of(evaluation: Evaluation, settings: Settings) -> Array:
    """Outputs in the most useful form that is cheap: numbers if they all are, else ids."""
    if evaluation.outputs is not None:
        return evaluation.outputs
    ids = evaluation.ids
    if set(settings.output_kinds) != {"number"}:
        return ids
    is_float = np.array([kind == "float" for kind in settings.problem.outputs])
    # As a float, NOTHING is a NaN.
    return np.where(is_float | (ids == NOTHING), ids.view(np.float64), ids)


def scored_of(
    generation: ScoredGeneration, archive: Array, state: RunState, settings: Settings
) -> Scored:
    evaluation = generation.evaluation
    parts = evaluation.errors, behaviors_of(evaluation, settings), archive[:, generation.cases]
    # Copies, since these are used again and a user's selector might change them.
    errors, behaviors, archive = (as_rows(part).copy() for part in parts)
    features = Features(state.candidates, settings.problem.max_points // 4)
    survivors = len(errors) - len(state.genomes)
    return Scored(errors, behaviors, archive, {}, state.memory, features, survivors)


@dataclass(frozen=True)
class Parents(Genomes):
    """Population and survivors for a variation, which makes as many children as `len` says."""

    population: int

    def __len__(self) -> int:
        return self.population


def parents_of(state: RunState) -> Genomes:
    everyone = state.candidates
    return Parents(everyone.atoms, everyone.closes, everyone.starts, len(state.genomes))


def survivors_of(
    scored: Scored, state: RunState, settings: Settings, rng: Generator
) -> Genomes | None:
    choose: Any = getattr(settings.selector, "survivors", None)
    try:
        inspect.signature(choose).bind(scored, rng)
    except TypeError:  # none, or a setting or helper of the selector's that has this name
        return None
    rows = np.asarray(chosen := choose(scored, rng))
    if rows.ndim != 1 or not (len(rows) == 0 or _are_rows(rows, len(scored.errors))):
        raise UserError(
            f"{type(settings.selector).__name__}.survivors must give whole numbers from 0 to "
            f"{len(scored.errors) - 1}, but gave {shorten(repr(chosen))}."
        )
    return state.candidates.take(rows.astype(np.int64))


def check_memory(memory: dict[str, Any]) -> None:
    """At once, and not only when a checkpoint is written."""
    for name, value in memory.items():
        is_array = isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject
        if not isinstance(name, str) or not (is_array or type(value) in (bool, int, float)):
            raise UserError(
                f"scored.memory[{name!r}] is {shorten(repr(value))}, which a checkpoint cannot "
                "hold. Keep numbers and NumPy arrays, under names that are strings."
            )


def checked_parents(chosen: Any, count: int, scored: Scored, settings: Settings) -> Indices:
    parents, rows = np.asarray(chosen), len(scored.errors)
    if not (parents.shape == (count,) and _are_rows(parents, rows)):
        raise UserError(
            f"{type(settings.selector).__name__}.select must give `count` ({count}) whole "
            f"numbers from 0 to {rows - 1}, but gave {shorten(repr(chosen))}."
        )
    return parents.astype(np.int64)


def _are_rows(numbers: Array, rows: int) -> bool:
    return numbers.dtype.kind in "iu" and bool(((numbers >= 0) & (numbers < rows)).all())


def trace_of(scored: Scored) -> HistoryRow:
    try:
        return {f"selection_{name}": float(value) for name, value in scored.trace.items()}
    except (TypeError, ValueError):
        raise UserError(
            f"scored.trace takes one number for each name, not {shorten(repr(scored.trace))}."
        ) from None
