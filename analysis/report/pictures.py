"""Which figures a report has, and drawing them on all cores."""

import functools
import multiprocessing
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor

import matplotlib

from novlex.analysis.data.budgets import UNSTATED
from novlex.analysis.data.groups import PAPER_SELECTORS, RunGroup, by_budget, by_row, column_labels
from novlex.analysis.figures import drawing, rates
from novlex.analysis.figures.by_setting import setting_figures
from novlex.analysis.figures.comparisons import comparison_figure
from novlex.analysis.figures.curves import curve_figures
from novlex.analysis.figures.drawing import Picture
from novlex.analysis.figures.font import small_font
from novlex.analysis.figures.populations import population_figures
from novlex.analysis.figures.regression import error_against_size
from novlex.analysis.figures.worlds import world_figures
from novlex.analysis.report.findings import Findings
from novlex.analysis.tables import counts
from novlex.analysis.tables.formats import ReportTable
from novlex.support.cores import available_cores

# A picture's place on the page: a problem's section, or else ("", the section's name).
Place = tuple[str, str]
Task = Callable[[], Picture | Iterable[Picture] | None]

_MANY_PROBLEMS = 20
_FEW_RUNS = 2  # among so many problems, a curve of no more runs is not worth its time
_FEW_TASKS = 6  # up to here, other processes would not repay their start
_tasks: list[Task] = []  # forked processes inherit them, so nothing needs pickling


def draw_all(findings: Findings, tables: Mapping[str, ReportTable]) -> list[tuple[Place, Picture]]:
    groups, histories, runs = findings.groups, findings.histories, findings.runs
    styles = drawing.styles_for([*PAPER_SELECTORS, *column_labels(groups)])
    planned: list[tuple[Place, Task]] = []

    def plan(place: Place, draw: Callable[..., object], *arguments: object) -> None:
        planned.append((place, functools.partial(draw, *arguments)))  # type: ignore[arg-type]

    for comparison in findings.comparisons:
        plan(("", comparison.key), comparison_figure, comparison)
    for key, budget in by_budget(groups):
        plan(("", "by_setting"), setting_figures, budget)
        plan(("", "regression"), error_against_size, budget, styles)
        ranking = findings.rankings[key][0]
        plan(("", "ranking"), rates.ranking_figure, ranking, styles)
        if "seconds" in tables:
            plan(("", "time"), rates.successes_by_seconds, ranking, histories, styles)
        budget = _worth_drawing(budget)
        has_discoveries = any(group.discoveries.notna().any() for group in budget)
        # The paper's runs only stand in for counts.
        if has_discoveries and budget[0].generations != UNSTATED and not runs.are_published:
            plan(("", "generations"), rates.accumulated_successes, budget, styles)
        if tested := counts.with_solutions_to_test(budget):
            plan(("", "generalization"), rates.generalization_rates, tested, styles)
    for name in ("replication", "replication_psb2"):
        if table := tables.get(name):
            plan(
                ("", table.name),
                rates.against_published,
                table.name,
                table.title,
                table.data,
                styles,
            )
    grids, routes, observed = runs.grids(), runs.routes(), findings.observed
    for _, budget in by_budget(groups):
        for row in by_row(budget) if routes else ():
            plan(("", "worlds"), world_figures, row, routes)
        for row in by_row(_worth_drawing(budget)) if histories else ():
            plan((row[0].problem, "curves"), curve_figures, row, histories, styles)
        for row in by_row(budget) if grids or observed.lineages or observed.uses else ():
            plan((row[0].problem, "populations"), population_figures, row, grids, observed)
    with small_font():
        drawn = _run([task for _, task in planned])
    return [(place, x) for (place, _), own in zip(planned, drawn, strict=True) for x in own]


def _worth_drawing(groups: list[RunGroup]) -> list[RunGroup]:
    """In a report on many problems, leave out those that have hardly been run."""
    rows = list(by_row(groups))
    well_run = [row for row in rows if sum(len(group.runs) for group in row) > _FEW_RUNS]
    if len(rows) > _MANY_PROBLEMS and well_run:
        return [x for row in well_run for x in row]
    return groups


def _run(tasks: list[Task]) -> list[list[Picture]]:
    _tasks[:] = tasks
    try:
        if len(tasks) <= _FEW_TASKS or available_cores() == 1 or sys.platform != "linux":
            return list(map(_draw, range(len(tasks))))
        forking = multiprocessing.get_context("fork")
        with (
            warnings.catch_warnings(
                action="ignore", category=DeprecationWarning
            ),  # of idle threads
            ProcessPoolExecutor(min(available_cores(), 8), forking) as pool,
        ):
            return list(pool.map(_draw, range(len(tasks))))
    finally:
        _tasks.clear()


def _draw(number: int) -> list[Picture]:
    with matplotlib.rc_context(drawing.STYLE):
        drawn = _tasks[number]()
        if isinstance(drawn, Picture):
            return [drawn]
        return list(drawn or ())
