"""Genomes that take little memory, for tables with very many of them."""

import functools
import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from novlex.push.plush import Gene, GeneTable, Genome
from novlex.support.arrays import Array

_START, _MIDDLE = "{:instruction ", ", :close "


class StoredGenome(Sequence[Gene]):
    """A genome that is kept compressed, and reads like a list of `Gene`.

    `list(genome)` gives that list, and `str(genome)` the text that `push.translate` takes.
    """

    __slots__ = ("_block", "_place")

    def __init__(self, block: bytes, place: int) -> None:
        self._block, self._place = block, place

    def __str__(self) -> str:
        return _texts_in(self._block)[self._place]

    def __repr__(self) -> str:
        return repr(list(self))

    def __iter__(self) -> Iterator[Gene]:
        return iter(_genome_in(str(self)))

    def __len__(self) -> int:
        return len(_genome_in(str(self)))

    def __getitem__(self, index: Any) -> Any:
        return _genome_in(str(self))[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | StoredGenome) and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(str(self))


def texts_of(table: GeneTable) -> list[str]:
    """Each genome as text, with a line for each gene."""
    starts = np.array([f"{_START}{name}{_MIDDLE}" for name in table.names], object)
    ends = np.array([f"{count}}}" for count in range(int(table.closes.max(initial=0)) + 1)], object)
    lines, bounds = (starts[table.atoms] + ends[table.closes]).tolist(), table.starts.tolist()
    return ["(" + "\n".join(lines[a:b]) + ")" for a, b in zip(bounds, bounds[1:], strict=False)]


def stored_genomes(texts: list[str]) -> list[StoredGenome]:
    """They share one compressed block, since the genomes of a generation are much alike."""
    block = compress(json.dumps(texts).encode())
    return [StoredGenome(block, place) for place in range(len(texts))]


@functools.lru_cache(maxsize=2)
def _texts_in(block: bytes) -> list[str]:
    return json.loads(decompress(block))


@functools.lru_cache(maxsize=2)
def _genome_in(text: str) -> Genome:
    lines = (line[len(_START) : -1].rpartition(_MIDDLE) for line in text[1:-1].split("\n") if line)
    return [Gene(atom, int(closes)) for atom, _, closes in lines]


def pack(genes: GeneTable, compressed: bool = False) -> Array:
    """The first byte says whether the rest is compressed."""
    content = io.BytesIO()
    np.save(content, np.frombuffer("\n".join(genes.names).encode(errors="surrogatepass"), np.uint8))
    for array in (genes.atoms, genes.closes, genes.starts):
        np.save(content, array.astype(np.min_scalar_type(array.max(initial=0))))
    rest = compress(content.getvalue()) if compressed else content.getvalue()
    return np.frombuffer(bytes([compressed]) + rest, np.uint8)


def unpack(packed: Array) -> GeneTable:
    rest = packed[1:].tobytes()
    content = io.BytesIO(decompress(rest) if packed[0] else rest)
    names = np.load(content).tobytes().decode(errors="surrogatepass").split("\n")
    atoms, closes, starts = (np.load(content) for _ in range(3))
    return GeneTable(names, atoms, closes, starts.astype(np.int64))


def compress(content: bytes) -> bytes:
    import pyarrow  # for Zstandard, which is several times as fast as zlib

    return len(content).to_bytes(8) + pyarrow.compress(content, "zstd", asbytes=True)


def decompress(content: bytes) -> bytes:
    import pyarrow

    return pyarrow.decompress(content[8:], int.from_bytes(content[:8]), "zstd", asbytes=True)
