"""Text with a delimiter between its cells, as people and programs write it."""

import csv
import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from novlex.errors import UserError, require
from novlex.problems.tables.header import USUAL_OUTPUTS, Layout, check_width, find_columns, key_of
from novlex.problems.tables.spelling import NUMBER
from novlex.problems.tables.table import Choose, Row, Table, chunks
from novlex.support.text import count_of, listed

_DELIMITERS = ",;\t| "
LINES_BEFORE_HEADER = 50
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_OPENING_QUOTE = re.compile(f'(?<![^{_DELIMITERS}])"')
_QUOTED_CELL = re.compile(rf'{_OPENING_QUOTE.pattern}(?:[^"]|"")*+"(?![^{_DELIMITERS}\r\n])')
_NUMBER = re.compile(rf"\s*{NUMBER}\s*")
_QUOTED_NUMBER, _QUOTED_TEXT, _HAD_TO_BE_QUOTED = "\x01", "\x02", "\x03"


def read_delimited(
    source: str, head: list[str], rest: Iterator[str], layout: Layout, choose: Choose
) -> Table:
    """The lines of `head` show how the file is written."""
    skipped, delimiter = find_header(head, layout)
    check_width(source, len(_cells(_whole_records(head)[skipped], delimiter)))
    head = [head[skipped].removeprefix("# "), *head[skipped + 1 :]]
    rows = _split_rows(source, itertools.chain(head, rest), delimiter, skipped)
    first = next(rows, (0, [""]))
    names = list(first[1])
    while len(names) > 1 and not names[-1].strip():
        names.pop()
    if layout.has_header is False:
        names, layout = _numbered(len(names), layout)
        rows = itertools.chain([first], rows)

    parts = chunks(choose(rows), len(names))
    opening = next(parts, [])
    if layout.has_header is None:
        _refuse_case_as_header(source, names, opening)
    table = Table(source, find_columns(source, names, layout), delimiter)
    shape = _Shape(source, names, delimiter, first, opening)
    # The same lines again, with a mark for each quoted cell.
    marked = _QUOTED.sub(lambda match: _mark(match[1], delimiter), "".join(head)).split("\n")
    marked_rows = [_cells(line, delimiter) for line in marked[1:]]
    if _has_row_names(shape, opening, marked_rows):
        shape.has_row_names = True
        table.notes.append("the header is a cell short, so each row's first cell is its name.")
    quoted = _quoted_columns([cells[shape.has_row_names :] for cells in marked_rows])
    for column, place in zip(table.columns, table.header.places, strict=True):
        column.is_quoted = place in quoted
    for chunk in itertools.chain([opening] * bool(opening), parts):
        numbers, lines = zip(*chunk, strict=True)
        columns = list(zip(*shape.regular(numbers, lines), strict=False))
        table.extend(numbers, (columns[place] for place in table.header.places))
    return table


def find_header(head: list[str], layout: Layout) -> tuple[int, str]:
    """The header's line and delimiter. Lines above it are a title."""
    head = _whole_records(head)
    lines = [(n, line) for n, line in enumerate(head[:LINES_BEFORE_HEADER]) if line.strip()]
    wanted = key_of(layout.outputs[0]) if layout.outputs else "output1"
    searches = [({wanted}, _DELIMITERS[:-1]), ({wanted}, " ")]
    searches += [] if layout.outputs else [(set(USUAL_OUTPUTS), x) for _, x in searches]
    for attempt, (keys, delimiters) in enumerate(searches * (layout.has_header is not False)):
        for (index, line), delimiter in itertools.product(lines, delimiters):
            cells = _cells(line, delimiter)
            if len(cells) > 1 and keys & set(map(key_of, cells)):
                # A guess may have hit on a word in a title, or on a value under the real header.
                if attempt == 0 or _heads_a_table(lines, index, delimiter):
                    return index, delimiter
    for delimiters in (_DELIMITERS[:-1], " "):
        likeliest = [(n, x, len(_cells(line, x))) for n, line in lines[:3] for x in delimiters]
        uncommented = [each for each in likeliest if not head[each[0]].startswith("#")]
        index, delimiter, width = max(uncommented or likeliest, key=lambda each: each[2])
        if width > 1:
            break
    return index, delimiter


def _whole_records(head: list[str]) -> list[str]:
    """Join the lines that a quoted cell spans. Blank lines keep the later ones in their places."""

    def is_open(text: str) -> bool:
        return bool(_OPENING_QUOTE.search(_QUOTED_CELL.sub("", text)))

    records = head[: 2 * LINES_BEFORE_HEADER]
    for start in range(min(len(records), LINES_BEFORE_HEADER)):
        for end in range(start + 2, len(records) + 1) if is_open(records[start]) else ():
            if not is_open(whole := "".join(records[start:end])):
                records[start:end] = [whole] + [""] * (end - start - 1)
                break
    return records + head[len(records) :]


def _heads_a_table(lines: list[tuple[int, str]], index: int, delimiter: str) -> bool:
    widths = {n: sum(map(bool, _cells(line, delimiter))) for n, line in lines}
    above = [widths[n] for n, line in lines if n < index and not line.startswith("#")]
    below = [len(_cells(line, delimiter)) for n, line in lines if n > index]
    return widths[index] not in above and max(below, default=widths[index]) >= widths[index]


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.removeprefix("# ").replace("\0", "")
    try:
        return next(_reader([line], delimiter, strict=False), [])
    except csv.Error:
        return []


def _reader(lines: Iterable[str], delimiter: str, strict: bool = True) -> Any:
    if delimiter == " ":
        lines = (line.strip(" \n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, strict=strict, skipinitialspace=delimiter == " ")


def _split_rows(source: str, lines: Iterator[str], delimiter: str, skipped: int) -> Iterator[Row]:
    reader, row = _reader(lines, delimiter), skipped + 1
    try:
        for cells in reader:
            if len(cells) > 1 or (cells and cells[0].strip(" \t\x1a")):
                yield row, cells
            row = skipped + reader.line_num + 1
    except csv.Error as error:
        raise UserError(
            f"{source}, row {row}: {error}. A cell holds at most 5,000 characters or numbers; "
            'one with quotes in it is written "like ""this""".'
        ) from None


def _numbered(count: int, layout: Layout) -> tuple[list[str], Layout]:
    """Without a header, columns go by their numbers, and the last is the output."""

    def named(numbers: Sequence[str]) -> list[str]:
        return [f"column{each}" if each.isdecimal() else each for each in numbers]

    inputs, outputs = layout.inputs and named(layout.inputs), named(layout.outputs or [str(count)])
    names = named([str(number + 1) for number in range(count)])
    return names, dataclasses.replace(layout, inputs=inputs, outputs=outputs)


def _refuse_case_as_header(source: str, names: list[str], rows: list[Row]) -> None:
    """A row of numbers, and of labels that their columns hold again, is a case."""
    words = [(at, name) for at, name in enumerate(names) if name and not _NUMBER.fullmatch(name)]
    recur = all(any(cells[at : at + 1] == [name] for _, cells in rows) for at, name in words)
    numbered_by_pandas = [name for name in names if name] in (
        [str(number) for number in range(count)] for count in (len(names), len(names) - 1)
    )
    require(
        len(words) == len(names) or not recur or numbered_by_pandas,
        f"{source} starts with {listed(names)}, which looks like a case. If the file has no "
        "header, set problem.header=false; if that is its header, problem.header=true.",
    )


class _Shape:
    """How a file's rows differ from one cell for each name."""

    def __init__(
        self, source: str, names: list[str], delimiter: str, first: Row, rows: list[Row]
    ) -> None:
        self._source, self.names, self.delimiter = source, names, delimiter
        # A space after every delimiter, in the header too, belongs to the delimiter.
        self._is_spaced = all(
            cell[:1] == " " for _, cells in [first, *rows] for cell in cells[1 : len(names)]
        )
        self.has_row_names = False

    def regular(self, numbers: Sequence[int], rows: Sequence[list[str]]) -> Sequence[list[str]]:
        if not (self._is_spaced or self.has_row_names) and set(map(len, rows)) == {len(self.names)}:
            return rows
        return list(map(self._regular, numbers, rows))

    def joined(self, cells: list[str]) -> list[str]:
        """Put back together a vector that was typed as [1, 2] without quotes."""
        if len(cells) <= len(self.names) or self.delimiter not in ", ":
            return cells
        joined: list[str] = []
        for cell in cells:
            if joined and re.fullmatch(r"\s*\[[-+\d\s.,eE]+", joined[-1]):
                joined[-1] += self.delimiter + cell
            else:
                joined.append(cell)
        return joined

    def _regular(self, row: int, cells: list[str]) -> list[str]:
        cells, width = self.joined(cells)[self.has_row_names :], len(self.names)
        if self._is_spaced:
            cells = [*cells[:1], *(_unquoted(cell.removeprefix(" ")) for cell in cells[1:])]
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            column = self.names[min(len(cells), width - 1)].strip()
            raise UserError(
                f"{self._source}, row {row}, column {column}: "
                f"the row has {count_of(len(cells), 'cell')} and the header {width}. "
                f"Fill every column, and quote cells that hold {self.delimiter!r}."
            )
        return cells


def _unquoted(cell: str) -> str:
    """The CSV reader leaves the quotes on a cell that starts with a space."""
    return cell[1:-1].replace('""', '"') if re.fullmatch('".*"', cell) else cell


def _has_row_names(shape: _Shape, rows: list[Row], marked: list[list[str]]) -> bool:
    """Whether each row starts with a name that the header lacks.

    As R writes them. In a bare 1,5,2 the cell too many may come from a decimal comma.
    """
    lines = [shape.joined(cells) for _, cells in rows]
    if {len(cells) for cells in lines} != {len(shape.names) + 1} or len(lines) < 2:
        return False
    firsts = [cells[0] for cells in lines]
    are_bare_numbers = any(_NUMBER.fullmatch(cells[0]) for cells in marked if cells)
    return (
        any(cells[-1].strip() for cells in lines)
        and len(set(firsts)) == len(firsts)
        and not (shape.delimiter == "," and are_bare_numbers)
    )


def _mark(content: str, delimiter: str) -> str:
    """A number with the delimiter in it had to be quoted, so its quotes say nothing."""
    if not _NUMBER.fullmatch(content):
        return _QUOTED_TEXT
    return _HAD_TO_BE_QUOTED if delimiter in content else _QUOTED_NUMBER


def _quoted_columns(marked: list[list[str]]) -> set[int]:
    cells = {(at, cell.strip()) for cells in marked for at, cell in enumerate(cells)}
    bare = {at for at, cell in cells if _NUMBER.fullmatch(cell)}
    numbers = bare | {at for at, cell in cells if cell == _HAD_TO_BE_QUOTED}
    return {at for at, cell in cells if cell == _QUOTED_NUMBER} - numbers if bare else set()
