"""Reading a CSV file of runs: one that a report wrote, or one from another system."""

import csv
import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from novlex.analysis.data.budgets import UNSTATED, with_unstated_blank
from novlex.analysis.data.settings import OF_ANOTHER_SYSTEM
from novlex.analysis.data.sources import COLUMNS, FLAGS, MEASURES, NUMBERS, UNFINISHED, as_frame
from novlex.errors import UserError, require
from novlex.problems.tables.decoding import read_text
from novlex.problems.tables.delimited import find_header
from novlex.problems.tables.header import Layout
from novlex.support.spreadsheet import to_csv, unguarded
from novlex.support.text import count_of

Row = dict[str, Any]

_NAMING = ("problem", "selector", "seed")
_RESULTS = ("generalized", "test_error")
_ONLY_OURS = {"digest", "results_version"}
_FORM = "A file of runs needs the columns problem, selector, seed, and generalized or test_error."
_FLAG_WORDS = {"true": "1", "yes": "1", "false": "0", "no": "0"}


def runs_in_file(path: Path) -> pd.DataFrame:
    return as_frame(rows_in_file(path))


def rows_in_file(path: Path) -> list[Row]:
    require(
        path.is_file(),
        f"there is no file {path}. source is baseline, published, an archive, a CSV file of runs "
        "or a store.",
    )
    return read_text(path, lambda text: _read_rows(path, text, needs_results=True), [])


def unfinished_in(folder: Path) -> list[Row]:
    """The rows of a folder's list of unfinished runs, if it has one."""
    path = folder / UNFINISHED
    if not path.is_file():
        return []
    return read_text(path, lambda text: _read_rows(path, text, needs_results=False), [])


def runs_as_csv(table: pd.DataFrame) -> str:
    """The text that `rows_in_file` reads back."""
    return to_csv(with_unstated_blank(table))


def layout_of(path: Path) -> tuple[str, list[str], str]:
    """The text of a runs.csv, the names of its columns, and its delimiter."""
    lines = read_text(path, lambda text: text.readlines(), [])
    skipped, delimiter = _find_header(lines)
    return "".join(lines), _names(next(csv.reader(lines[skipped:], delimiter=delimiter))), delimiter


def _find_header(lines: list[str]) -> tuple[int, str]:
    return find_header(lines[:50], Layout(outputs=["selector"]))


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", name.strip().lower()) for name in cells]


def _read_rows(path: Path, text: TextIO, needs_results: bool) -> list[Row]:
    lines = text.readlines()
    require(any(map(str.strip, lines[:50])), f"{path} is empty. {_FORM}")
    skipped, delimiter = _find_header(lines)
    reader = csv.reader(lines[skipped:], delimiter=delimiter)
    header = _checked_header(path, next(reader), needs_results)
    rows, decimal_marks = {}, set[str]()
    for cells in reader:
        place = f"{path}, row {skipped + reader.line_num}"
        if set(_NAMING) <= set(_names(cells)):  # a second header, as merging two files leaves it
            header = _checked_header(path, cells, needs_results)
        elif any(cell.strip() for cell in cells):
            require(
                len(cells) == len(header),
                f"{place} has {count_of(len(cells), 'cell')}, and the header {len(header)}. Put "
                "quotes round a cell that holds the separator, or save the file again.",
            )
            texts = {name: cell.strip() for name, cell in zip(header, cells, strict=True)}
            rows[place] = _row_of(texts, place)
            if "settings" not in texts:
                _check_separators(texts, delimiter, decimal_marks, place)
    require(rows, f"{path} has no runs. {_FORM}")
    if needs_results:
        _check_results(rows)
    if "settings" not in header:
        _check_spellings(rows)
    return list(rows.values())


def _checked_header(path: Path, cells: list[str], needs_results: bool) -> list[str]:
    header = _names(cells)
    for name in _NAMING:
        require(name in header, f"{path} has no column {name}. {_FORM}")
    require(
        not needs_results or set(_RESULTS) & set(header),
        f"{path} has no column generalized or test_error. {_FORM}",
    )
    for name in ("generations", "settings"):  # without these, runs that differ would be pooled
        require(
            name in header or not _ONLY_OURS & set(header),
            f"{path} has no column {name}. Use a runs.csv that `python -m novlex.analysis` wrote.",
        )
    for name in COLUMNS:
        require(header.count(name) < 2, f"{path} has two columns called {name}. Rename one.")
    return header


def _row_of(texts: dict[str, str], place: str) -> Row:
    row = {
        name: _read_cell(name, text, f"{place}, column {name}")
        for name, text in texts.items()
        if name in (*COLUMNS, "status")
    }
    row.setdefault("settings", json.dumps(OF_ANOTHER_SYSTEM))
    if row.get("generations") is None:
        require(
            OF_ANOTHER_SYSTEM.items() <= json.loads(row["settings"] or "{}").items(),
            f"{place}, column generations is empty. Fill it, or remove the row.",
        )
        row["generations"] = UNSTATED
    return row


def _check_separators(texts: dict[str, str], delimiter: str, marks: set[str], place: str) -> None:
    """Refuse what may be a thousands separator. `marks` gathers the file's decimal marks."""
    for name in texts.keys() & MEASURES:
        marks.update(mark for mark in ".," if mark in texts[name])
        looks_grouped = delimiter == "," and re.fullmatch(r"[1-9]\d{0,2},\d{3}", texts[name])
        require(
            len(marks) < 2 and not looks_grouped,
            f"{place}, column {name}: {texts[name]} or an earlier number can be read in two ways. "
            "Save the numbers with a decimal point, and without a thousands separator.",
        )


def _check_spellings(rows: dict[str, Row]) -> None:
    """A slip in a name would split a method's runs into two columns."""
    for column in ("problem", "selector"):
        firsts: dict[str, str] = {}
        for place, row in rows.items():
            first = firsts.setdefault(" ".join(row[column].casefold().split()), row[column])
            require(
                row[column] == first,
                f"{place}, column {column} has {row[column]!r}, and an earlier row {first!r}. "
                "Spell them alike, or make them differ in more than case and spaces.",
            )


def _check_results(rows: dict[str, Row]) -> None:
    """A blank among a method's successes is no failure, and must not count as one."""
    places_by_cell = defaultdict(list)
    for place, row in rows.items():
        places_by_cell[row["problem"], row["selector"], row["settings"]].append(place)
    for places in places_by_cell.values():
        has_successes = any(rows[place].get("generalized") is not None for place in places)
        name = (
            "generalized" if has_successes or "test_error" not in rows[places[0]] else "test_error"
        )
        for place in places:
            require(
                pd.notna(rows[place].get(name)),
                f"{place}, column {name} is empty. Fill it, or remove the row.",
            )


def _read_cell(name: str, cell: str, place: str) -> Any:
    require(cell or name not in _NAMING, f"{place} is empty. Fill it, or remove the row.")
    if name in ("settings", "preset_params") and cell:
        try:
            return json.dumps(dict(sorted(json.loads(cell).items())), ensure_ascii=False)
        except (ValueError, AttributeError):
            raise UserError(
                f"{place} is not a JSON object. Restore it from the original."
            ) from None
    if name not in (*NUMBERS, *MEASURES):
        return unguarded(cell)
    if not cell:
        return None
    if name in MEASURES:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            raise UserError(f"{place} holds {cell!r}. Write a number, or nothing.") from None
    if name in FLAGS:
        flag = re.fullmatch(r"([01])([.,]0*)?", _FLAG_WORDS.get(cell.lower(), cell))
        if flag is None:
            raise UserError(f"{place} holds {cell!r}. Write 0 or 1.")
        return int(flag[1])
    number = re.fullmatch(r"(\d{1,19})([.,]0{0,2})?", cell)
    if number is None or int(number[1]) >= 2**63:
        raise UserError(f"{place} holds {cell!r}. Write a whole number.")
    return int(number[1])
