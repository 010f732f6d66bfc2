"""Everything that an analysis writes."""

import contextlib
import json
from pathlib import Path

from novlex.analysis import formats, setup_tables, tables
from novlex.analysis.artifacts import History, fetch_grids, fetch_histories
from novlex.analysis.cells import cells_of
from novlex.analysis.error_tables import error_tables
from novlex.analysis.figures import draw_all
from novlex.analysis.page import report_page
from novlex.analysis.replication import psb2_replication, replication
from novlex.analysis.runs import Runs
from novlex.analysis.spreadsheet import to_csv
from novlex.support.arrays import Floats
from novlex.support.folders import write_atomically

_LAST_FIGURES = ".figures.json"


def write_report(
    runs: Runs, out: Path, figures: bool = True, source: Path | None = None
) -> formats.Table:
    """Gives the table of successes. A `source` that lies in `out` is left as it is."""
    cells = cells_of(runs.table)
    paper, psb2 = replication(cells), psb2_replication(cells)
    results = [
        tables.successes(cells),
        tables.significance(cells),
        tables.discovery(cells),
        tables.generalization(cells),
        tables.generalization_significance(cells),
        *error_tables(cells),
        *paper,
        *psb2,
    ]
    setup = [
        setup_tables.problems(
            {cell.problem for cell in cells if "problem._target_" not in cell.settings}
        ),
        setup_tables.parameters(),
    ]
    histories: dict[str, History] = {}
    grids: dict[str, Floats] = {}
    if figures and runs.store:
        stored = [runs.stored[run_id] for run_id in runs.table.run_id]
        histories, notes = fetch_histories(runs.store, stored)
        grids, more_notes = fetch_grids(runs.store, stored)
        runs.notes += notes + more_notes
    elif figures:
        runs.notes.append("There are no curves by generation, since those need the runs' store.")
    pictures = (
        draw_all(cells, histories, [paper[0], psb2[0]], grids, runs.are_published)
        if figures
        else []
    )

    texts = {"runs.csv": to_csv(runs.table), "tables.tex": formats.latex_document(results + setup)}
    for table in results + setup:
        texts[f"{table.name}.csv"] = to_csv(table.data)
        texts[f"{table.name}.md"] = formats.markdown(table)
        texts[f"{table.name}.tex"] = formats.latex(table)
    texts["index.html"] = report_page(
        runs, [x for x in results if x.grids or "psb2" not in x.name], pictures, setup
    )
    images = {f"{each.name}.png": each.png for each in pictures}
    images |= {f"{each.name}.pdf": each.pdf for each in pictures}

    out.mkdir(parents=True, exist_ok=True)
    in_place = source is not None and source.resolve() == (out / "runs.csv").resolve()
    if in_place:
        del texts["runs.csv"]
    else:
        _remove_outdated_figures(out, list(images))
    for name, content in ({name: text.encode() for name, text in texts.items()} | images).items():
        write_atomically(out / name, content, durable=False)
    return results[0]


def _remove_outdated_figures(out: Path, current: list[str]) -> None:
    """An earlier report's figures would pass for this one's. Nothing else in `out` is touched."""
    with contextlib.suppress(OSError, ValueError):
        for name in set(json.loads((out / _LAST_FIGURES).read_text())) - set(current):
            (out / Path(name).name).unlink(missing_ok=True)
    (out / _LAST_FIGURES).write_text(json.dumps(current))
