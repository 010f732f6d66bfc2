"""What the report's page shows: the answer, the tables, and then each problem. See page.html."""

import base64
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2
import pandas as pd

from novlex.analysis.data.comparisons import Comparison
from novlex.analysis.data.groups import budget_title
from novlex.analysis.data.rankings import Ranking
from novlex.analysis.report.findings import Findings
from novlex.analysis.report.verdict import ADVICE, verdict_on
from novlex.analysis.tables.comparisons import comparison_grid
from novlex.analysis.tables.formats import Bold, Grid, ReportTable
from novlex.analysis.tables.ranking import ranking_grid
from novlex.support.text import count_of

if TYPE_CHECKING:
    from novlex.analysis.figures.drawing import Picture

_LONG_TABLE, _LONG_MAIN_TABLE = 16, 60  # rows; a longer one starts folded
_LONGEST_WORD = 30  # characters; a longer one may be broken
_SOLUTIONS_PER_PROBLEM = 3
# The tables that stand open, each with the name of the figures that go with it.
_OPEN = {"discovery": "generations", "generalization": "generalization"}
_OF_A_PROBLEM = ("significance", "generalization", "errors")
_OF_TIME = ("seconds", "seconds_ratios")
_OF_OBSERVERS = ("lineage", "hyperselection", "instruction_use")
_IN_THE_ANSWER = ("ranking", "legend", "comparisons")
# By place: a problem and a kind of figure, or "" and the name of a section.
Pictures = Mapping[tuple[str, str], list["Picture"]]


@dataclass
class _Answer:
    title: str
    pieces: list[str]  # of its sentences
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
    formulas: list[tuple[str, str]]  # where each is from, and its text
    solutions: list[tuple[str, str]]  # the same


def report_page(
    findings: Findings,
    tables: Mapping[str, ReportTable],
    placed: Sequence[tuple[tuple[str, str], "Picture"]],
) -> str:
    """The page, which needs no other file."""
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
    answers = [_on_a_comparison(each, pictures["", each.key]) for each in findings.comparisons]
    answers += [_answer(ranking, pictures["", "ranking"]) for ranking in headlines]
    problems = sorted({group.problem for group in findings.groups})
    return _template().render(
        run_count=count_of(len(runs.table), "run"),
        origin=runs.origin,
        answers=answers,
        advice=ADVICE,
        small_print=tables["ranking"].explanation if headlines else "",
        notes=runs.notes,
        further_answers=[_answer(ranking, []) for ranking in further],
        legend=_legend(tables["legend"]) if "legend" in tables else [],
        has_successes="successes" in tables,
        sections=_sections(tables, pictures),
        problems=[_problem(name, runs.table, tables, pictures) for name in problems],
    )


def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.tests["bold"] = lambda text: isinstance(text, Bold)
    return environment.get_template("page.html", globals={"style_of": _style_of})


def _style_of(grid: Grid, column: int, text: str) -> str:
    style = "text" if grid.is_text(column) else "number"
    if any(len(word) > _LONGEST_WORD for word in text.split()):
        style += " long"
    return style


def _answer(ranking: Ranking, figures: list["Picture"]) -> _Answer:
    name, verdict = f"ranking-{ranking.group.budget.name}", verdict_on(ranking)
    return _Answer(
        title=budget_title(ranking.group),
        pieces=verdict.pieces,
        command=verdict.command,
        grid=replace(ranking_grid(ranking), caption=""),
        pictures=[figure for figure in figures if figure.name == name],
    )


def _on_a_comparison(comparison: Comparison, figures: list["Picture"]) -> _Answer:
    return _Answer(
        title=f"{comparison.method} against {comparison.against}: {comparison.verdict}",
        pieces=[str(comparison)],
        grid=replace(comparison_grid(comparison), caption=""),
        pictures=figures,
    )


def _sections(tables: Mapping[str, ReportTable], pictures: Pictures) -> list[_Section]:
    sections = []
    if "regression" in tables:
        sections.append(_Section("Fits", tables["regression"], pictures=pictures["", "regression"]))
    main = "successes" if "successes" in tables or "regression" in tables else "errors"
    if main in tables:
        sections.append(_Section(tables[main].title, tables[main], _LONG_MAIN_TABLE))
    if "by_setting" in tables or pictures["", "by_setting"]:
        figures = pictures["", "by_setting"]
        sections.append(_Section("By setting", tables.get("by_setting"), pictures=figures))
    for name, kind in _OPEN.items():
        if table := tables.get(name):
            sections.append(_Section(table.title, table, folded_pictures=pictures["", kind]))
    if pictures["", "worlds"]:
        sections.append(_Section("On the map", pictures=pictures["", "worlds"]))
    if "seconds" in tables:
        section = _Section("Successes by time", pictures=pictures["", "time"])
        section.folded_tables = [(tables[name], []) for name in _OF_TIME if name in tables]
        sections.append(section)
    sections += [
        _Section(tables[observer].title, tables[observer])
        for observer in _OF_OBSERVERS
        if observer in tables
    ]
    shown = (main, *_OPEN, *_OF_TIME, *_OF_OBSERVERS, *_IN_THE_ANSWER, "by_setting", "regression")
    if more := [(table, pictures["", name]) for name, table in tables.items() if name not in shown]:
        sections.append(_Section("More tables", folded_tables=more))
    return sections


def _legend(table: ReportTable) -> list[Grid]:
    """One grid for all budgets, unless a label means different things in them."""
    rows = [
        list(row) for row in dict.fromkeys(tuple(row) for grid in table.grids for row in grid.rows)
    ]
    if rows and len({label for label, _ in rows}) == len(rows):
        return [replace(table.grids[0], caption="", rows=rows)]
    return table.grids


def _problem(
    name: str, runs: pd.DataFrame, tables: Mapping[str, ReportTable], pictures: Pictures
) -> _Problem:
    grids = []
    for table in (tables[table_name] for table_name in _OF_A_PROBLEM if table_name in tables):
        for grid in table.grids:
            if rows := [rest for problem, *rest in grid.rows if problem == name]:
                grids.append(
                    Grid(table.heading(grid), grid.header[1:], rows, grid.text_columns - 1)
                )
    figures = [*pictures[name, "curves"], *pictures[name, "populations"]]
    own = runs[runs.problem == name]
    return _Problem(name, grids, figures, _best_formulas(own), _shortest_solutions(own))


def _best_formulas(runs: pd.DataFrame) -> list[tuple[str, str]]:
    """They are chosen by the training error, so that their test errors are not flattered."""
    known = runs[runs.formula != ""].sort_values("train_rmse", kind="stable")
    return [
        (
            f"Test R² {run.test_r2:.3f}: {run.selector}, seed {run.seed}, run {run.run_id}",
            run.formula,
        )
        for run in known.drop_duplicates("formula").head(_SOLUTIONS_PER_PROBLEM).itertuples()
    ]


def _shortest_solutions(runs: pd.DataFrame) -> list[tuple[str, str]]:
    known = runs[runs.solution != ""].sort_values("simplified_size", kind="stable")
    return [
        (
            f"{run.simplified_size} points: {run.selector}, seed {run.seed}, run {run.run_id}",
            run.solution,
        )
        for run in known.drop_duplicates("solution").head(_SOLUTIONS_PER_PROBLEM).itertuples()
    ]
