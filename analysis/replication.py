"""Our cells beside the paper's."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from novlex.analysis.cells import PAPER_SELECTORS, Cell
from novlex.analysis.formats import Bold, Table
from novlex.analysis.sources import published_counts
from novlex.analysis.statistics import ALPHA, fisher_p, holm, pooled_p
from novlex.analysis.tables import Record, listing, mean_of, number, p_value

_NO_CELLS = (
    "No run is at the paper's settings: one of its problems and selectors, with budget=paper or "
    "budget=long and nothing else changed."
)
_COLUMNS = (
    "generations problem selector runs successes published_runs published_successes expected "
    "mean_generation published_mean_generation p p_holm differs"
).split()


def replication(cells: Sequence[Cell]) -> list[Table]:
    """Cell by cell, and pooled."""
    counts = published_counts().to_dict("records")
    published = {(row["generations"], row["problem"], row["selector"]): row for row in counts}
    comparable, records = [], []
    for cell in cells:
        paper = published.get((cell.generations, cell.problem, cell.selector))
        if paper and cell.at_paper_settings:
            comparable.append(replace(cell, shared=""))
            records.append(
                cell.identity
                | {
                    "runs": len(cell.runs),
                    "successes": cell.successes[0],
                    "published_runs": paper["runs"],
                    "published_successes": paper["successes"],
                    "expected": len(cell.runs) * paper["successes"] / paper["runs"],
                    "mean_generation": mean_of(cell.successful.solution_budget_generation),
                    "published_mean_generation": paper["mean_generation"],
                    "p": fisher_p(cell.successes, (paper["successes"], paper["runs"])),
                }
            )
    data = pd.DataFrame(records, columns=_COLUMNS)
    data["p_holm"] = holm(data.p.tolist())
    data["differs"] = data.p_holm < ALPHA
    return [_by_cell(comparable, data), _pooled(comparable, data)]


def _by_cell(cells: list[Cell], data: pd.DataFrame) -> Table:
    def show(record: Record) -> list[str]:
        adjusted = p_value(record["p_holm"])
        return [
            record["problem"], record["selector"], f"{record['successes']}/{record['runs']}",
            f"{record['published_successes']}/{record['published_runs']}", p_value(record["p"]),
            Bold(adjusted) if record["differs"] else adjusted,
            number(record["mean_generation"]), number(record["published_mean_generation"]),
        ]  # fmt: skip

    header = ["problem", "selector", "ours", "paper", "p", "Holm p", "our generation", "paper's"]
    explanation = (
        "Successes at the paper's settings, beside the paper's. Fisher's exact test of whether "
        "they differ, adjusted by Holm over all cells; bold is under 0.05. Generations are means."
    )
    grids = listing(cells, data.to_dict("records"), header, show, 2)
    return Table("replication", "Replication", explanation if cells else _NO_CELLS, data, grids)


def _pooled(cells: list[Cell], data: pd.DataFrame) -> Table:
    columns = ["generations", "selector", "runs", "observed", "expected", "p"]
    records = []
    for generations, budget in data.groupby("generations"):
        labels = sorted(
            set(budget.selector), key=lambda x: (PAPER_SELECTORS.index(x.split()[0]), x)
        )
        for label, part in [*((x, budget[budget.selector == x]) for x in labels), ("all", budget)]:
            pairs = [
                ((row.successes, row.runs), (row.published_successes, row.published_runs))
                for row in part.itertuples()
            ]
            totals = [part.runs.sum(), part.successes.sum(), part.expected.sum(), pooled_p(pairs)]
            records.append(dict(zip(columns, [generations, label, *totals], strict=True)))

    def show(record: Record) -> list[str]:
        counts = [str(record["runs"]), str(record["observed"]), f"{record['expected']:.1f}"]
        return [record["selector"], *counts, p_value(record["p"])]

    explanation = (
        "Successes over all problems, and how many the paper's rates predict for as many runs. "
        "An exact test, stratified by cell and unadjusted."
    )
    return Table(
        "replication_totals",
        "Replication, pooled",
        explanation if cells else _NO_CELLS,
        pd.DataFrame(records, columns=columns),
        listing(cells, records, columns[1:], show, 1),
    )
