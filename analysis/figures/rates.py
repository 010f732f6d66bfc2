"""Figures of success rates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.ticker import NullFormatter, PercentFormatter

from novlex.analysis.data.groups import RunGroup, budget_title, by_row, method_labels
from novlex.analysis.data.rankings import Ranking
from novlex.analysis.figures import drawing
from novlex.analysis.figures.drawing import (
    Picture,
    Styles,
    file_name,
    finish,
    line,
    new_figure,
    points,
)
from novlex.analysis.statistics.intervals import wilson_interval
from novlex.analysis.statistics.significance import Count
from novlex.archive.histories import History
from novlex.problems.kinds import Criterion
from novlex.support.text import count_of

_PAPERS_PROBLEMS = 10


def ranking_figure(ranking: Ranking, styles: Styles) -> Picture:
    """Draw each method's score on each problem, and their mean."""
    standings = ranking.standings
    figure = new_figure(5, 1.05 + 0.2 * len(standings))
    axes = figure.add_subplot(xlim=(-0.03, 1.03), ylim=(len(standings) - 0.4, -0.6))
    for place, each in enumerate(standings):
        style = styles[each.label]
        axes.plot(each.scores, [place] * len(each.scores), "|", color="0.55", markersize=6)
        if ranking.criterion is Criterion.SUCCESS:
            axes.plot(each.interval, [place] * 2, color=style["color"], linewidth=2.5)
        axes.plot(each.score, place, **points(style), markersize=7)
    axes.set_yticks(
        range(len(standings)), [drawing.wrap(standing.label, 42) for standing in standings]
    )
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")
    budget, problems = ranking.group.budget, count_of(len(ranking.problems), "problem")
    caption = "The mean with its 95% interval. Each grey tick is one problem."
    title = f"Success rate: {budget.title}, {problems}"
    if ranking.criterion is Criterion.ERROR:
        caption = (
            "How often its test error is below another method's. Each grey tick is one problem."
        )
        title = f"Lower test error: {budget.title}, {problems}"
    return finish(figure, file_name("ranking", budget.name), title, {}, caption)


def successes_by_seconds(
    ranking: Ranking, histories: Mapping[str, History], styles: Styles
) -> Picture | None:
    """Draw the share of runs that have succeeded by each second.

    The result is None unless some method has times on all of the ranking's problems.
    """
    figure, legend = new_figure(7, 3.8, is_plain=True), {}
    axes = figure.add_subplot(xlabel="seconds of evolution", ylabel="runs that have succeeded")
    for standing in ranking.standings:
        times = [group.times(histories) for group in standing.groups]
        if all(map(len, times)):
            shares = [each.success / len(each) / len(times) for each in times]
            runs = pd.concat(times).assign(share=pd.concat(shares)).sort_values("seconds")
            seconds = np.maximum(1e-3, [runs.seconds.min() / 2, *runs.seconds])
            legend[standing.label] = line(styles[standing.label])
            axes.step(seconds, [0, *runs.share.cumsum()], where="post", **legend[standing.label])
    if not legend:
        return None
    axes.set(xscale="log", ylim=(-0.02, 1.02))
    axes.xaxis.set_major_formatter("{x:g}")  # the usual one needs math text, which is off
    is_narrow = axes.get_xlim()[1] < 20 * axes.get_xlim()[0]
    axes.xaxis.set_minor_formatter(_twos_and_fives if is_narrow else NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    caption = (
        f"The mean over {count_of(len(ranking.problems), 'problem')}. A line ends with its "
        "longest run. Seconds depend on the machine and the threads that a run had."
    )
    name, title = file_name("seconds", ranking.group.budget.name), budget_title(ranking.group)
    return finish(figure, name, f"Successes by time: {title}", legend, caption)


def _twos_and_fives(value: float, _: float) -> str:
    return f"{value:g}" if f"{value:e}"[0] in "25" else ""


def accumulated_successes(groups: list[RunGroup], method_styles: Styles) -> Picture:
    """Draw the share of one budget's runs that have succeeded by each generation."""
    labels, last = method_labels(groups), groups[0].generations
    problems = list(dict.fromkeys(group.problem for group in groups))
    # The paper has a panel for each method and a line for each problem, unless those are many.
    by_problem = len(problems) > max(_PAPERS_PROBLEMS, len(labels))
    titles, lines = (problems, labels) if by_problem else (labels, problems)
    styles = method_styles if by_problem else drawing.styles_for(problems)
    if len(titles) > 4:
        figure, all_axes = drawing.panels(2.5, titles, sharex=True, sharey=True)
    else:
        figure, all_axes = drawing.large_panels(titles, 3.2, most_columns=2)
        for axes in all_axes:
            axes.set_ylabel("runs")
    panels = dict(zip(titles, all_axes, strict=True))
    for group in groups:
        found = np.sort(group.discoveries.dropna().to_numpy())
        shares = np.array([*range(len(found) + 1), len(found)]) / len(group.runs)
        title, curve = (group.problem, group.label) if by_problem else (group.label, group.problem)
        panels[title].step([0, *found, last], shares, where="post", **line(styles[curve]))
    for axes in all_axes:
        axes.set(xlabel="generation" if axes.get_xticklabels() else "", ylim=(-0.02, 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend = {name: line(styles[name]) for name in lines}
    caption = (
        "The share of runs that have ended in a success. With down-sampling, generations are "
        "converted to full ones of the same executions."
    )
    title = f"Accumulated successes: {budget_title(groups[0])}"
    return finish(figure, file_name("accumulated", groups[0].budget.name), title, legend, caption)


def _error_bar(count: Count) -> tuple[float, list[list[float]]]:
    rate, (low, high) = count[0] / count[1], wilson_interval(*count)
    return rate, [[max(0, rate - low)], [max(0, high - rate)]]


def generalization_rates(groups: list[RunGroup], styles: Styles) -> Picture:
    """Draw the share of training solutions that generalize, before and after simplifying."""
    solved = [group for group in groups if group.generalizing()[1]]
    rows = list(by_row(solved))
    figure = new_figure(8, 1.9 + 0.2 * (len(solved) + len(rows)))
    axes = figure.add_subplot()
    place, middles, places = 0, [], []
    for row in rows:
        middles.append(place + (len(row) - 1) / 2)
        for group in row:
            rate, bar = _error_bar(group.generalizing())
            before, total = group.generalizing("generalized_unsimplified")
            axes.errorbar(rate, place, xerr=bar, **points(styles[group.label]), markersize=5)
            axes.plot(
                before / total, place, **points(styles[group.label]), fillstyle="none", markersize=9
            )
            axes.text(1.04, place, f"{group.generalizing()[0]}/{total}", va="center", fontsize=7.5)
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
    legend = {label: points(styles[label]) for label in method_labels(solved)}
    if len(legend) > drawing.MOST_LINES:
        axes.set_yticks(
            places, [f"{group.problem}: {group.label}" for group in solved], fontsize=7.5
        )
        figure.set_figwidth(11)
        legend = {}
    caption = (
        "Filled: after simplifying, with the 95% Wilson interval and the count. Hollow: before."
    )
    name, title = file_name("generalization", groups[0].budget.name), budget_title(groups[0])
    return finish(figure, name, f"Generalization: {title}", legend, caption)


def against_published(name: str, title: str, data: pd.DataFrame, styles: Styles) -> Picture:
    """Draw our success rates and the published ones, with a row for each problem."""
    labels = list(dict.fromkeys(data.selector))
    if not set(labels) <= set(styles):
        styles = drawing.styles_for(labels)
    budgets, problems = list(data.groupby("generations")), sorted(set(data.problem))
    figure = new_figure(3.5 + 4 * len(budgets), 1.5 + len(problems) * (0.1 + 0.11 * len(labels)))
    panels = figure.subplots(1, len(budgets), squeeze=False, sharey=True)[0]
    for axes, (generations, budget) in zip(panels, budgets, strict=True):
        for group in budget.itertuples():
            offset = (labels.index(group.selector) + 1) / (len(labels) + 1) - 0.5
            place, style = problems.index(group.problem) + offset, points(styles[group.selector])
            rate, bar = _error_bar((group.successes, group.runs))
            axes.errorbar(rate, place, xerr=bar, **style, elinewidth=0.7, markersize=4)
            published = group.published_successes / group.published_runs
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
    return finish(
        figure, name, f"{title}: our success rates and the published ones", legend, caption
    )
