"""The figures."""

import math
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from novlex.analysis import drawing
from novlex.analysis.artifacts import History
from novlex.analysis.cells import (
    PAPER_SELECTORS,
    Cell,
    budget_title,
    by_budget,
    by_row,
    column_labels,
)
from novlex.analysis.curves import curve_figures
from novlex.analysis.drawing import Picture, Styles, file_name, finish, line, new_figure, points
from novlex.analysis.statistics import Count, wilson_interval
from novlex.analysis.tables import generalizing


def draw_all(
    cells: Sequence[Cell],
    histories: Mapping[str, History],
    replication: pd.DataFrame,
    published: bool,
) -> list[Picture]:
    """`published` runs only stand in for counts, so they have no generations to plot."""
    styles = drawing.styles_for([*PAPER_SELECTORS, *column_labels(cells)])
    pictures: list[Picture] = []
    with matplotlib.rc_context(drawing.STYLE):
        for row in by_row(cells):
            pictures += curve_figures(row, histories, styles)
        for _, budget in by_budget(cells):
            if not published:
                pictures.append(_accumulated_successes(budget))
            if any(generalizing(cell)[1] for cell in budget):
                pictures.append(_generalization(budget, styles))
        if len(replication):
            pictures.append(_against_published(replication, styles))
    return pictures


def _accumulated_successes(cells: list[Cell]) -> Picture:
    labels, last = column_labels(cells), cells[0].generations
    styles = drawing.styles_for(cell.problem for cell in cells)
    columns = min(2, len(labels))
    rows = math.ceil(len(labels) / columns)
    figure = new_figure(3.2 + 3.6 * columns, 1 + 2.7 * rows)
    panels = {label: figure.add_subplot(rows, columns, n) for n, label in enumerate(labels, 1)}
    for cell in cells:
        found = np.sort(cell.successful.solution_budget_generation.dropna().to_numpy(int))
        shares = np.array([*range(len(found) + 1), len(found)]) / len(cell.runs)
        panels[cell.label].step(
            [0, *found, last], shares, where="post", **line(styles[cell.problem])
        )
    for label, axes in panels.items():
        axes.set(
            title=drawing.wrap(label, 40), xlabel="generation", ylabel="runs", ylim=(-0.02, 1.02)
        )
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    section = "Accumulated successes"
    legend = {problem: line(style) for problem, style in styles.items()}
    caption = "The share of runs that have found a solution which, simplified, solves the test set."
    title = f"{section}: {budget_title(cells[0])}"
    return finish(figure, section, file_name("accumulated", last), title, legend, caption)


def _error_bar(count: Count) -> tuple[float, list[list[float]]]:
    rate, (low, high) = count[0] / count[1], wilson_interval(*count)
    return rate, [[max(0, rate - low)], [max(0, high - rate)]]


def _generalization(cells: list[Cell], styles: Styles) -> Picture:
    solved = [cell for cell in cells if generalizing(cell)[1]]
    rows = list(by_row(solved))
    figure = new_figure(8, 1.9 + 0.2 * (len(solved) + len(rows)))
    axes = figure.add_subplot()
    place, middles = 0, []
    for row in rows:
        middles.append(place + (len(row) - 1) / 2)
        for cell in row:
            rate, bar = _error_bar(generalizing(cell))
            before, total = generalizing(cell, "generalized_unsimplified")
            axes.errorbar(rate, place, xerr=bar, **points(styles[cell.label]), markersize=5)
            axes.plot(
                before / total, place, **points(styles[cell.label]), fillstyle="none", markersize=9
            )
            axes.text(1.04, place, f"{generalizing(cell)[0]}/{total}", va="center", fontsize=7.5)
            place += 1
        place += 1
    axes.set_yticks(middles, [drawing.wrap(row[0].problem, 30) for row in rows])
    axes.set(
        xlim=(-0.03, 1.03),
        ylim=(place - 1, -1),
        xlabel="training solutions that solve the test set",
    )
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")
    legend = {label: points(styles[label]) for label in column_labels(solved)}
    caption = (
        "Filled: after simplifying, with the 95% Wilson interval and the count. Hollow: before."
    )
    name, title = file_name("generalization", cells[0].generations), budget_title(cells[0])
    return finish(figure, "Generalization rates", name, f"Generalization: {title}", legend, caption)


def _against_published(replication: pd.DataFrame, styles: Styles) -> Picture:
    budgets = list(replication.groupby("generations"))
    figure = new_figure(2 + 4 * len(budgets), 4.6)
    panels = figure.subplots(1, len(budgets), squeeze=False)[0]
    for axes, (generations, budget) in zip(panels, budgets, strict=True):
        axes.plot([0, 1], [0, 1], color="grey", linewidth=0.8)
        for cell in budget.itertuples():
            rate, bar = _error_bar((cell.successes, cell.runs))
            published, style = cell.published_successes / cell.published_runs, styles[cell.selector]
            axes.errorbar(published, rate, yerr=bar, **points(style), elinewidth=0.7, markersize=5)
        axes.set(
            title=f"{generations:,} generations", xlabel="the paper's success rate", ylabel="ours"
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
    legend = {label: points(styles[label]) for label in replication.selector}
    caption = "A point for each problem and selector, with the 95% Wilson interval of our rate."
    title = "Our success rates against the paper's"
    return finish(figure, title, "replication", title, legend, caption)
