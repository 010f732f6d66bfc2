"""One run's history as a figure."""

import io
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

_PANELS = {
    "total error": {"best_total_error": "best", "median_total_error": "median"},
    "distinct / population": {"behavioral_diversity": "behaviours", "error_diversity": "errors"},
}


class ShownFigure(Figure):
    """It shows itself in a notebook, without pyplot's global state."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png")
        return content.getvalue()


def plot_history(history: Any, title: str) -> Figure:
    figure = ShownFigure((9, 3.4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    marker = "o" if len(history) == 1 else ""
    for axes, (label, lines) in zip(figure.subplots(1, 2), _PANELS.items(), strict=True):
        for column, name in lines.items():
            axes.plot(history.generation, history[column], label=name, marker=marker)
        axes.set(xlabel="generation", ylabel=label)
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        axes.legend(frameon=False)
    errors, diversity = figure.axes
    if history.median_total_error.max() > 100 * max(1, history.best_total_error.min()):
        errors.set_yscale("symlog")  # penalties for no output dwarf all other errors
    errors.set_ylim(bottom=0)
    diversity.set_ylim(0, 1.02)
    return figure
