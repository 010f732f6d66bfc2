"""Preparing the content of page.html: the verdicts, the tables, and then each problem."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from novlex.analysis.data.comparisons import Comparison
from novlex.analysis.data.formulas import best_formulas
from novlex.analysis.data.groups import RunGroup, budget_title
from novlex.analysis.data.rankings import Ranking
from novlex.analysis.data.runs import Runs
from novlex.analysis.report.findings import Findings
from novlex.analysis.report.templates import render_template
from novlex.analysis.report.verdict import ADVICE, make_verdict
from novlex.analysis.tables.comparisons import comparison_grid
from novlex.analysis.tables.counts import define_success
from novlex.analysis.tables.formats import Grid, ReportTable
from novlex.analysis.tables.ranking import ranking_grid
from novlex.analysis.tables.regression import front_grid
from novlex.problems.kinds import Criterion
from novlex.support.text import count_of

if TYPE_CHECKING:
    from novlex.analysis.figures.drawing import Picture

_LONG_TABLE, _LONG_MAIN_TABLE = 16, 60  # rows; a longer table is collapsed at first
_SOLUTIONS_PER_PROBLEM = 3
_NO_FORMULA = (
    "This source lacks the formula with its full digits. "
    "`novlex verify source=SOURCE run={0.run_id}` prints it."
)
# The tables that are shown expanded, each with the name of its figures.
_EXPANDED_TABLES = {"discovery": "generations", "generalization": "generalization"}
_TABLES_BY_PROBLEM = ("significance", "generalization", "errors")
_TIME_TABLES = ("seconds", "seconds_ratios")
_OBSERVER_TABLES = ("lineage", "hyperselection", "instruction_use")
_VERDICT_TABLES = ("ranking", "legend", "comparisons")
# By place on the page: (problem, kind of figure), or ("", the name of a section).
Pictures = Mapping[tuple[str, str], list["Picture"]]


@dataclass
class _Answer:
    """A verdict at the top of the page, with its table and figure."""

    title: str
    pieces: list[str]  # the parts of its sentences
    grid: Grid
    pictures: list["Picture"]
    command: str = ""


@dataclass
class _Section:
    title: str
    table: ReportTable | None = None
    longest: int = _LONG_TABLE
    pictures: list["Picture"] = field(default_factory=list)
    folded_pictures: list["Picture"] = field(default_factory=list)
    folded_tables: list[tuple[ReportTable, list["Picture"]]] = field(default_factory=list)


@dataclass
class _Problem:
    name: str
    grids: list[Grid]
    pictures: list["Picture"]
    formulas: list[tuple[str, str]]  # the origin and the text of each
    fronts: list[Grid]  # of the first of those runs, if it has one
    solutions: list[tuple[str, str]]


def report_page(
    findings: Findings,
    tables: Mapping[str, ReportTable],
    placed: Sequence[tuple[tuple[str, str], "Picture"]],
) -> str:
    """Render the report as one self-contained HTML page."""
    pictures: Pictures = defaultdict(list)
    for place, picture in placed:
        pictures[place].append(picture)
    runs, headlines = findings.runs, findings.headlines
    further = [
        ranking
        for rankings in findings.rankings.values()
        for ranking in rankings
        if len(ranking.standings) > 1
        and not ranking.is_settled_by_a_comparison
        and all(ranking is not shown for shown in headlines)
    ]
    answers = [_comparison_answer(each, pictures["", each.key]) for each in findings.comparisons]
    answers += [_ranking_answer(ranking, pictures["", "ranking"]) for ranking in headlines]
    by_problem = defaultdict(list)
    for group in findings.groups:
        by_problem[group.problem].append(group)
    by_error = any(ranking.criterion is Criterion.ERROR for ranking in headlines)
    return render_template(
        "report/page.html",
        run_count=count_of(len(runs.table), "run"),
        origin=runs.origin,
        answers=answers,
        advice=ADVICE,
        small_print=tables["ranking"].explanation if headlines else "",
        notes=runs.notes,
        further_answers=[_ranking_answer(ranking, []) for ranking in further],
        legend=_legend(tables["legend"]) if "legend" in tables else [],
        success=define_success(findings.groups) if "successes" in tables else "",
        sections=_sections(tables, pictures, by_error),
        problems=[
            _problem(runs, by_problem[name], tables, pictures) for name in sorted(by_problem)
        ],
    )


def _ranking_answer(ranking: Ranking, figures: list["Picture"]) -> _Answer:
    name, verdict = f"ranking-{ranking.group.budget.name}", make_verdict(ranking)
    return _Answer(
        title=budget_title(ranking.group),
        pieces=verdict.pieces,
        command=verdict.command,
        grid=replace(ranking_grid(ranking), caption=""),
        pictures=[figure for figure in figures if figure.name == name],
    )


def _comparison_answer(comparison: Comparison, figures: list["Picture"]) -> _Answer:
    return _Answer(
        title=f"{comparison.method} against {comparison.against}: {comparison.verdict}",
        pieces=[str(comparison)],
        grid=replace(comparison_grid(comparison), caption=""),
        pictures=figures,
    )


def _sections(
    tables: Mapping[str, ReportTable], pictures: Pictures, by_error: bool
) -> list[_Section]:
    sections = []
    if "regression" in tables:
        sections.append(_Section("Fits", tables["regression"], pictures=pictures["", "regression"]))
    shows_errors = (by_error or "successes" not in tables) and "regression" not in tables
    main = "errors" if shows_errors else "successes"
    if main in tables:
        sections.append(_Section(tables[main].title, tables[main], _LONG_MAIN_TABLE))
    if "by_setting" in tables or pictures["", "by_setting"]:
        figures = pictures["", "by_setting"]
        sections.append(_Section("By setting", tables.get("by_setting"), pictures=figures))
    for name, kind in _EXPANDED_TABLES.items():
        if table := tables.get(name):
            sections.append(_Section(table.title, table, folded_pictures=pictures["", kind]))
    if pictures["", "worlds"]:
        sections.append(_Section("On the map", pictures=pictures["", "worlds"]))
    if "seconds" in tables:
        section = _Section("Successes by time", pictures=pictures["", "time"])
        section.folded_tables = [(tables[name], []) for name in _TIME_TABLES if name in tables]
        sections.append(section)
    sections += [
        _Section(tables[observer].title, tables[observer])
        for observer in _OBSERVER_TABLES
        if observer in tables
    ]
    shown = (
        main,
        *_EXPANDED_TABLES,
        *_TIME_TABLES,
        *_OBSERVER_TABLES,
        *_VERDICT_TABLES,
        "by_setting",
        "regression",
    )
    if more := [(table, pictures["", name]) for name, table in tables.items() if name not in shown]:
        sections.append(_Section("More tables", folded_tables=more))
    return sections


def _legend(table: ReportTable) -> list[Grid]:
    """Merge the legends of all budgets, unless a label means different things in them."""
    rows = [
        list(row) for row in dict.fromkeys(tuple(row) for grid in table.grids for row in grid.rows)
    ]
    if rows and len({label for label, _ in rows}) == len(rows):
        return [replace(table.grids[0], caption="", rows=rows)]
    return table.grids


def _problem(
    runs: Runs, groups: list[RunGroup], tables: Mapping[str, ReportTable], pictures: Pictures
) -> _Problem:
    name, grids = groups[0].problem, []
    for table in (tables[table_name] for table_name in _TABLES_BY_PROBLEM if table_name in tables):
        for grid in table.grids:
            if rows := [row[1:] for row in grid.rows if row[0] == name]:
                grids.append(
                    Grid(table.heading(grid), grid.header[1:], rows, grid.text_columns - 1)
                )
    figures = [*pictures[name, "curves"], *pictures[name, "populations"]]
    best = list(itertools.islice(best_formulas(runs, groups), _SOLUTIONS_PER_PROBLEM))
    formulas = [
        (f"Test R² {run.test_r2:.3f}: {_origin(run)}", text or _NO_FORMULA.format(run))
        for run, text in best
    ]
    fronts = [
        front_grid(front, _origin(run))
        for run, _ in best[:1]
        for front in runs.observed("front", lambda table: table, [run.run_id]).values()
        if "linear_model" in front  # an observer may have that name
    ]
    return _Problem(name, grids, figures, formulas, fronts, _shortest_solutions(groups))


def _shortest_solutions(groups: list[RunGroup]) -> list[tuple[str, str]]:
    """Return the origin and the text of one problem's few shortest distinct solutions."""
    frames = [x.runs.assign(selector=x.label) for x in groups if "solution" in x.first_values]
    if not frames:
        return []
    runs = pd.concat(frames).sort_values("simplified_size", kind="stable")
    best = runs[runs.solution != ""].drop_duplicates("solution").head(_SOLUTIONS_PER_PROBLEM)
    return [
        (f"{x.simplified_size} points: {_origin(x)}", str(x.solution)) for x in best.itertuples()
    ]


def _origin(run: Any) -> str:
    return f"{run.selector}, seed {run.seed}, run {run.run_id}"
