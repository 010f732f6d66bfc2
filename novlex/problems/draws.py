"""Random values that several problems' cases and constants are made of. Ranges are inclusive."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.random import Generator

from novlex.push import Char

PRINTABLE = "".join(map(chr, range(32, 127)))
VISIBLE = "\n\t" + PRINTABLE


def integer(rng: Generator, low: int, high: int) -> int:
    return int(rng.integers(low, high + 1))


def integers(rng: Generator, count: int, low: int, high: int) -> list[int]:
    return list(rng.integers(low, high + 1, count).tolist())


def boolean(rng: Generator) -> bool:
    return bool(rng.integers(2))


def visible_char(rng: Generator) -> Char:
    return Char(VISIBLE[rng.integers(len(VISIBLE))])


def text(
    rng: Generator, shortest: int, longest: int, shares: Mapping[str, float] | None = None
) -> str:
    """Each character comes from one of the alphabets in `shares`; by default, the visible ones."""
    shares = shares or {VISIBLE: 1.0}
    chars = "".join(shares)
    ends = np.cumsum([share / len(some) for some, share in shares.items() for _ in some])
    picks = np.searchsorted(ends[:-1], rng.random(integer(rng, shortest, longest)), side="right")
    return "".join(chars[pick] for pick in picks)


def repeated(unit: str, count: int = 20) -> str:
    """`unit` over and over, cut to `count` characters."""
    return (unit * count)[:count]


def singly(values: Iterable[object]) -> list[tuple[object]]:
    """Each value as the inputs of a problem that has just one."""
    return [(value,) for value in values]
