"""Tables as typed values. A column's type is inferred from all the tables together."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from novlex.errors import UserError
from novlex.evaluation.signature import conform
from novlex.problems.tables.parsing import Table
from novlex.problems.tables.spelling import decimal_mark, kind_of, read_cell
from novlex.support.text import shorten

_TEXT_TYPES = ("string", "print", "char")
_KINDS = {bool: "boolean", int: "number", float: "number", list: "vector"}


@dataclass(frozen=True)
class Reading:
    """How to read what text files leave open."""

    decimal_mark: str | None = None
    newline_escapes: bool = False  # whether a backslash and n stand for a newline


def typed_rows(
    tables: Sequence[Table], types: Sequence[str | None], reading: Reading
) -> tuple[list[str], list[list[list[Any]]]]:
    """Each column's type (given, or inferred where None), and each table's rows of values."""
    families = [kind or _family(tables, column) for column, kind in enumerate(types)]
    if any(family not in _TEXT_TYPES for family in families):
        # Spreadsheets save an empty row as empty cells. Among strings alone, that is a case.
        for table in tables:
            table.rows = [row for row in table.rows if not _is_blank(table, row[1])]
            if not table.rows:
                raise UserError(f"{table.path} has only empty rows. Add a row for each case.")
    final_types = []
    columns: list[list[list[Any]]] = [[] for _ in tables]
    for column, family in enumerate(families):
        values = [_read_column(table, column, family, reading) for table in tables]
        final_types.append(types[column] or _narrowest(family, values))
        for index, table in enumerate(tables):
            columns[index].append(_conform_column(table, column, values[index], final_types[-1]))
    return final_types, [list(map(list, zip(*each, strict=True))) for each in columns]


def _is_blank(table: Table, cells: list[Any]) -> bool:
    return table.delimiter is not None and not "".join(cells).strip()


def _kind(table: Table, cell: Any) -> str:
    return kind_of(cell) if table.delimiter else _KINDS.get(type(cell), "text")


def _family(tables: Sequence[Table], column: int) -> str:
    """boolean, number, vector or string: whichever most cells are. The others are errors."""
    kinds = Counter(_kind(table, cells[column]) for table in tables for _, cells in table.rows)
    filled = kinds.total() - kinds["blank"]
    if not filled:
        # As strings, an unfilled output column would make almost any program a success.
        table = tables[0]
        raise UserError(
            f"{table.path}: column {table.names[column]} has no values. Fill it, or if every "
            f"value is the empty string, set string in {_types_key(table, column)}."
        )
    family = max(("number", "boolean", "vector"), key=lambda kind: kinds[kind])
    is_text = kinds["padded"] > 0 or 2 * kinds["text"] > filled
    return "string" if is_text else family


def _types_key(table: Table, column: int) -> str:
    return "problem.input_types" if column < len(table.inputs) else "problem.output_types"


def _narrowest(family: str, tables: list[list[Any]]) -> str:
    values = [value for table in tables for value in table]
    if family == "number":
        return "float" if float in map(type, values) else "integer"
    if family == "vector":
        has_floats = any(isinstance(each, list) and float in map(type, each) for each in values)
        return "vector_float" if has_floats else "vector_integer"
    return family


def _read_column(table: Table, column: int, family: str, reading: Reading) -> list[Any]:
    cells = [cells[column] for _, cells in table.rows]
    if table.delimiter is None:
        return cells
    if family in _TEXT_TYPES:
        return [cell.replace("\\n", "\n") for cell in cells] if reading.newline_escapes else cells
    mark = reading.decimal_mark or decimal_mark(cells, table.delimiter)
    values: list[Any] = []
    try:
        for cell in cells:
            values.append(read_cell(cell, mark))
    except UserError as error:
        raise UserError(f"{table.place(table.rows[len(values)][0], column)}: {error}") from None
    return values


def _conform_column(table: Table, column: int, values: list[Any], kind: str) -> list[Any]:
    conformed = []
    for (row, _), value in zip(table.rows, values, strict=True):
        try:
            result = conform(value, kind)
        except UserError as error:
            raise UserError(f"{table.place(row, column)}: {error} Change or remove it.") from None
        if result is None:
            found = "the cell is empty" if value == "" else f"it holds {shorten(repr(value))}"
            raise UserError(
                f"{table.place(row, column)}: {found}, but the column's type is {kind}. "
                f"Mend the cell, or set another type in {_types_key(table, column)}."
            )
        conformed.append(result)
    return conformed
