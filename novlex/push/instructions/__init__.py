"""The instructions, by family. Importing a family registers it."""

from novlex.push.instructions import (
    atoms,
    control,
    conversions,
    logic,
    numbers,
    printing,
    sequences,
    stacks,
    strings,
)

__all__ = [
    "atoms", "control", "conversions", "logic", "numbers", "printing", "sequences", "stacks",
    "strings",
]  # fmt: skip
