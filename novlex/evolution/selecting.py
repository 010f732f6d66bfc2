"""Between a generation and its selector: what that is shown, and what it must give back."""

from typing import Any

import numpy as np

from novlex.errors import UserError
from novlex.evaluation.evaluator import Evaluation, as_rows
from novlex.evolution.generation import Generation
from novlex.evolution.progress import Row
from novlex.evolution.settings import Settings
from novlex.push.machine.cells import NOTHING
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


def scored_of(generation: Generation, archive: Array, settings: Settings) -> Scored:
    evaluation = generation.evaluation
    parts = evaluation.errors, behaviors_of(evaluation, settings), archive[:, generation.cases]
    # Copies, since these are used again and a user's selector might change them.
    errors, behaviors, archive = (as_rows(part).copy() for part in parts)
    return Scored(errors, behaviors, archive)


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


def trace_of(scored: Scored) -> Row:
    try:
        return {f"selection_{name}": float(value) for name, value in scored.trace.items()}
    except (TypeError, ValueError):
        raise UserError(
            f"scored.trace takes one number for each name, not {shorten(repr(scored.trace))}."
        ) from None
