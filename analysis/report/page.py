"""The report as one self-contained HTML page."""

import base64
from collections import defaultdict
from html import escape

from novlex.analysis.data.runs import Runs
from novlex.analysis.figures.drawing import Picture
from novlex.analysis.tables.formats import ReportTable, html_table
from novlex.support.text import count_of

_LONG_TABLE, _MANY_PICTURES = 60, 10  # rows, and pictures in a section; more start folded
_SOLUTIONS_A_PROBLEM = 3
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
nav a { margin-right: 1rem; white-space: nowrap; display: inline-block; color: #0072b2 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600 }
th { border-bottom: 2px solid #444 } th, td { padding: .2rem .7rem }
tbody tr:nth-child(even) { background: #f4f4f4 }
.text { text-align: left } .number { text-align: right } td.number { white-space: nowrap }
.note { background: #fff4dc; border-left: 4px solid #e69f00; padding: .4rem .8rem }
img { max-width: 100% } img.half { width: 33rem }
pre { background: #f4f4f4; padding: .6rem; white-space: pre-wrap; overflow-wrap: anywhere }
summary { cursor: pointer }
"""


def report_page(
    runs: Runs, results: list[ReportTable], pictures: list[Picture], setup: list[ReportTable]
) -> str:
    sections: dict[str, list[str]] = defaultdict(list)
    sections.update({table.title: _table(table) for table in results})
    for picture in pictures:
        data = base64.b64encode(picture.png).decode()
        size = "half" if picture.is_small else "whole"
        sections[picture.section].append(
            f'<img class="{size}" alt="{escape(picture.title)}" src="data:image/png;base64,{data}">'
        )
    for title in dict.fromkeys(picture.section for picture in pictures):
        if len(parts := sections[title]) > _MANY_PICTURES:
            sections[title] = [
                f"<details><summary>{len(parts)} figures</summary>",
                *parts,
                "</details>",
            ]
    if solutions := _solutions(runs):
        sections["Shortest solutions"] = solutions
    sections.update({table.title: _table(table) for table in setup})

    links = [f'<a href="#part{n}">{escape(title)}</a>' for n, title in enumerate(sections)]
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>novlex report</title><style>{_STYLE}</style></head><body><h1>novlex report</h1>",
        f"<p>{count_of(len(runs.table), 'run')}, from {escape(runs.origin)}.</p>",
        *(f'<p class="note">{escape(note)}</p>' for note in runs.notes),
        f"<nav>{' '.join(links)}</nav>",
    ]
    for number, (title, content) in enumerate(sections.items()):
        parts += [f'<h2 id="part{number}">{escape(title)}</h2>', *content]
    return "\n".join([*parts, "</body></html>", ""])


def _table(table: ReportTable) -> list[str]:
    parts = [f"<p>{escape(table.explanation)}</p>"]
    for grid in table.grids:
        shown = f'<div class="scroll">{html_table(grid)}</div>'
        if len(grid.rows) > _LONG_TABLE:
            summary = f"{escape(grid.caption)}: {len(grid.rows)} rows"
            shown = f"<details><summary>{summary}</summary>{shown}</details>"
        parts.append(shown)
    return parts


def _solutions(runs: Runs) -> list[str]:
    parts = []
    known = runs.table[runs.table.solution != ""].sort_values("simplified_size", kind="stable")
    for problem, solutions in known.drop_duplicates(["problem", "solution"]).groupby("problem"):
        parts.append(f"<h3>{escape(problem)}</h3>")
        for run in solutions.head(_SOLUTIONS_A_PROBLEM).itertuples():
            origin = (
                f"{run.simplified_size} points: {run.selector}, seed {run.seed}, run {run.run_id}"
            )
            parts.append(f"<p>{escape(origin)}</p><pre>{escape(run.solution)}</pre>")
    return parts
