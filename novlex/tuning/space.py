"""A search space, as Hydra's grammar states it and as Optuna takes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from novlex.errors import require

EXAMPLE = (
    "novlex tune preset=best 'sampling.rate=choice(0.1,0.25,0.5)' "
    "'variation.addition_rate=tag(log,interval(0.02,0.4))' problem=syllables,vector-average"
)
_DIGITS = 3  # of a float, which are as many as a few runs can tell apart


@dataclass(frozen=True)
class Dimension:
    """One key that is searched."""

    key: str
    distribution: BaseDistribution

    @property
    def is_log(self) -> bool:
        return getattr(self.distribution, "log", False)

    def text_of(self, value: Any) -> str:
        """A value that Optuna proposes, in Hydra's grammar."""
        if not isinstance(self.distribution, FloatDistribution):
            return str(value)
        low, high = self.distribution.low, self.distribution.high
        digits = 12 if self.distribution.step else _DIGITS
        return repr(min(high, max(low, float(f"{value:.{digits}g}"))))

    def override(self, value: Any) -> str:
        return f"{self.key}={self.text_of(value)}"

    def extremes(self) -> Sequence[Any]:
        """The values which, if they are allowed, show that all are."""
        distribution: Any = self.distribution
        if isinstance(distribution, CategoricalDistribution):
            return distribution.choices
        return distribution.low, distribution.high


def space_of(overrides: Sequence[Any]) -> list[Dimension]:
    """A dimension for each of Hydra's parsed overrides that has several values."""
    space = [
        Dimension(override.get_key_element(), _distribution_of(override))
        for override in overrides
        if override.is_sweep_override()
    ]
    require(
        any(not dimension.distribution.single() for dimension in space),
        f"there is nothing to search, since no key besides problem has several values. Write\n"
        f"  {EXAMPLE}",
    )
    return space


def _distribution_of(override: Any) -> BaseDistribution:
    sweep, is_empty = override.value(), f"{override.input_line} has no values. Write\n  {EXAMPLE}"
    if override.is_choice_sweep():
        choices = list(dict.fromkeys(override.sweep_string_iterator()))
        require(choices, is_empty)
        return CategoricalDistribution(choices)

    if override.is_interval_sweep():
        low, high, step = sweep.start, sweep.end, None
        require(low <= high, is_empty)
    else:
        require(sweep.step and (sweep.stop - sweep.start) / sweep.step > 0, is_empty)
        values = sweep.range()
        if not isinstance(values, range):
            values = list(values)
        (low, high), step = sorted([values[0], values[-1]]), abs(sweep.step)
    is_whole, is_log = isinstance(low, int) and isinstance(high, int), "log" in sweep.tags
    require(
        not is_log or (low > 0 and (step is None or (is_whole and step == 1))),
        f"{override.input_line} has no logarithmic scale. Write tag(log,interval(LOW,HIGH)) with "
        "LOW above 0.",
    )
    if is_whole:
        return IntDistribution(low, high, log=is_log, step=step or 1)
    return FloatDistribution(low, high, log=is_log, step=step)
