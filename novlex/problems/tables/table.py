"""A table's cells, before they have types. Only the rows that a run takes become Python values."""

import array
import functools
import hashlib
import itertools
import marshal
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from novlex.errors import UserError, require
from novlex.problems.tables.header import Header
from novlex.problems.tables.spelling import kinds_of_texts, kinds_of_values
from novlex.support.arrays import Array, Indices, starts_of

MAX_ROWS = 1_000_000
MOST_CLASSES = 100
_CELLS_A_CHUNK, _CELLS_A_PIECE = 40_000, 100

Row = tuple[int, Any]  # a row's number in its file, and what it holds
Choose = Callable[[Iterator[Row]], Iterable[Row]]  # picks the rows to keep as they stream by


class NoRowsError(UserError):
    pass


class Column:
    def __init__(self) -> None:
        self.is_quoted = False  # its numbers are in quotes, though others in the file are not
        self.is_categorical = False
        self.counts: Counter[Any] | None = Counter()  # of its values, while they could be classes
        self._kinds: list[Array] = []
        self._pieces: list[bytes] = []
        self._sizes: list[int] = []

    def extend(self, cells: Sequence[Any], kinds: Array) -> None:
        self._kinds.append(kinds)
        pieces = [cells[at : at + _CELLS_A_PIECE] for at in range(0, len(cells), _CELLS_A_PIECE)]
        self._sizes += map(len, pieces)
        # Packed, cells take a fraction of the memory. In version 2 equal ones give equal bytes.
        self._pieces += [marshal.dumps(tuple(piece), 2) for piece in pieces]
        if self.counts is not None and not {list, dict} & set(map(type, cells)):
            self.counts.update(cell for cell in cells if cell == cell and cell is not None)
            if len(self.counts) <= MOST_CLASSES:
                self.counts = self.counts
            else:
                self.counts = None
        else:
            self.counts = None

    @property
    def kinds(self) -> Array:
        return np.concatenate(self._kinds)

    def take(self, rows: Indices) -> list[Any]:
        """The table of only these rows, which are in ascending order."""
        starts = starts_of(self._sizes)
        pieces = np.searchsorted(starts, rows, side="right") - 1
        unpack = functools.lru_cache(1)(lambda piece: marshal.loads(self._pieces[piece]))
        places = zip(pieces.tolist(), (rows - starts[pieces]).tolist(), strict=True)
        return [unpack(piece)[index] for piece, index in places]

    def digest(self) -> str:
        digest = hashlib.sha256()
        for piece in self._pieces:
            digest.update(piece)
        return digest.hexdigest()


@dataclass
class Table:
    source: str  # what messages call it
    header: Header
    delimiter: str | None = None  # None if the cells are values; otherwise they are text
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.columns = [Column() for _ in self.header.places]  # the inputs, then the outputs
        self.numbers = array.array("q")  # of the rows, in the file
        self.notes += self.header.notes

    def extend(self, numbers: Sequence[int], columns: Iterable[Sequence[Any]]) -> None:
        self.numbers.extend(numbers)
        require(
            len(self.numbers) <= MAX_ROWS,
            f"{self.source} has over {MAX_ROWS:,} rows, the limit. Use a part of it.",
        )
        if self.delimiter:
            kinds_of = kinds_of_texts
        else:
            kinds_of = kinds_of_values
        for column, cells in zip(self.columns, columns, strict=True):
            column.extend(cells, kinds_of(cells))

    def place(self, row: int, column: int) -> str:
        return f"{self.source}, row {self.numbers[row]}, column {self.header.names[column]}"


def rows_a_chunk(width: int) -> int:
    return max(100, _CELLS_A_CHUNK // max(width, 10))


def chunks(rows: Iterable[Row], width: int) -> Iterator[list[Row]]:
    rows = iter(rows)
    while chunk := list(itertools.islice(rows, rows_a_chunk(width))):
        yield chunk
