"""The figures."""

import math
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.ticker import PercentFormatter

from novlex.analysis.data.artifacts import History
from novlex.analysis.data.cells import (
    PAPER_SELECTORS,
    Cell,
    budget_title,
    by_budget,
    by_row,
    column_labels,
)
from novlex.analysis.figures import drawing
from novlex.analysis.figures.curves import curve_figures
from novlex.analysis.figures.drawing import (
    Picture,
    Styles,
    file_name,
    finish,
    line,
    new_figure,
    points,
)
from novlex.analysis.statistics.significance import Count, wilson_interval
from novlex.analysis.tables.counts import generalizing
from novlex.analysis.tables.formats import ReportTable
from novlex.support.arrays import Floats

_PAPERS_PROBLEMS = 10


def draw_all(
    cells: Sequence[Cell],
    histories: Mapping[str, History],
    replications: Sequence[ReportTable],
    grids: Mapping[str, Floats],
    published: bool,
) -> list[Picture]:
    """`published` runs only stand in for counts, so they have no generations to plot."""
    styles = drawing.styles_for([*PAPER_SELECTORS, *column_labels(cells)])
    pictures: list[Picture] = []
    with matplotlib.rc_context(drawing.STYLE):
        for row in by_row(cells):
            pictures += curve_figures(row, histories, styles)
            if gridded := [cell for cell in row if grids.keys() & set(cell.runs.run_id)]:
                pictures.append(_grids(gridded, grids))
        for _, budget in by_budget(cells):
            if not published:
                pictures.append(_accumulated_successes(budget, styles))
            if any(generalizing(cell)[1] for cell in budget):
                pictures.append(_generalization(budget, styles))
        pictures += [_against_published(each, styles) for each in replications if each.grids]
    return pictures


def _grids(cells: list[Cell], grids: Mapping[str, Floats]) -> Picture:
    figure = new_figure(1 + 3.6 * min(3, len(cells)), 1.1 + 2.9 * math.ceil(len(cells) / 3))
    for number, cell in enumerate(cells, 1):
        axes = figure.add_subplot(math.ceil(len(cells) / 3), min(3, len(cells)), number)
        own = np.ma.masked_invalid([grids[x] for x in cell.runs.run_id if x in grids])
        errors = np.ma.median(own, axis=0).T
        is_wide = errors.count() and errors.max() > 100 * max(1, errors.min())
        norm = "symlog" if is_wide else "linear"
        image = axes.imshow(errors, norm=norm, origin="lower", extent=(0, 1, 0, 1), aspect="auto")
        axes.set(title=drawing.wrap(cell.label, 30), xlabel="genome length", ylabel="entropy")
        axes.grid(False)
        figure.colorbar(image, ax=axes, label="total error", format="%g")
    caption = (
        "Each cell's lowest error at the end of a run, with down-sampling on the last sample: the "
        "median over the runs that filled it. Both axes are shares of the most possible."
    )
    title = f"Final grids: {cells[0].problem}, {budget_title(cells[0])}"
    name = file_name("grid", cells[0].problem, cells[0].generations)
    return finish(figure, "Final grids", name, title, {}, caption)


def _accumulated_successes(cells: list[Cell], selector_styles: Styles) -> Picture:
    labels, last = column_labels(cells), cells[0].generations
    problems = list(dict.fromkeys(cell.problem for cell in cells))
    # The paper has a panel for each selector and a line for each problem, unless those are many.
    by_problem = len(problems) > max(_PAPERS_PROBLEMS, len(labels))
    titles, lines = (problems, labels) if by_problem else (labels, problems)
    styles = selector_styles if by_problem else drawing.styles_for(problems)
    if len(titles) > 4:
        figure, all_axes = drawing.panels(2.5, titles, sharex=True, sharey=True)
    else:
        columns, rows = min(2, len(titles)), math.ceil(len(titles) / 2)
        figure = new_figure(3.2 + 3.6 * columns, 1 + 2.7 * rows)
        all_axes = [
            figure.add_subplot(rows, columns, n, title=drawing.wrap(title, 40), ylabel="runs")
            for n, title in enumerate(titles, 1)
        ]
    panels = dict(zip(titles, all_axes, strict=True))
    for cell in cells:
        found = np.sort(cell.successful.solution_budget_generation.dropna().to_numpy(int))
        shares = np.array([*range(len(found) + 1), len(found)]) / len(cell.runs)
        title, curve = (cell.problem, cell.label) if by_problem else (cell.label, cell.problem)
        panels[title].step([0, *found, last], shares, where="post", **line(styles[curve]))
    for axes in all_axes:
        axes.set(xlabel="generation" if axes.get_xticklabels() else "", ylim=(-0.02, 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    section = "Accumulated successes"
    legend = {name: line(styles[name]) for name in lines}
    caption = (
        "The share of runs that have found a solution which, simplified, solves the test set. With "
        "down-sampling, generations are counted as the full ones that take as many executions."
    )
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
    place, middles, places = 0, [], []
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
            places.append(place)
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
    if len(legend) > drawing.MOST_LINES:
        axes.set_yticks(places, [f"{cell.problem}: {cell.label}" for cell in solved], fontsize=7.5)
        figure.set_figwidth(11)
        legend = {}
    caption = (
        "Filled: after simplifying, with the 95% Wilson interval and the count. Hollow: before."
    )
    name, title = file_name("generalization", cells[0].generations), budget_title(cells[0])
    return finish(figure, "Generalization rates", name, f"Generalization: {title}", legend, caption)


def _against_published(table: ReportTable, styles: Styles) -> Picture:
    """A row for each problem, since points on one diagonal would hide each other's names."""
    data, labels = table.data, list(dict.fromkeys(table.data.selector))
    styles = styles if set(labels) <= set(styles) else drawing.styles_for(labels)
    budgets, problems = list(data.groupby("generations")), sorted(set(data.problem))
    figure = new_figure(3.5 + 4 * len(budgets), 1.5 + len(problems) * (0.1 + 0.11 * len(labels)))
    panels = figure.subplots(1, len(budgets), squeeze=False, sharey=True)[0]
    for axes, (generations, budget) in zip(panels, budgets, strict=True):
        for cell in budget.itertuples():
            offset = (labels.index(cell.selector) + 1) / (len(labels) + 1) - 0.5
            place, style = problems.index(cell.problem) + offset, points(styles[cell.selector])
            rate, bar = _error_bar((cell.successes, cell.runs))
            axes.errorbar(rate, place, xerr=bar, **style, elinewidth=0.7, markersize=4)
            published = cell.published_successes / cell.published_runs
            axes.plot(published, place, "k|", markersize=7, zorder=3)
        axes.set(title=f"{generations:,} generations", xlabel="success rate", xlim=(-0.03, 1.03))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set_yticks(range(len(problems)), problems)
        axes.set_yticks(np.arange(len(problems)) + 0.5, minor=True)
        axes.grid(False, axis="y")
        axes.grid(True, "minor", axis="y")
        axes.set_ylim(len(problems) - 0.5, -0.5)
    legend = {label: points(styles[label]) for label in labels}
    legend["published"] = {"color": "black", "marker": "|", "linestyle": ""}
    caption = "Our rate with its 95% Wilson interval, and the published one."
    title = f"{table.title}: our success rates and the published ones"
    return finish(
        figure, "Our success rates against the published", table.name, title, legend, caption
    )
