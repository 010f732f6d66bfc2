"""Checks on what parts do, so that a mistake gives an error and never a plausible wrong result."""

import contextlib
import functools
import inspect
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from novlex.errors import UserError, require
from novlex.evolution.context import Context
from novlex.evolution.state import RESULT_COLUMNS, HistoryRow
from novlex.support.arrays import Indices
from novlex.support.text import shorten

# A trace's numbers stand beside these in the history and among a run's metrics.
_TAKEN_NAMES = {
    *RESULT_COLUMNS, "seconds", "seconds_so_far", "timestamp", "run_id", "solved_train",
    "generalized", "generalized_unsimplified", "solution_generation", "solution_budget_generation",
    "program_size", "simplified_size", "train_error", "test_error",
}  # fmt: skip


def method_name(part: object, method: str) -> str:
    return f"{type(part).__name__}.{method}"


@contextlib.contextmanager
def calling(part: object, method: str) -> Iterator[None]:
    """Turn what goes wrong in a part into an error that names it."""
    try:
        yield
    except Exception as error:
        if isinstance(error, UserError):
            what = str(error)
        else:
            what = f"{type(error).__name__}: {error}"
        raise UserError(f"{method_name(part, method)} failed: {what}") from error


@contextlib.contextmanager
def noting_the_caller(part: object, method: str) -> Iterator[None]:
    """The same for `select`, `survivors` and `breed`, whose callers may catch their own types."""
    try:
        yield
    except Exception as error:
        is_explained = isinstance(error, UserError) or hasattr(error, "__notes__")
        if not is_explained:
            error.add_note(f"(in {method_name(part, method)})")
        raise


def call_with_context(method: Callable[..., Any], context: Context, *arguments: Any) -> Any:
    """Call a part's method, with the context too if it has a parameter called `context`."""
    place = _place_of_context(getattr(method, "__func__", method), inspect.ismethod(method))
    if place is None:
        return method(*arguments)
    if place >= len(arguments):
        return method(*arguments, context=context)
    return method(*arguments[:place], context, *arguments[place:])


@functools.lru_cache(maxsize=64)
def _place_of_context(function: Callable[..., Any], takes_self: bool) -> int | None:
    names = list(inspect.signature(function).parameters)
    if "context" in names:
        return names.index("context") - takes_self
    return None


def checked_rows(given: Any, total: int, method: str, count: int | None = None) -> Indices:
    """`count` row numbers below `total`, or any number of them."""
    try:
        rows = np.array(given)
    except ValueError:  # ragged
        rows = np.array(None)
    fits = rows.ndim == 1 and count in (None, len(rows))
    if fits and len(rows):
        fits = rows.dtype.kind in "iu" and rows.min() >= 0 and rows.max() < total
    if not fits:
        if count is None:
            how_many = ""
        else:
            how_many = f"`count` ({count}) "
        raise UserError(
            f"{method} must give {how_many}whole numbers from 0 to {total - 1}, but gave "
            f"{shorten(repr(given))}."
        )
    return rows.astype(np.int64)


def check_memory(memory: Mapping[Any, Any], method: str) -> None:
    """Refuse values that a checkpoint cannot hold, as soon as they are stored."""
    for name, value in memory.items():
        is_array = isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject
        if not isinstance(name, str) or not (is_array or type(value) in (bool, int, float, str)):
            raise UserError(
                f"{method} set memory[{name!r}] to {shorten(repr(value))}, which a checkpoint "
                "cannot hold. Keep numbers, strings and NumPy arrays, under names that are strings."
            )


def add_trace(row: HistoryRow, trace: Mapping[Any, Any], method: str) -> None:
    for name, value in trace.items():
        is_number = (
            isinstance(value, numbers.Real | np.bool_)
            or np.shape(value) == ()
            and (isinstance(value, np.ndarray) and value.dtype.kind in "biuf")
        )
        require(
            isinstance(name, str) and name and is_number,
            f"{method} set trace[{name!r}] to {shorten(repr(value))}. A trace takes one number for "
            "each name.",
        )
        require(
            name not in row and name not in _TAKEN_NAMES,
            f"{method} set trace[{name!r}], but the run has that name already. Choose another.",
        )
        row[name] = float(value)
