"""The report as one self-contained HTML page: the answer, the tables, and then each problem."""

import base64
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from importlib import resources
from typing import TYPE_CHECKING

import pandas as pd

from novlex.analysis.data.groups import budget_title
from novlex.analysis.data.rankings import Ranking
from novlex.analysis.report.findings import Findings
from novlex.analysis.report.verdict import Name, verdict_on
from novlex.analysis.tables.formats import Grid, ReportTable, html_table
from novlex.analysis.tables.ranking import ranking_grid
from novlex.support.text import count_of

if TYPE_CHECKING:
    from novlex.analysis.figures.drawing import Picture

_LONG_TABLE, _LONG_MAIN_TABLE = 16, 60  # rows; a longer one starts folded
_SOLUTIONS_A_PROBLEM = 3
# The tables that stand open, each with the section of figures that goes with it.
_OPEN = {"successes": "", "discovery": "generations", "generalization": "generalization"}
_OF_A_PROBLEM = ("significance", "generalization", "errors")
_ELSEWHERE = ("ranking", "legend", "seconds", "seconds_ratios")
_OBSERVERS = ("lineage", "hyperselection", "instruction_use")

Pictures = Mapping[tuple[str, str], list["Picture"]]


def report_page(
    findings: Findings,
    tables: Mapping[str, ReportTable],
    placed: Sequence[tuple[tuple[str, str], "Picture"]],
) -> str:
    pictures: Pictures = defaultdict(list)
    for place, picture in placed:
        pictures[place].append(picture)
    runs, sections = findings.runs, _sections(findings, tables, pictures)
    links = [f'<a href="#part{n}">{escape(title)}</a>' for n, title in enumerate(sections)]
    style = (resources.files(__package__) / "page.css").read_text()
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>novlex report</title><style>{style}</style></head><body><h1>novlex report</h1>",
        f"<p>{count_of(len(runs.table), 'run')}, from {escape(runs.origin)}. A success is a run "
        "whose simplified solution also solves the test set.</p>",
        f"<nav>{' '.join(links)}</nav>",
        *(_answer(each, pictures["", "ranking"]) for each in findings.headlines),
        f'<p class="small">{escape(tables["ranking"].explanation)}</p>',
        *(f'<p class="note">{escape(note)}</p>' for note in runs.notes),
        *_further_rankings(findings),
        *_legend(tables["legend"]),
    ]
    for number, (title, content) in enumerate(sections.items()):
        parts += [f'<h2 id="part{number}">{escape(title)}</h2>', *content]
    return "\n".join([*parts, "</body></html>", ""])


def _sections(
    findings: Findings, tables: Mapping[str, ReportTable], pictures: Pictures
) -> dict[str, list[str]]:
    """The page's sections by title, without those that have nothing to say."""
    sections = {}
    for name, figures in _OPEN.items():
        if _says_something(table := tables[name]):
            longest = _LONG_MAIN_TABLE if name == "successes" else _LONG_TABLE
            sections[table.title] = _table(table, longest) + _fold(
                "Figures", _images(pictures["", figures])
            )
    if _says_something(tables["seconds"]):
        folds = [x for name in ("seconds", "seconds_ratios") for x in _folded(tables[name])]
        sections["Successes by time"] = _images(pictures["", "time"]) + folds
    sections |= {tables[x].title: _table(tables[x], _LONG_TABLE) for x in _OBSERVERS if x in tables}
    others = [x for name, x in tables.items() if name not in (*_OPEN, *_ELSEWHERE, *_OBSERVERS)]
    sections["More tables"] = [x for each in others for x in _folded(each, pictures["", each.name])]
    problems = sorted({group.problem for group in findings.groups})
    folds = [
        x for each in problems for x in _fold(each, _problem(each, findings, tables, pictures))
    ]
    return sections | {"Each problem": ['<div class="problems">', *folds, "</div>"]}


def _says_something(table: ReportTable) -> bool:
    counted = next((x for x in ("solved_train", "successes") if x in table.data), None)
    is_empty = table.name != "successes" and counted and not table.data[counted].any()
    return bool(table.grids) and not is_empty


def _answer(ranking: Ranking, figures: Iterable["Picture"]) -> str:
    words = "".join(
        f"<b>{escape(x)}</b>" if isinstance(x, Name) else escape(x)
        for x in verdict_on(ranking).pieces
    )
    title, table = (
        escape(budget_title(ranking.group)),
        html_table(replace(ranking_grid(ranking), caption="")),
    )
    own = _images(x for x in figures if x.name == f"ranking-{ranking.group.budget.name}")
    text = f"<div><h2>{title}</h2><p>{words}</p></div>"
    return f'<section class="answer">{text}{table}{"".join(own)}</section>'


def _further_rankings(findings: Findings) -> list[str]:
    shown, everything = findings.headlines, [x for own in findings.rankings.values() for x in own]
    further = [x for x in everything if len(x.standings) > 1 and all(x is not y for y in shown)]
    title = "Further rankings, of other columns on other problems or budgets"
    return _fold(title, [_answer(each, ()) for each in further])


def _legend(table: ReportTable) -> list[str]:
    rows = list(map(list, dict.fromkeys(tuple(row) for grid in table.grids for row in grid.rows)))
    is_clear = len({label for label, _ in rows}) == len(rows)
    grids = [replace(table.grids[0], caption="", rows=rows)] if rows and is_clear else table.grids
    return list(map(html_table, grids))


def _problem(
    problem: str, findings: Findings, tables: Mapping[str, ReportTable], pictures: Pictures
) -> list[str]:
    parts: list[str] = []
    for table in (tables[name] for name in _OF_A_PROBLEM):
        grids = [
            Grid(table.heading(grid), grid.header[1:], rows, grid.text_columns - 1)
            for grid in table.grids
            if (rows := [row[1:] for row in grid.rows if row[0] == problem])
        ]
        parts += map(html_table, grids)
    parts = ['<div class="side">', *parts, "</div>"]
    parts += _images([*pictures[problem, "curves"], *pictures[problem, "populations"]])
    return parts + _solutions(findings.runs.table[findings.runs.table.problem == problem])


def _solutions(runs: pd.DataFrame) -> list[str]:
    known = runs[runs.solution != ""].sort_values("simplified_size", kind="stable")
    parts = ["<h3>Shortest solutions</h3>"] * bool(len(known))
    for run in known.drop_duplicates("solution").head(_SOLUTIONS_A_PROBLEM).itertuples():
        origin = f"{run.simplified_size} points: {run.selector}, seed {run.seed}, run {run.run_id}"
        parts.append(f"<p>{escape(origin)}</p><pre>{escape(run.solution)}</pre>")
    return parts


def _table(table: ReportTable, longest: float) -> list[str]:
    short = [html_table(grid) for grid in table.grids if len(grid.rows) <= longest]
    parts = [f"<p>{escape(table.explanation)}</p>", '<div class="side">', *short, "</div>"]
    for grid in table.grids:
        if len(grid.rows) > longest:
            parts += _fold(f"{grid.caption}: {len(grid.rows)} rows", [html_table(grid)])
    return parts


def _folded(table: ReportTable, figures: Iterable["Picture"] = ()) -> list[str]:
    return _fold(table.title, _table(table, float("inf")) + _images(figures)) if table.grids else []


def _fold(summary: str, parts: list[str]) -> list[str]:
    return [f"<details><summary>{escape(summary)}</summary>", *parts, "</details>"] if parts else []


def _images(pictures: Iterable["Picture"]) -> list[str]:
    return [
        f'<img class="{"half" if each.is_small else "whole"}" alt="{escape(each.title)}" '
        f'src="data:image/png;base64,{base64.b64encode(each.png).decode()}">'
        for each in pictures
    ]
