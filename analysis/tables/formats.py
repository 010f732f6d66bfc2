"""A table as Markdown, LaTeX or terminal text. Whatever a cell holds stays text."""

import re
from dataclasses import dataclass, field

import pandas as pd
import rich.box
import rich.table
from rich.text import Text

from novlex.analysis.data.budgets import with_unstated_blank
from novlex.support.text import printable

_LONGEST_ON_A_PAGE = 28  # rows
_LATEX_WORDS = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "–": "--", "`": r"\textasciigrave{}", '"': r"\textquotedbl{}",
}  # fmt: skip
LATEX_PREAMBLE = r"\usepackage[T1]{fontenc}\usepackage{booktabs,longtable}"


class Bold(str):
    """Text that stands out."""


@dataclass
class Grid:
    """What is shown of a table, for one budget."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # these come first and are flush left; the others are numbers
    blocks: int = 1  # a long and narrow grid is cut into so many, which stand side by side

    def is_text(self, column: int) -> bool:
        return column % (len(self.header) // self.blocks) < self.text_columns


@dataclass
class ReportTable:
    name: str
    title: str
    explanation: str
    data: pd.DataFrame
    grids: list[Grid] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.data = self.data.drop(columns="budget", errors="ignore")  # it only sorts the records
        self.data = with_unstated_blank(self.data)

    def heading(self, grid: Grid) -> str:
        if grid.caption:
            return f"{self.title}: {grid.caption}"
        return self.title


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def markdown(table: ReportTable) -> str:
    def cell(text: str) -> str:
        escaped = re.sub(r"([\\`*_\[\]<>|#&~$!])", r"\\\1", _one_line(text))
        if isinstance(text, Bold):
            return f"**{escaped}**"
        return escaped

    parts = []
    for grid in table.grids:
        rule = ["---" if grid.is_text(index) else "--:" for index in range(len(grid.header))]
        lines = [list(map(cell, grid.header)), rule, *(list(map(cell, row)) for row in grid.rows)]
        parts += [
            f"### {cell(table.heading(grid))}",
            "\n".join(f"| {' | '.join(x)} |" for x in lines),
        ]
    return "\n\n".join([*parts, cell(table.explanation)]) + "\n"


def _latex_text(text: str) -> str:
    def escape(char: str) -> str:
        if char in _LATEX_WORDS:
            return _LATEX_WORDS[char]
        if char in "#$%&_{}":
            return "\\" + char
        # pdfLaTeX stops at most letters beyond Latin-1.
        if ord(char) < 256:
            return char
        return f"U+{ord(char):04X}"

    escaped = "".join(map(escape, _one_line(text)))
    if isinstance(text, Bold):
        return rf"\textbf{{{escaped}}}"
    return escaped


def latex(table: ReportTable) -> str:
    lines = [f"% Needs {LATEX_PREAMBLE}"]
    for grid in table.grids:
        columns = "".join("l" if grid.is_text(index) else "r" for index in range(len(grid.header)))
        caption = rf"\caption{{{_latex_text(f'{table.heading(grid)}. {table.explanation}')}}}"
        header, *rows = (
            " & ".join(map(_latex_text, row)) + r" \\" for row in [grid.header, *grid.rows]
        )
        head = [r"\toprule", header, r"\midrule"]
        if len(rows) > _LONGEST_ON_A_PAGE:
            lines += [rf"{{\small\begin{{longtable}}{{{columns}}}", caption + r" \\", *head]
            lines += [
                r"\endfirsthead",
                *head,
                r"\endhead",
                *rows,
                r"\bottomrule",
                r"\end{longtable}}",
            ]
        else:
            lines += [
                r"\begin{table}[htbp]\centering\small",
                caption,
                rf"\smallskip\begin{{tabular}}{{{columns}}}",
            ]
            lines += [*head, *rows, r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    return "\n".join(lines) + "\n"


def latex_document(tables: list[ReportTable]) -> str:
    page = r"\documentclass{article}\usepackage[a4paper,landscape,margin=15mm]{geometry}"
    inputs = [rf"\input{{{table.name}}}\clearpage" for table in tables]
    return "\n".join([page, LATEX_PREAMBLE, r"\begin{document}", *inputs, r"\end{document}", ""])


def terminal_table(table: ReportTable, grid: Grid) -> rich.table.Table:
    """Bold cells also get a star, which survives a pipe."""
    title = Text(_one_line(table.heading(grid)))
    shown = rich.table.Table(title=title, title_justify="left", box=rich.box.SIMPLE_HEAD)
    for index, name in enumerate(grid.header):
        side = "left" if grid.is_text(index) else "right"
        shown.add_column(Text(_one_line(name)), justify=side, overflow="fold")  # type: ignore[arg-type]
    for row in grid.rows:
        shown.add_row(
            *(Text(f"* {x}", "bold") if isinstance(x, Bold) else Text(_one_line(x)) for x in row)
        )
    return shown
