"""CSV, TSV, JSON Lines or a JSON array as rows of the input and output columns."""

import csv
import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

from novlex.errors import UserError, require
from novlex.support.text import count_of, normal_name, shorten

Row = tuple[int, Any]  # a row's number in its file, and what it holds
Choose = Callable[[Iterable[Row]], list[Row]]

_DELIMITERS = ",;\t|"
_LINES_BEFORE_HEADER = 50


@dataclass(frozen=True)
class Columns:
    """The columns' names. None stands for input1, input2, ... or output1, output2, ..."""

    inputs: Sequence[str] | None = None
    outputs: Sequence[str] | None = None


@dataclass
class Table:
    path: Path
    delimiter: str | None  # None for JSON, whose cells are values; other cells are text
    inputs: list[str]
    outputs: list[str]
    ignored: list[str]
    rows: list[Row] = field(default_factory=list)  # a cell for each input, then each output

    @property
    def names(self) -> list[str]:
        return self.inputs + self.outputs

    def place(self, row: int, column: int) -> str:
        return f"{self.path}, row {row}, column {self.names[column]}"


def parse_table(path: Path, text: TextIO, columns: Columns, choose: Choose) -> Table:
    """`choose` picks the rows to keep as they stream by; only those are looked at closely."""
    head = list(itertools.islice(text, _LINES_BEFORE_HEADER))
    start = "".join(head).lstrip()
    require(start, f"{path} is empty. It needs a header and a row for each case.")
    lines = itertools.chain(head, text)
    if re.match(r"\[\s*[{\]]", start):
        records = enumerate(_load_json(path, "".join(lines), 1), 1)
        table = _from_records(path, choose(records), columns)
    elif start.startswith("{"):
        chosen = choose((row, line) for row, line in enumerate(lines, 1) if not line.isspace())
        table = _from_records(path, [(n, _load_json(path, line, n)) for n, line in chosen], columns)
    else:
        table = _from_delimited(path, head, lines, columns, choose)
    require(table.rows, f"{path} has a header but no rows. Add a row for each case.")
    return table


def _find_columns(path: Path, header: list[str], columns: Columns) -> tuple[list[int], list[int]]:
    """The places of the inputs and of the outputs in the header."""
    keys = [normal_name(name) for name in header]
    found = f"Its columns are {shorten(', '.join(header), 200)}."

    def place(name: str, fix: str) -> int:
        count = keys.count(normal_name(name))
        require(count > 0, f"{path} has no column {name}. {found} {fix}")
        require(count == 1, f"{path} has {count} columns called {name}. Rename all but one.")
        return keys.index(normal_name(name))

    def places(role: str, names: Sequence[str] | None) -> list[int]:
        if names is not None:
            return [place(name, f"Check problem.{role}_columns.") for name in names]
        numbered = {key for key in keys if re.fullmatch(rf"{role}\d+", key)}
        fix = f"Number them from {role}1 without gaps."
        return [place(f"{role}{number + 1}", fix) for number in range(len(numbered))]

    inputs, outputs = places("input", columns.inputs), places("output", columns.outputs)
    require(
        outputs,
        f"{path} has no output column. {found} "
        "Call one output1, or name it with 'problem.output_columns=[NAME]'.",
    )
    if not inputs and columns.inputs is None and columns.outputs is not None:
        inputs = [index for index, key in enumerate(keys) if key and index not in outputs]
    require(
        inputs,
        f"{path} has no input column. {found} "
        "Call one input1, or name it with 'problem.input_columns=[NAME]'.",
    )
    require(
        not set(inputs) & set(outputs),
        f"a column of {path} is both an input and an output. Check problem.input_columns.",
    )
    return inputs, outputs


def _start_table(
    path: Path, delimiter: str | None, header: list[str], columns: Columns
) -> tuple[Table, list[int]]:
    inputs, outputs = _find_columns(path, header, columns)
    names = [name.strip() for name in header]
    ignored = [name for i, name in enumerate(names) if name and i not in inputs + outputs]
    table = Table(path, delimiter, [names[i] for i in inputs], [names[i] for i in outputs], ignored)
    return table, inputs + outputs


def _load_json(path: Path, text: str, first_line: int) -> Any:
    try:
        return json.loads(text.rstrip())
    except json.JSONDecodeError as error:
        raise UserError(
            f"{path}, row {first_line + error.lineno - 1}, character {error.colno}: not valid JSON "
            f"({error.msg}). Write one object on each line, or one array of objects."
        ) from None
    except (ValueError, RecursionError):
        raise UserError(
            f"{path}, row {first_line}: a number is too long or lists nest too deeply. Remove it."
        ) from None


def _from_records(path: Path, records: list[Row], columns: Columns) -> Table:
    require(records, f"{path} has no rows. Add an object for each case.")
    for row, record in records:
        require(
            isinstance(record, dict),
            f'{path}, row {row}: not an object. Write each case as {{"input1": 1, "output1": 2}}.',
        )
    header = {normal_name(key): key for _, record in records for key in record}
    table, _ = _start_table(path, None, list(header.values()), columns)
    keys = [normal_name(name) for name in table.names]
    for row, record in records:
        cells = {normal_name(key): value for key, value in record.items()}
        require(len(cells) == len(record), f"{path}, row {row}: two keys are alike. Remove one.")
        for column, key in enumerate(keys):
            if cells.get(key) is None:
                raise UserError(f"{table.place(row, column)}: there is no value. Add one.")
        table.rows.append((row, [cells[key] for key in keys]))
    return table


def find_header(head: list[str], columns: Columns) -> tuple[int, str]:
    """The header's line and delimiter. Lines above it are a title."""
    wanted = normal_name(columns.outputs[0]) if columns.outputs else "output1"
    splits = [
        (index, delimiter, next(csv.reader([line[:10_000].replace("\0", "")], delimiter=delimiter)))
        for index, line in enumerate(head)
        for delimiter in _DELIMITERS
    ]
    for index, delimiter, cells in splits:
        if len(cells) > 1 and wanted in map(normal_name, cells):
            return index, delimiter
    # The likeliest header, for the error to quote.
    index, delimiter, _ = max(splits[: 3 * len(_DELIMITERS)], key=lambda split: len(split[2]))
    return index, delimiter


def _from_delimited(
    path: Path, head: list[str], lines: Iterator[str], columns: Columns, choose: Choose
) -> Table:
    skipped, delimiter = find_header(head, columns)
    rows = _split_rows(path, itertools.islice(lines, skipped, None), delimiter, skipped)
    _, header = next(rows)
    table, places = _start_table(path, delimiter, header, columns)
    while not header[-1].strip():
        header.pop()
    chosen = choose(rows)
    # A space after every delimiter, in the header too, belongs to the delimiter.
    is_spaced = all(
        cell[:1] == " " for _, cells in [(0, header), *chosen] for cell in cells[1 : len(header)]
    )
    for row, cells in chosen:
        if len(cells) > len(header) and delimiter == ",":
            cells = _join_vectors(cells)
        if is_spaced:
            cells = [cells[0], *(_unquoted(cell[1:]) for cell in cells[1:])]
        if len(cells) < len(header) or any(cell.strip() for cell in cells[len(header) :]):
            column = header[min(len(cells), len(header) - 1)].strip()
            raise UserError(
                f"{path}, row {row}, column {column}: the row has {count_of(len(cells), 'cell')} "
                f"and the header {len(header)}. "
                f"Fill every column, and quote cells that hold {delimiter!r}."
            )
        table.rows.append((row, [cells[place] for place in places]))
    return table


def _split_rows(path: Path, lines: Iterator[str], delimiter: str, skipped: int) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, strict=True)
    row = skipped + 1
    try:
        for cells in reader:
            if len(cells) > 1 or (cells and cells[0].strip(" \t\x1a")):
                yield row, cells
            row = skipped + reader.line_num + 1
    except csv.Error as error:
        raise UserError(
            f"{path}, row {row}: {error}. A cell holds at most 5,000 characters or numbers; "
            'one with quotes in it is written "like ""this""".'
        ) from None


def _unquoted(cell: str) -> str:
    """The CSV reader leaves the quotes on a cell that starts with a space."""
    return cell[1:-1].replace('""', '"') if re.fullmatch('".*"', cell) else cell


def _join_vectors(cells: list[str]) -> list[str]:
    """Put back together a vector that was typed as [1, 2] without quotes."""
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(r"\s*\[[-+\d\s.,eE]+", joined[-1]):
            joined[-1] += "," + cell
        else:
            joined.append(cell)
    return joined
