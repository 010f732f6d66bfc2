"""Any file or DataFrame as a table. A file's content says what it is, and not its name."""

import contextlib
import gc
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from novlex.errors import UserError, require
from novlex.problems.tables import records
from novlex.problems.tables.decoding import read_text
from novlex.problems.tables.delimited import read_delimited
from novlex.problems.tables.header import Layout
from novlex.problems.tables.table import Choose, NoRowsError, Table
from novlex.problems.tables.workbook import read_sheet
from novlex.support.text import listed

MAX_FILE_BYTES = 10**9
_LINES_TO_LOOK_AT = 1000


def is_frame(source: Any) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def read_table(source: Any, layout: Layout, choose: Choose | None = None) -> Table:
    """Read a table from a file of any known kind.

    With `choose`, which text files heed, a file may have any size.
    """
    with _without_garbage_collection():
        table = _read(source, layout, choose)
    _require_rows(table)
    return table


def _require_rows(table: Table) -> None:
    if not table.numbers:
        raise NoRowsError(f"{table.source} has a header but no rows. Add a row for each case.")


def _read(source: Any, layout: Layout, choose: Choose | None) -> Table:
    if is_frame(source):
        return _read_frame(source, layout)
    path = Path(source).expanduser()
    require(
        not path.is_dir(),
        f"{path} is a folder. Name one file. Join a Parquet folder's parts first, with "
        "pandas.read_parquet(FOLDER).to_parquet(FILE).",
    )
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


def _read_frame(frame: Any, layout: Layout) -> Table:
    table = records.read_frames("the DataFrame", [frame], layout)
    if named := [name for name in frame.index.names if name not in (None, *frame.columns)]:
        table.notes.append(f"its index, {listed(named)}, is not used. reset_index() would add it.")
    return table


def _read_parquet(path: Path, layout: Layout) -> Table:
    with _explaining(f"{path} is a damaged Parquet file. Copy or write it again."):
        return records.read_frames(str(path), _parquet_frames(path), layout)


def _parquet_frames(path: Path) -> Iterator[Any]:
    """An index that pandas stored with a name becomes the first column."""
    import pyarrow.parquet

    file, first = pyarrow.parquet.ParquetFile(path), 0
    indexes = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    for batch in file.iter_batches():
        frame = batch.to_pandas(integer_object_nulls=True)
        for index in (
            index for index in indexes if isinstance(index, dict) and index["name"] is not None
        ):
            # Of a range only the ends are stored, and a batch does not know its own part.
            whole = range(index["start"], index["stop"], index["step"])
            frame = frame.set_axis(whole[first : first + len(frame)]).rename_axis(index["name"])
        first += len(frame)
        named = [name for name in frame.index.names if name not in (None, *frame.columns)]
        yield frame.reset_index(named) if named else frame


def _read_workbook(path: Path, layout: Layout) -> Table:
    with _explaining(f"{path} is a zip archive, but no Excel workbook that opens. Save it as CSV."):
        sheet = read_sheet(path, layout)
    others = [name for name in sheet.all_names if name != sheet.name]
    try:
        table = _read_lines(str(path), sheet.lines(), layout, iter)
        _require_rows(table)
    except UserError as error:
        sheet.require_values()
        if not others or layout.sheet is not None:
            raise
        raise type(error)(
            f"{error} That is the sheet {sheet.name}. The workbook also has {listed(others)}: "
            "choose one with problem.sheet=NAME."
        ) from None
    sheet.require_values(table.header.places)
    if others:
        table.notes.append(f"the sheet {sheet.name} is read; problem.sheet names another.")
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
