"""Any file or DataFrame as a table. A file's content says what it is, and not its name."""

import contextlib
import csv
import gc
import io
import itertools
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from novlex.errors import UserError, require, require_choice
from novlex.problems.tables import records
from novlex.problems.tables.decoding import read_text
from novlex.problems.tables.delimited import read_delimited
from novlex.problems.tables.header import Layout
from novlex.problems.tables.table import Choose, NoRowsError, Table

MAX_FILE_BYTES = 10**9
_LINES_TO_LOOK_AT = 1000


def is_frame(source: Any) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def read_table(source: Any, layout: Layout, choose: Choose | None = None) -> Table:
    """With `choose`, which text files heed, a file may have any size."""
    with _without_garbage_collection():
        table = _read(source, layout, choose)
    if not table.numbers:
        raise NoRowsError(f"{table.source} has a header but no rows. Add a row for each case.")
    return table


def _read(source: Any, layout: Layout, choose: Choose | None) -> Table:
    if is_frame(source):
        return records.read_frames("the DataFrame", [source], layout)
    path = Path(source).expanduser()
    require(path.is_file(), f"there is no file {path}. Check the path.")
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"PK\x03\x04":
        return _read_workbook(path, layout)
    require(layout.sheet is None, f"{path} is no Excel workbook. Leave out problem.sheet.")
    require(start != b"\xd0\xcf\x11\xe0", f"{path} is an old Excel file. Save it as .xlsx or CSV.")
    if start == b"PAR1":
        return _read_parquet(path, layout)
    notes: list[str] = []
    table = read_text(
        path,
        lambda text: _read_lines(str(path), text, layout, choose or iter),
        notes,
        layout.encoding,
        None if choose else MAX_FILE_BYTES,
        can_name_encoding=True,
    )
    table.notes += notes
    return table


def _read_lines(source: str, lines: Iterator[str], layout: Layout, choose: Choose) -> Table:
    head = list(itertools.islice(lines, _LINES_TO_LOOK_AT))
    if not any(map(str.strip, head)):
        raise NoRowsError(f"{source} is empty. It needs a header and a row for each case.")
    start = "".join(line for line in head[:50] if not records.is_comment(line)).lstrip()
    if re.match(r"\[\s*[{\]]", start) and not re.match(r"\[\s*\]\s*\S", start):
        return records.read_json_array(source, itertools.chain(head, lines), layout, choose)
    if start.startswith("{"):
        return records.read_json_lines(source, itertools.chain(head, lines), layout, choose)
    return read_delimited(source, head, lines, layout, choose)


def _read_parquet(path: Path, layout: Layout) -> Table:
    import pyarrow.parquet

    with _explaining(f"{path} is a damaged Parquet file. Copy or write it again."):
        batches = pyarrow.parquet.ParquetFile(path).iter_batches()
        frames = (batch.to_pandas(integer_object_nulls=True) for batch in batches)
        return records.read_frames(str(path), frames, layout)


def _read_workbook(path: Path, layout: Layout) -> Table:
    """A sheet is read as the text file that it would be with its text in quotes."""
    import openpyxl

    def as_line(cells: tuple[Any, ...]) -> str:
        csv.writer(line := io.StringIO(), "excel-tab", quoting=csv.QUOTE_NONNUMERIC).writerow(cells)
        return line.getvalue()

    with (
        _explaining(f"{path} is a zip archive, but no Excel workbook that opens. Save it as CSV."),
        warnings.catch_warnings(action="ignore"),  # of styles and the like
        path.open("rb") as file,
    ):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        name = next(iter(sheets)) if layout.sheet is None else layout.sheet
        require_choice("problem.sheet", name, sheets)
        sheets[name].reset_dimensions()  # some programs state them wrongly
        rows = list(sheets[name].iter_rows(values_only=True))
        width = max(map(len, rows), default=0)
        lines = (as_line((*row, *[None] * (width - len(row)))) for row in rows)
        table = _read_lines(str(path), lines, layout, iter)
    table.notes += [f"the sheet {name} is read; problem.sheet names another."] * (len(sheets) > 1)
    return table


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Millions of short-lived rows would keep it busy for a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextlib.contextmanager
def _explaining(message: str) -> Iterator[None]:
    try:
        yield
    except (UserError, MemoryError):
        raise
    except Exception as error:  # these libraries have many ways of failing on damaged bytes
        raise UserError(message) from error
