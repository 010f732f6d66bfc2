"""Tables as typed cases."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from novlex.errors import UserError
from novlex.evaluation.signature import Case, Signature, conform
from novlex.problems.problem import MAX_CASES
from novlex.problems.tables.columns import (
    CLASS,
    FAMILIES,
    GAPS,
    TEXT_TYPES,
    doubt_about_strings,
    found_type,
    looks_like_classes,
    require_classes,
    types_key,
)
from novlex.problems.tables.spelling import (
    CellKind,
    decimal_marks,
    plain_floats,
    read_cell,
    read_strings,
)
from novlex.problems.tables.table import Table
from novlex.support.arrays import Array, Indices
from novlex.support.text import count_of, listed, shorten

REGRESSION_ROWS = 5000  # to train on, unless the user asks for more
_ROWS_TO_INSPECT = 2000  # of a table that is too large to be turned into cases whole


@dataclass(frozen=True)
class Reading:
    """How to read what tables leave open."""

    decimal_mark: str | None = None
    newline_escapes: bool = False  # whether a backslash and n stand for a newline
    drops_gaps: bool = False
    finds_classes: bool = True
    is_regression: bool = False  # then whole numbers are floats, and fewer rows are read ahead


class Dataset:
    """One table or two with the same columns. `stated` has each column's type, or None."""

    def __init__(
        self, tables: Sequence[Table], stated: Sequence[str | None], reading: Reading
    ) -> None:
        self.tables, self._reading = tables, reading
        header, columns = tables[0].header, range(len(stated))
        self._types = [
            found_type(tables, n) if stated[n] in (None, CLASS) else str(stated[n]) for n in columns
        ]
        if reading.is_regression:
            self._types = ["float" if kind == "integer" else kind for kind in self._types]
        self._classes = [
            n
            for n in columns[header.input_count :]
            if stated[n] == CLASS
            or (
                not stated[n]
                and reading.finds_classes
                and looks_like_classes(tables, n, self._types[n])
            )
        ]
        self.rows = [self._usable_rows(table) for table in tables]  # of each table
        most = 2 * REGRESSION_ROWS if reading.is_regression else MAX_CASES
        self.is_small = max(map(len, self.rows)) <= most
        inspected = [
            rows[:: 1 if self.is_small else -(-len(rows) // _ROWS_TO_INSPECT)] for rows in self.rows
        ]
        self._marks = list(map(self._marks_in, tables, inspected))
        for n in columns:
            if not stated[n] and self._types[n] == "string" and n not in self._classes:
                tables[0].notes += filter(None, [doubt_about_strings(tables, n)])
        for n in (n for n in columns if not stated[n] and self._types[n] == "vector_integer"):
            # With decimal commas, [1,5] is a float.
            parts = (self._read(which, n, rows) for which, rows in enumerate(inspected))
            if any(float in map(type, x) for part in parts for x in part if type(x) is list):
                self._types[n] = "vector_float"
        self._refuse_misfits()

        labels = {n: self._labels(n) for n in self._classes}
        types = list(self._types)
        for column, classes in labels.items():
            types[column] = "boolean" if len(classes) <= 2 else "integer"
        count = header.input_count
        self.signature = Signature(
            tuple(types[:count]),
            tuple(types[count:]),
            names=tuple(header.names),
            labels=tuple(labels.get(n, ()) for n in columns[count:]) if labels else (),
        )
        self.inspected = [self._cases(which, rows) for which, rows in enumerate(inspected)]

    def cases(self, which: int, chosen: Indices) -> list[Case]:
        """Make cases of some rows.

        `chosen` counts among the usable rows of table `which`, in ascending order.
        """
        if self.is_small:
            return [self.inspected[which][index] for index in chosen.tolist()]
        return self._cases(which, self.rows[which][chosen])

    def digest(self, corrections: Sequence[Any]) -> str:
        """Equal for equal cases, however they were saved, unless the table is large.

        `corrections` is what else was found in them that changes a run.
        """
        content: list[Any] = [*self.inspected, []][:2]
        if not self.is_small:
            content += [[column.digest() for column in table.columns] for table in self.tables]
        if self.signature.labels:
            content.append(self.signature.labels)
        content += corrections
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def _usable_rows(self, table: Table) -> Indices:
        kinds = [column.kinds for column in table.columns]
        unused = np.all([kind == CellKind.BLANK for kind in kinds], axis=0)
        # Spreadsheets save an empty row as empty cells. Among strings alone, that is a case.
        if unused.any() and not self._classes and set(self._types) <= set(TEXT_TYPES):
            rows = listed(np.asarray(table.numbers)[unused].tolist(), 5)
            table.notes.append(f"row {rows} counts as a case of empty strings.")
            unused[:] = False
        gaps = np.array([self._gaps(n, each) & ~unused for n, each in enumerate(kinds)])
        gappy = np.flatnonzero(gaps.any(axis=0))
        if len(gappy) and not self._reading.drops_gaps:
            row, column = gappy[0], int(gaps[:, gappy[0]].argmax())
            (cell,) = table.columns[column].take(gappy[:1])
            if kinds[column][row] == CellKind.MARKED:
                found = f"it holds {cell!r}"
            else:
                found = "the cell is empty"
            raise UserError(
                f"{table.place(row, column)}: {found}. Fill it, or leave out the "
                f"{count_of(len(gappy), 'row')} with gaps by problem.missing=drop."
            )
        if len(gappy):
            rows = listed(np.asarray(table.numbers)[gappy].tolist(), 5)
            table.notes.append(f"dropped {count_of(len(gappy), 'row')} with gaps: {rows}.")
        unused[gappy] = True
        if unused.all():
            raise UserError(f"{table.source} has only rows that are empty or have gaps. Fill some.")
        return np.flatnonzero(~unused)

    def _gaps(self, column: int, kinds: Array) -> Array:
        is_text = self._types[column] in TEXT_TYPES
        if is_text and not (column in self._classes and self._reading.drops_gaps):
            return kinds == CellKind.NULL
        return np.isin(kinds, GAPS)

    def _marks_in(self, table: Table, rows: Indices) -> dict[int, str | None]:
        """The decimal mark of each column that has numbers."""
        if table.delimiter is None:
            return {}
        numeric = [n for n, kind in enumerate(self._types) if kind not in TEXT_TYPES]
        if self._reading.decimal_mark:
            return dict.fromkeys(numeric, self._reading.decimal_mark)
        return decimal_marks({n: table.columns[n].take(rows) for n in numeric}, table.delimiter)

    def _refuse_misfits(self) -> None:
        """Refuse a value that does not fit its type: in any row, not only when a seed draws it."""
        for column, kind in enumerate(self._types):
            family = {"integer": "number", "float": "number"}.get(kind, kind.partition("_")[0])
            for which, (table, rows) in enumerate(zip(self.tables, self.rows, strict=True)):
                fitting = FAMILIES.get(
                    family, list(CellKind) if table.delimiter else [CellKind.TEXT]
                )
                misfits = rows[~np.isin(table.columns[column].kinds[rows], fitting)]
                self._values(which, column, misfits[:_ROWS_TO_INSPECT])

    def _labels(self, column: int) -> tuple[Any, ...]:
        require_classes(self.tables, column)
        parts = (self._values(which, column, rows) for which, rows in enumerate(self.rows))
        return tuple(sorted({label for part in parts for label in part}))

    def _cases(self, which: int, rows: Indices) -> list[Case]:
        columns = [self._values(which, column, rows) for column in range(len(self._types))]
        keys = list(self.signature.columns)
        return [dict(zip(keys, values, strict=True)) for values in zip(*columns, strict=True)]

    def _read(self, which: int, column: int, rows: Indices) -> list[Any]:
        table = self.tables[which]
        cells = table.columns[column].take(rows)
        if table.delimiter is None:
            return cells
        if self._types[column] in TEXT_TYPES:
            escapes = self._reading.newline_escapes
            if escapes:
                return [cell.replace("\\n", "\n") for cell in cells]
            return cells
        if self._types[column] == "vector_string":
            return list(map(read_strings, cells))
        values: list[Any] = []
        try:
            for cell, kind in zip(cells, table.columns[column].kinds[rows].tolist(), strict=True):
                values.append(read_cell(cell, kind, self._marks[which][column]))
        except UserError as error:
            raise UserError(f"{table.place(rows[len(values)], column)}: {error}") from None
        return values

    def _values(self, which: int, column: int, rows: Indices) -> list[Any]:
        table, kind, values = self.tables[which], self._types[column], []
        if kind == "float" and table.delimiter and self._marks[which][column] != ",":
            if floats := plain_floats(table.columns[column].take(rows)):
                return floats
        for row, cell in zip(rows.tolist(), self._read(which, column, rows), strict=True):
            try:
                value = conform(cell, kind)
            except UserError as error:
                raise UserError(
                    f"{table.place(row, column)}: {error} Change or remove it."
                ) from None
            if value is None:
                raise UserError(
                    f"{table.place(row, column)}: it holds {shorten(repr(cell))}, but the column's "
                    f"type is {kind}. Mend the cell, or set another type in "
                    f"{types_key(table, column)}."
                )
            values.append(value)
        return values
