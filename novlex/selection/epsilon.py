"""The forms of the setting `epsilon` (La Cava, Helmuth, Spector and Moore, 2019)."""

import math
import numbers
from typing import Any

import numpy as np

from novlex.errors import UserError

NONE, FIXED, SEMI_DYNAMIC, STATIC, DYNAMIC = "none", "fixed", "semi-dynamic", "static", "dynamic"
EPSILON_FORM = "selector.epsilon_form"  # the param of a run whose ε is fixed, static or dynamic


def form_of(epsilon: Any) -> str:
    """Name the form that a value of `epsilon` asks for, or raise `UserError` if it is none."""
    if epsilon is None or isinstance(epsilon, bool | np.bool_):
        return SEMI_DYNAMIC if epsilon else NONE
    if isinstance(epsilon, numbers.Real) and 0 <= float(epsilon) < math.inf:
        return FIXED if epsilon else NONE
    if isinstance(epsilon, str) and epsilon in (STATIC, DYNAMIC):
        return epsilon
    raise UserError(
        "selector.epsilon must be false, true, static, dynamic, or a finite number that is 0 or "
        f"more, not {epsilon!r}."
    )
