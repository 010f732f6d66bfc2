"""Everything that an analysis writes."""

from collections.abc import Sequence
from pathlib import Path

from novlex.analysis.data.cells import cells_of
from novlex.analysis.data.runs import Runs
from novlex.analysis.data.spreadsheet import to_csv
from novlex.analysis.figures.rates import draw_all
from novlex.analysis.report.folder import replace_report
from novlex.analysis.report.page import report_page
from novlex.analysis.tables import counts as tables
from novlex.analysis.tables import formats
from novlex.analysis.tables import setup as setup_tables
from novlex.analysis.tables.errors import error_tables
from novlex.analysis.tables.histories import history_tables
from novlex.analysis.tables.pooled import pooled_tables
from novlex.analysis.tables.replication import (
    against_the_papers_best,
    psb2_replication,
    replication,
)

_OFTEN_EMPTY = (
    "significance_totals", "generalization_totals", "replication_psb2", "against_best",
    "diversity", "minutes",
)  # fmt: skip


def write_report(
    runs: Runs, out: Path, figures: bool, sources: Sequence[str]
) -> formats.ReportTable:
    """Gives the table of successes. A runs.csv in `out` stays, if a source or an archive's."""
    histories = runs.histories() if figures or not runs.stores else {}
    cells = cells_of(runs.table)
    paper, psb2 = replication(cells), psb2_replication(cells)
    results = [
        tables.successes(cells),
        tables.significance(cells),
        tables.discovery(cells),
        tables.generalization(cells),
        tables.generalization_significance(cells),
        *pooled_tables(cells),
        *error_tables(cells),
        *history_tables(cells, histories),
        *paper,
        *psb2,
        against_the_papers_best(cells),
    ]
    setup = [
        setup_tables.problems(
            {cell.problem for cell in cells if "problem._target_" not in cell.settings}
        ),
        setup_tables.parameters(),
    ]
    if figures and not histories:
        runs.notes.append("There are no curves by generation, which need a store or an archive.")
    if histories and (lacking := int((~runs.table.run_id.isin(histories)).sum())):
        runs.notes.append(
            f"Runs without a history: {lacking}. They count, but not in curves, diversity or times."
        )
    pictures = (
        draw_all(cells, histories, [paper[0], psb2[0]], runs.grids(), runs.are_published)
        if figures
        else []
    )

    texts = {"runs.csv": to_csv(runs.table), "tables.tex": formats.latex_document(results + setup)}
    for table in results + setup:
        texts[f"{table.name}.csv"] = to_csv(table.data)
        texts[f"{table.name}.md"] = formats.markdown(table)
        texts[f"{table.name}.tex"] = formats.latex(table)
    shown = [each for each in results if each.grids or not each.name.startswith(_OFTEN_EMPTY)]
    texts["index.html"] = report_page(runs, shown, pictures, setup)
    images = {f"{each.name}.png": each.png for each in pictures}
    images |= {f"{each.name}.pdf": each.pdf for each in pictures}

    given = {Path(each).expanduser().resolve() for each in sources}
    is_source = bool(given & {out.resolve(), (out / "runs.csv").resolve()})
    replace_report(out, {name: text.encode() for name, text in texts.items()} | images, is_source)
    return results[0]
