"""The table of the comparisons that were made seed by seed."""

from collections.abc import Sequence

import pandas as pd

from novlex.analysis.data.comparisons import CRITERIA, Comparison
from novlex.analysis.tables.formats import Grid, ReportTable

_EXPLANATION = (
    "A pair is the two methods' runs on one problem with one seed. The difference is the share of "
    "the pairs that the first method won, less the share that it lost. Its interval is a "
    "confidence sequence, which stays valid although the runs were stopped once it had decided."
)


def comparisons_table(comparisons: Sequence[Comparison]) -> ReportTable:
    """A row for each problem of each comparison, with the whole comparison's verdict."""
    frames = []
    for comparison in comparisons:
        low, high = comparison.interval
        names = {"method": comparison.method, "against": comparison.against, "by": comparison.by}
        verdict = {"seeds": comparison.seeds, "verdict": comparison.verdict}
        verdict |= {"difference": comparison.difference, "low": low, "high": high}
        counts = comparison.by_problem
        frames.append(counts.assign(**names, **verdict)[[*names, *counts, *verdict]])
    explanation = " ".join([*map(str, comparisons), _EXPLANATION])
    grids = list(map(comparison_grid, comparisons))
    return ReportTable("comparisons", "Comparison", explanation, pd.concat(frames), grids)


def comparison_grid(comparison: Comparison) -> Grid:
    """Each problem's own count."""
    rows = [
        [row.problem, str(row.wins), str(row.losses), str(row.ties)]
        + [f"{count}/{comparison.seeds}" for count in (row.successes, row.successes_against)]
        for row in comparison.by_problem.itertuples()
    ]
    header = ["problem", "won", "lost", "tied", "its successes", "the other's"]
    if comparison.by == "error" and not comparison.runs.success.any():
        header, rows = header[:-2], [row[:-2] for row in rows]
    caption = f"{comparison.method} against {comparison.against}, {CRITERIA[comparison.by]}"
    return Grid(caption, header, rows)
