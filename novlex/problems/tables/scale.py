"""Floats that are too small for Push's arithmetic, or for errors with four decimals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from novlex.evaluation.measures import USUAL_DECIMALS
from novlex.push.machine.cells import MIN_FLOAT


def is_too_small(values: Sequence[Any]) -> bool:
    """Whether Push's arithmetic takes all of a column's floats, or vectors of them, to zero."""
    if isinstance(values[0], list):
        values = [0.0, *(number for vector in values for number in vector)]
    return bool(0 < np.abs(values).max() < MIN_FLOAT)


def fitting_decimals(targets: Sequence[float]) -> int:
    """Four, unless those would leave no digit of a typical target or of their spread."""
    sizes = np.abs(targets)
    if sizes.max() >= MIN_FLOAT:
        typical = np.median(sizes[sizes >= MIN_FLOAT])
    else:
        typical = 1.0
    spread = np.ptp(targets)
    scale = min(typical, spread if spread >= MIN_FLOAT else 1.0)
    if scale >= 1e-3:
        return USUAL_DECIMALS
    return 3 - math.floor(math.log10(scale))
