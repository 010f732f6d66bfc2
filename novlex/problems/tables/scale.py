"""Floats that are too small for Push's arithmetic, or for errors with four decimals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from novlex.errors import require
from novlex.evaluation.measures import USUAL_DECIMALS
from novlex.push.machine.cells import MIN_FLOAT


def check_magnitudes(place: str, values: Sequence[Any]) -> None:
    """Check the sizes of a column's floats, or vectors of them, against what Push can hold."""
    largest = np.abs(np.hstack([0.0, *values]) if isinstance(values[0], list) else values).max()
    require(
        not 0 < largest < MIN_FLOAT,
        f"{place}: its numbers are all under 10^-10, which Push's arithmetic takes to zero. "
        "Rescale the column, as by using a smaller unit.",
    )


def fitting_decimals(targets: Sequence[float]) -> int:
    """Four, unless those would leave no digit of a typical target or of their spread."""
    sizes = np.abs(targets)
    typical = np.median(sizes[sizes >= MIN_FLOAT]) if sizes.max() >= MIN_FLOAT else 1.0
    spread = np.ptp(targets)
    scale = min(typical, spread if spread >= MIN_FLOAT else 1.0)
    return USUAL_DECIMALS if scale >= 1e-3 else 3 - math.floor(math.log10(scale))
