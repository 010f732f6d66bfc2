"""Floats that are too small for Push's arithmetic, or for errors with four decimals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from novlex.evaluation.measures import USUAL_DECIMALS
from novlex.push.machine.cells import MIN_FLOAT


def is_too_small(values: Sequence[Any]) -> bool:
    """Whether Push's arithmetic takes all of a column's floats, or vectors of them, to zero."""
    numbers = np.hstack([0.0, *values]) if isinstance(values[0], list) else values
    return bool(0 < np.abs(numbers).max() < MIN_FLOAT)


def fitting_decimals(targets: Sequence[float]) -> int:
    """Four, unless those would leave no digit of a typical target or of their spread."""
    sizes = np.abs(targets)
    typical = np.median(sizes[sizes >= MIN_FLOAT]) if sizes.max() >= MIN_FLOAT else 1.0
    spread = np.ptp(targets)
    scale = min(typical, spread if spread >= MIN_FLOAT else 1.0)
    return USUAL_DECIMALS if scale >= 1e-3 else 3 - math.floor(math.log10(scale))
