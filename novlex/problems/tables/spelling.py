"""How numbers, booleans and vectors are spelled in the cells of a CSV or TSV file."""

import re
from collections.abc import Sequence
from typing import Any

from novlex.errors import UserError

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:[.,' ]\d{3})+(?:[.,]\d+)?"
_PATTERNS = {
    "blank": "",
    "boolean": "(?i:true|false)",
    "padded": r"0\d+",  # such as 007, which is text
    "number": f"{_NUMBER}|{_GROUPED}",
    "vector": r"\[[-+\d\s.,;eE]*\]",
}
_KIND = re.compile("|".join(f"(?P<{kind}>{text})" for kind, text in _PATTERNS.items()), re.ASCII)
_LOOK_ALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u200b": None})


def _tidy(cell: str) -> str:
    return cell.translate(_LOOK_ALIKES).strip()


def kind_of(cell: str) -> str:
    """blank, boolean, padded, number, vector or text."""
    match = _KIND.fullmatch(_tidy(cell))
    return match.lastgroup or "text" if match else "text"


def decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The mark in a column of numbers or vectors, or None if its commas could mean two things."""
    with_commas = [cell for cell in map(_tidy, cells) if re.search(r"\d,\d", cell)]
    if not with_commas:
        return "."
    if not with_commas[0].startswith("["):
        could_be_thousands = all(re.fullmatch(_GROUPED, cell) for cell in with_commas)
        return None if could_be_thousands and delimiter != ";" else ","
    if any(re.search(r"\d,\d+(,?\s|;)\s*[-+\d]|\d[\s;]+[-+]?\d+,\d", cell) for cell in with_commas):
        return ","
    is_list = any("." in cell or cell.count(",") > 1 for cell in with_commas)
    return "." if is_list or delimiter != ";" else None


def read_cell(cell: str, mark: str | None) -> Any:
    """The boolean, number or vector in a cell; text as it is."""
    text, kind = _tidy(cell), kind_of(cell)
    if kind == "boolean":
        return text.lower() == "true"
    if kind in ("blank", "text"):
        return cell
    if mark is None and re.search(r"\d,\d", text):
        raise UserError(
            f"the comma in {text} may or may not be a decimal mark. "
            "Say which with problem.decimal=comma or problem.decimal=point."
        )
    if kind != "vector":
        return _read_number(text, mark or ".")
    separator = r"(?:[\s;]|,(?!\d)|(?<!\d),)+" if mark == "," else r"[\s;,]+"
    return [_read_number(part, mark or ".") for part in re.split(separator, text[1:-1]) if part]


def _read_number(text: str, mark: str) -> int | float:
    if not re.fullmatch(_NUMBER, text) or ("," if mark == "." else ".") in text:
        raise UserError(
            f"{text} is not a number written like 1234{mark}5. "
            "Use one decimal mark in a column, and no thousands separators."
        )
    is_whole = re.fullmatch(r"[-+]?\d{1,100}", text)
    return int(text) if is_whole else float(text.replace(",", "."))
