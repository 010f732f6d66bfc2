"""The trials' scores against each setting that was searched."""

from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.ticker import MaxNLocator, NullFormatter
from optuna.distributions import CategoricalDistribution, IntDistribution

from novlex.analysis.figures import drawing
from novlex.tuning.search import Search
from novlex.tuning.space import Dimension

SCORES = {"budget": "share of the budget until a success", "error": "test error"}
_STYLES: dict[str, dict[str, Any]] = {
    "pruned": {"color": "0.6", "marker": "x", "linestyle": ""},
    "complete": {"color": "#0072B2", "marker": "o", "linestyle": ""},
    "winner": {"color": "#D55E00", "marker": "*", "markersize": 13, "linestyle": ""},
}


@matplotlib.rc_context(drawing.STYLE)
def scores_figure(search: Search, space: Sequence[Dimension], by: str) -> bytes:
    """A PNG with a panel for each dimension."""
    trials = {
        "pruned": [trial for trial in search.ended if trial.is_pruned],
        "complete": [trial for trial in search.ended if not trial.is_pruned],
        "winner": [search.winner],
    }
    figure, panels = drawing.panels(4, [dimension.key for dimension in space], sharey=True)
    figure.set_figheight(figure.get_figheight() + 0.8)
    for axes, dimension in zip(panels, space, strict=True):
        for kind, style in _STYLES.items():
            places = [_place_of(trial.values[dimension.key], dimension) for trial in trials[kind]]
            axes.plot(places, [trial.score for trial in trials[kind]], **style)
        _mark_values(axes, dimension)
    panels[0].set_ylabel("score (lower is better)")
    caption = f"The score is the mean {SCORES[by]}. A pruned trial had fewer seeds."
    return drawing.finish(figure, "tuning", "The score against each setting", _STYLES, caption).png


def _place_of(value: Any, dimension: Dimension) -> float:
    return dimension.distribution.to_internal_repr(value)  # of a choice, its index


def _mark_values(axes: Any, dimension: Dimension) -> None:
    if isinstance(dimension.distribution, CategoricalDistribution):
        choices = [drawing.wrap(str(choice), 14) for choice in dimension.distribution.choices]
        axes.set_xticks(range(len(choices)), choices, rotation=90 if len(choices) > 5 else 0)
        axes.set_xlim(-0.5, len(choices) - 0.5)
    elif dimension.is_log:
        low, high = dimension.extremes()
        ticks = [low, float(f"{(low * high) ** 0.5:.1g}"), high]
        axes.set_xscale("log")
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif isinstance(dimension.distribution, IntDistribution):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
