"""Figures by generation: error, diversity, and the values that components trace."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from novlex.analysis.data.groups import RunGroup, budget_title
from novlex.analysis.figures import drawing
from novlex.analysis.figures.drawing import (
    MOST_LINES,
    Picture,
    Styles,
    file_name,
    finish,
    line,
    new_figure,
    styles_for,
    wrap,
)
from novlex.analysis.statistics.intervals import mean_curve
from novlex.archive.histories import CURVES, History, error_curve
from novlex.support.arrays import Floats
from novlex.support.text import count_of
from novlex.tracking.names import TRACE_PREFIX

Curves = dict[str, list[Floats]]  # by method label, a curve for each of its runs

_MEANS_CAPTION = (
    "The mean over the runs still going: a run drops out once it has its solution, or with "
    "budget.solutions its last one. The band is a 95% t interval, given three runs or more. A line "
    "turns thin where under half are left."
)
_MEDIANS_CAPTION = (
    "The median over all runs, and their middle half. A run that has solved the training set keeps "
    "its last error. With down-sampling, the best error on the sample is scaled up to the "
    "whole set, which makes it look too low: compare such runs with others in the table of errors."
)
_UNSCALED = (
    " With sampling.cases it is not scaled up, but is the error on one generation's cases, so "
    "compare only lines that have the same number of them."
)
_GREY = " Grey lines are the other panels'."
_TRACE_LABELS = {
    "columns_used": "columns used per selection",
    "removed_by_errors": "removed by errors per selection",
    "removed_by_novelty": "removed by novelty per selection",
}
_HYPERSELECTION = {
    "hyperselection": "share of selections, the most selected",
    "parent_share": "share of individuals with a child",
}
_PANELS_PER_ROW, _MOST_PANELS = 3, 24


def curve_figures(
    row: list[RunGroup], histories: Mapping[str, History], styles: Styles
) -> Iterator[Picture]:
    """Draw the curves of one problem's groups."""
    known = {group.label: group.histories(histories) for group in row}

    def curves(column: str) -> Curves:
        found = {k: [each[column] for each in v if column in each] for k, v in known.items()}
        return {label: each for label, each in found.items() if each}

    def figure(
        section: str,
        prefix: str,
        panels: dict[str, Curves],
        plot: Callable[..., None],
        caption: str,
    ) -> Picture:
        title = f"{section}: {row[0].problem}, {budget_title(row[0])}"
        name = file_name(prefix, row[0].problem, row[0].budget.name)
        if len(panels) == 1 and len(*panels.values()) > MOST_LINES:
            sheet, legend = _panels_by_selector(row, *next(iter(panels.items())), plot)
            return finish(sheet, name, title, legend, caption + _GREY)
        columns, rows = min(len(panels), _PANELS_PER_ROW), math.ceil(len(panels) / _PANELS_PER_ROW)
        sheet = new_figure(7 if columns == 1 else 10, 0.9 + 2.9 * rows, len(panels) == 1)
        for number, (quantity, panel) in enumerate(panels.items(), 1):
            axes = sheet.add_subplot(rows, columns, number, xlabel="generation")
            axes.set_ylabel(wrap(quantity, 40))
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            plot(axes, panel, styles)
        counts = {label: len(each) for panel in panels.values() for label, each in panel.items()}
        legend = {f"{k}, {count_of(n, 'run')}": line(styles[k]) for k, n in counts.items()}
        return finish(sheet, name, title, legend, caption)

    if errors := {label: list(map(error_curve, runs)) for label, runs in known.items() if runs}:
        whole = {c.label: _scaled_errors(c, errors[c.label]) for c in row if c.label in errors}
        caption = _MEDIANS_CAPTION
        if any(group.number("sampling.cases") for group in row):
            caption += _UNSCALED
        yield figure("Training error", "error", {"best total error": whole}, _plot_medians, caption)
        panels = {"distinct behaviours / population": curves("behavioral_diversity")}
        yield figure("Behavioural diversity", "diversity", panels, _plot_shares, _MEANS_CAPTION)
    columns = dict.fromkeys(name for runs in known.values() for run in runs for name in run)
    if "hyperselection" in columns:
        panels = {label: curves(name) for name, label in _HYPERSELECTION.items() if name in columns}
        yield figure("Hyperselection", "hyperselection", panels, _plot_means, _MEANS_CAPTION)
    if traced := [name for name in columns if name not in (*CURVES, *_HYPERSELECTION)]:
        panels = {
            _TRACE_LABELS.get(x.removeprefix(TRACE_PREFIX), x): curves(x)
            for x in traced[:_MOST_PANELS]
        }
        caption = _MEANS_CAPTION
        if len(traced) > _MOST_PANELS:
            caption += f" Only the first {_MOST_PANELS} values are drawn."
        yield figure("Traces", "trace", panels, _plot_means, caption)


def _panels_by_selector(
    row: list[RunGroup], quantity: str, curves: Curves, plot: Callable[..., None]
) -> tuple[Any, Styles]:
    """Draw many curves with a panel for each selector and a colour for each variant."""
    groups = [group for group in row if group.label in curves]
    looks = styles_for(group.labels.variant for group in groups)
    styles = {group.label: looks[group.labels.variant] for group in groups}
    selectors = list(dict.fromkeys(group.selector for group in groups))
    sheet, all_axes = drawing.panels(2.5, selectors, sharex=True, sharey=True)
    middles = []
    for axes, selector in zip(all_axes, selectors, strict=True):
        plot(axes, {c.label: curves[c.label] for c in groups if c.selector == selector}, styles)
        middles += [each.get_ydata() for each in axes.lines]
    for axes in all_axes[-4:]:
        axes.set_xlabel("generation")
    for axes, middle in itertools.product(all_axes, middles):
        axes.plot(middle, color="0.85", linewidth=0.5, zorder=0)
    if plot is _plot_medians:
        _set_error_scale(all_axes[0], middles)
    sheet.supylabel(quantity, fontsize=9)
    return sheet, {variant or "plain": line(look) for variant, look in looks.items()}


def _scaled_errors(group: RunGroup, curves: list[Floats]) -> list[Floats]:
    """Scale error curves up to all cases, and extend them to the last generation."""
    rate = float(group.stored_settings.get("sampling.rate", 1))
    if group.number("sampling.cases"):  # an archive does not say what share of the cases that is
        rate = 1
    last = 0 if group.budget.seconds else group.generations
    return [np.pad(curve, (0, max(0, last + 1 - len(curve))), "edge") / rate for curve in curves]


def _plot_means(axes: Any, curves: Curves, styles: Styles) -> None:
    for label, runs in curves.items():
        mean, margin, counts = mean_curve(runs)
        _plot_with_band(axes, mean, mean - margin, mean + margin, styles[label], 0.6)
        well_founded = np.where(2 * counts >= counts.max(), mean, np.nan)
        axes.plot(well_founded, **line(styles[label]), linewidth=2)


def _plot_shares(axes: Any, curves: Curves, styles: Styles) -> None:
    _plot_means(axes, curves, styles)
    axes.set_ylim(0, 1.02)


def _plot_medians(axes: Any, curves: Curves, styles: Styles) -> None:
    medians = []
    for label, runs in curves.items():
        longest = max(map(len, runs))
        padded = [np.pad(run, (0, longest - len(run)), "edge") for run in runs]
        values = pd.DataFrame(np.array(padded)).ffill(axis=1).to_numpy()
        low, high = np.quantile(values, [0.25, 0.75], axis=0, method="nearest")
        medians.append(np.median(values, axis=0))
        _plot_with_band(axes, medians[-1], low, high, styles[label], 2)
    _set_error_scale(axes, medians)


def _set_error_scale(axes: Any, medians: list[Floats]) -> None:
    positive = [value for value in np.concatenate(medians) if 0 < value < np.inf] or [1.0]
    if max(positive) > 100 * min(positive):
        axes.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(min(positive))))
        axes.yaxis.set_major_formatter("{x:g}")  # the usual one needs math text, which is off
    axes.set_ylim(0, 1.2 * max(positive))


def _plot_with_band(
    axes: Any, middle: Floats, low: Floats, high: Floats, style: Mapping[str, Any], width: float
) -> None:
    axes.plot(middle, **(style if len(middle) == 1 else line(style)), linewidth=width)
    axes.fill_between(np.arange(len(middle)), low, high, color=style["color"], alpha=0.15, lw=0)
