"""A file as text, however it was compressed and encoded."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, TextIO, TypeVar

from novlex.errors import UserError, require

Parsed = TypeVar("Parsed")

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]  # fmt: skip

# Western text has accents here and there. Four in a row are another script, and the other pattern
# is an accent in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
_SAMPLE_BYTES = 10**7


def read_text(
    path: Path,
    parse: Callable[[TextIO], Parsed],
    notes: list[str],
    encoding: str | None = None,
    max_bytes: int | None = None,
    can_name_encoding: bool = False,
) -> Parsed:
    """Give `parse` the text, with every kind of line end as a newline."""
    require(path.is_file(), f"there is no file {path}. Check the path.")
    advice = "Save it as UTF-8"
    if can_name_encoding:
        advice += ", or name its code page, as in problem.encoding=cp1251"
    try:
        with _open(path) as file:
            head = file.read(4)
            require(
                head not in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
                f"{path} is a spreadsheet or a zip archive. Save it as CSV.",
            )
            if max_bytes:
                require(
                    not _is_longer(file, max_bytes),
                    f"{path} holds over {max_bytes // 10**6} MB, the limit. Use a sample of it.",
                )
        stated = _marked_encoding(head) or encoding
        try:
            return _parse(path, parse, stated or "utf-8")
        except UnicodeDecodeError:
            if stated:
                raise
        with _open(path) as file:
            require(
                not _NOT_WESTERN.search(file.read(_SAMPLE_BYTES)),
                f"{path} is not UTF-8 throughout, and does not look like Windows-1252 either. "
                f"{advice}.",
            )
        notes.append(
            "it is not UTF-8, so it is read as Windows-1252. If it is in another code "
            "page, set problem.encoding, such as cp1251."
        )
        return _parse(path, parse, "cp1252")
    except UnicodeError as error:
        raise UserError(f"{path} cannot be decoded ({error}). {advice}.") from None
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise UserError(f"{path} is a damaged gzip file. Copy or compress it again.") from None


def _open(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        compressed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if compressed else path.open("rb")  # type: ignore[return-value]


def _is_longer(file: IO[bytes], size: int) -> bool:
    file.seek(size)
    return bool(file.read(1))


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero bytes of its first two characters.
    if len(head) == 4 and head.count(0) == 2 and head[0] == head[2] == 0:
        return "utf-16-be"
    return "utf-16-le" if len(head) == 4 and head[1] == head[3] == 0 else None


def _parse(path: Path, parse: Callable[[TextIO], Parsed], encoding: str) -> Parsed:
    try:
        codecs.lookup(encoding)
    except LookupError:
        raise UserError(f"unknown problem.encoding {encoding!r}. Try utf-8 or cp1252.") from None
    with io.TextIOWrapper(_open(path), encoding) as text:
        return parse(text)
