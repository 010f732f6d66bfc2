"""The one way from a user's rows to a program's inputs.

Solutions, estimators and exported models all take it, so they agree on names, order and types.
"""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from novlex.errors import UserError, require
from novlex.evaluation.signature import Case, Signature, conform
from novlex.support.text import count_of, listed, match_names, normal_name, shorten
from novlex.support.values import plain_value, plain_values


def cases_from(rows: Any, signature: Signature) -> list[Case]:
    """Cases without outputs, for a DataFrame, a 2-D array, or a list of tuples, dicts or Series."""
    if hasattr(rows, "columns"):
        if hasattr(rows, "to_pandas"):
            frame = rows.to_pandas()
        else:
            frame = rows
        places = _places(list(frame.columns), signature)
        inputs: Iterable[Any] = zip(
            *(plain_values(frame.iloc[:, at]) for at in places), strict=True
        )
    else:
        require(
            isinstance(rows, Iterable) and not isinstance(rows, str | Mapping),
            f"predict takes a DataFrame, or a list of tuples of {_wanted(signature)}.",
        )
        places_for = functools.cache(lambda names: _places(names, signature))
        inputs = (_inputs_in(row, signature, places_for) for row in rows)
    columns = list(zip(signature.columns, signature.input_names, signature.inputs, strict=False))
    return [
        {
            key: _as_type(value, kind, f"row {number}, column {name}")
            for value, (key, name, kind) in zip(row, columns, strict=True)
        }
        for number, row in enumerate(inputs, 1)
    ]


def is_unnamed(columns: Sequence[Any]) -> bool:
    """Whether a DataFrame's columns are only numbered 0, 1, 2, ..., as pandas does by default."""
    return list(columns) == list(range(len(columns)))


def _wanted(signature: Signature) -> str:
    return f"{count_of(len(signature.inputs), 'input')} ({listed(signature.input_names)})"


def _inputs_in(row: Any, signature: Signature, places_for: Any) -> list[Any]:
    names: Any = ()
    if isinstance(row, Mapping) or hasattr(row, "iloc"):
        names, values = tuple(row.keys()), [value for _, value in row.items()]
    elif isinstance(row, str) or not hasattr(row, "__len__"):
        values = None
    else:
        names, values = getattr(row, "_fields", ()), list(row)
    own = {normal_name(name) for name in [*signature.input_names, *signature.columns]}
    # A Series or a named tuple whose names mean nothing here is taken in its order.
    if values and (isinstance(row, Mapping) or own & {normal_name(str(name)) for name in names}):
        values = [values[at] for at in places_for(names)]
    if values is None or len(values) != len(signature.inputs):
        raise UserError(
            f"the solution takes a tuple of {_wanted(signature)}, not {shorten(repr(row))}."
        )
    return list(map(plain_value, values))


def _places(columns: Sequence[Any], signature: Signature) -> list[int]:
    """Which of the columns is each input."""
    names, own, count = list(map(str, columns)), signature.input_names, len(signature.inputs)
    numbered = list(signature.columns)[:count]
    # Outputs claim their columns too, so that an input m is never read from an output M.
    matches = match_names(own + signature.output_names, names)[:count]
    if all(len(match) == 1 for match in matches):
        return [place for (place,) in matches]
    if is_unnamed(columns) and not any(matches):
        by_number = match_names(own, [f"input{at + 1}" for at in range(len(names))])
        if all(by_number) or len(names) == count:
            if all(by_number):
                return [place for (place,) in by_number]
            return list(range(count))
    by_key = match_names(numbered, names)  # as a problem's cases have them
    if all(len(match) == 1 for match in by_key) and not any(matches):
        return [place for (place,) in by_key]
    outputs = set(map(normal_name, signature.output_names))
    others = [at for at, name in enumerate(names) if normal_name(name) not in outputs]
    # The oldest stored runs lack the names of inputs that were a table's other columns.
    if own == numbered and "output1" not in outputs and len(others) == count:
        return others
    name, match = next(each for each in zip(own, matches, strict=True) if len(each[1]) != 1)
    raise UserError(
        f"{name} is {'there twice' if match else 'missing'}: the rows need the columns "
        f"{listed(own, 30)}, but have {listed(names, 30)}. Rename them, or pass tuples."
    )


def _as_type(value: Any, kind: str, place: str) -> Any:
    try:
        conforming = conform(_narrowed(value, kind), kind)
    except UserError as error:
        raise UserError(f"{place}: {error}") from None
    if conforming is None:
        fix = "Pass a value of that type, or train again with another one in problem.input_types."
        if "integer" in kind and conform(value, kind.replace("integer", "float")) is not None:
            fix = "Round it, or train again with floats in that column."
        raise UserError(f"{place}: {shorten(repr(value))} is not of type {kind}. {fix}")
    return conforming


def _narrowed(value: Any, kind: str) -> Any:
    """Undo NumPy's widening: an array with one float in it holds 3 as 3.0, and true as 1.0."""
    if kind == "vector_integer" and isinstance(value, list):
        return [_narrowed(each, "integer") for each in value]
    if kind == "integer" and isinstance(value, float) and value.is_integer():
        return int(value)
    if kind == "boolean" and value in (0, 1):
        return bool(value)
    return value
