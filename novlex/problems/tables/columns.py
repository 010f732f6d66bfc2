"""A column's type and classes, found from all the tables together."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from novlex.errors import UserError, require
from novlex.problems.tables.spelling import CellKind
from novlex.problems.tables.table import MOST_CLASSES, Table
from novlex.support.text import listed

CLASS = "class"
TEXT_TYPES = ("string", "print", "char")
GAPS = (CellKind.BLANK, CellKind.MARKED, CellKind.NULL)
FAMILIES = {
    "number": (CellKind.INTEGER, CellKind.FLOAT),
    "boolean": (CellKind.BOOLEAN,),
    "vector": (CellKind.INTEGERS, CellKind.FLOATS, CellKind.STRINGS),
}
_FEW_CLASSES = 26


def types_key(table: Table, column: int) -> str:
    if column < table.header.input_count:
        return "problem.input_types"
    return "problem.output_types"


def found_type(tables: Sequence[Table], column: int) -> str:
    """The type that most cells have. The others are gaps, or errors."""
    kinds = sum(
        np.bincount(table.columns[column].kinds, minlength=len(CellKind)) for table in tables
    )
    count = Counter(dict(enumerate(np.asarray(kinds).tolist())))
    filled = count.total() - count[CellKind.BLANK] - count[CellKind.NULL]
    if filled == count[CellKind.MARKED]:
        # As strings, an unfilled output column would make almost any program a success.
        table = tables[0]
        raise UserError(
            f"{table.place(0, column)}: the column has no values. Fill it, or if "
            f"its cells are meant as text, set string in {types_key(table, column)}."
        )
    texts = count[CellKind.TEXT] and count[CellKind.TEXT] + count[CellKind.MARKED]
    if (
        count[CellKind.PADDED]
        or 2 * texts > filled
        or any(t.columns[column].is_quoted for t in tables)
    ):
        return "string"
    family = max(FAMILIES, key=lambda name: sum(count[kind] for kind in FAMILIES[name]))
    if family == "vector" and count[CellKind.STRINGS]:
        return "vector_string"
    if family == "vector":
        if count[CellKind.FLOATS]:
            return "vector_float"
        return "vector_integer"
    if family == "boolean":
        return family
    if count[CellKind.FLOAT]:
        return "float"
    return "integer"


def value_counts(tables: Sequence[Table], column: int) -> Counter[Any] | None:
    """How often each value occurs, or None if there are too many different ones for classes."""
    counts = [table.columns[column].counts for table in tables]
    if None in counts:
        return None
    return sum(filter(None, counts), Counter())


def looks_like_classes(tables: Sequence[Table], column: int, found: str) -> bool:
    """A few strings that each recur in training."""
    if not (value_counts(tables, column) and (counts := value_counts(tables[:1], column))):
        return False
    are_few = 2 <= len(counts) <= _FEW_CLASSES and min(counts.values()) > 1
    return tables[0].columns[column].is_categorical or (found == "string" and are_few)


def require_classes(tables: Sequence[Table], column: int) -> None:
    require(
        value_counts(tables, column),
        f"{tables[0].source}: column {tables[0].header.names[column]} holds vectors, or over "
        f"{MOST_CLASSES} different values, so they are no classes. Check problem.output_types.",
    )


def doubt_about_strings(tables: Sequence[Table], column: int) -> str | None:
    """Say what is odd about a column of strings that is nearly something else."""
    table, counts = tables[0], value_counts(tables[:1], column) or Counter()
    name, own = table.header.names[column], table.columns[column]
    if not own.is_quoted and np.isin(own.kinds, FAMILIES["number"]).mean() >= 0.2:
        return f"{name} mixes numbers and text, so it is read as strings."
    rare = [repr(value) for value, count in counts.items() if count == 1]
    is_output = column >= table.header.input_count
    if is_output and len(counts) <= _FEW_CLASSES and 0 < len(rare) <= counts.total() / 10:
        return (
            f"{name} is read as strings and not as classes, since these occur only once: "
            f"{listed(rare)}. Mend them, or set class in problem.output_types."
        )
    return None
