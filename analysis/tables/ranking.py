"""The ranking of the columns, and the legend of their labels."""

from collections.abc import Sequence

import pandas as pd

from novlex.analysis.data.cells import Cell, budget_title, by_budget, column_labels
from novlex.analysis.data.rankings import Ranking
from novlex.analysis.tables.formats import Grid, ReportTable
from novlex.analysis.tables.grids import listing, tested_against
from novlex.support.text import count_of

_EXPLANATION = (
    "The mean success rate over the problems that all these columns have, each problem weighing "
    "alike, with a 95% interval from resampling the runs within each. That interval is too narrow "
    "with few runs. Rank 1 is best. Won: problems on which the column is significantly better than "
    "every other. Lost: those on which another is significantly better."
)


def ranking_table(rankings: Sequence[Ranking]) -> ReportTable:
    records = [
        {
            "selector": each.label,
            "generations": ranking.cell.generations,
            "problems": len(ranking.problems),
            "rate": each.rate,
            "rate_low": each.interval[0],
            "rate_high": each.interval[1],
            "mean_rank": each.mean_rank,
            "won": each.won,
            "lost": each.lost,
            "shared_problems": " ".join(ranking.problems),
        }
        for ranking in rankings
        for each in ranking.standings
    ]
    explanation = _EXPLANATION + tested_against([each.cell for each in rankings])
    grids = list(map(ranking_grid, rankings))
    return ReportTable("ranking", "Ranking", explanation, pd.DataFrame(records), grids)


def ranking_grid(ranking: Ranking) -> Grid:
    rows = [
        [
            each.label, f"{each.rate:.0%} ({100 * each.interval[0]:.0f}–{each.interval[1]:.0%})",
            f"{each.mean_rank:.1f}", str(each.won), str(each.lost),
        ]
        for each in ranking.standings
    ]  # fmt: skip
    caption = f"{budget_title(ranking.cell)}, {count_of(len(ranking.problems), 'problem')}"
    return Grid(caption, ["selector", "success rate", "mean rank", "won", "lost"], rows)


def legend(cells: Sequence[Cell]) -> ReportTable:
    """What each label stands for. Only those that leave something out are shown."""
    records = []
    for key, budget in by_budget(cells):
        meanings = {cell.label: cell.labels.full for cell in budget}
        records += [
            {
                "budget": key,
                "generations": key.generations,
                "selector": x,
                "stands_for": meanings[x],
            }
            for x in column_labels(budget)
        ]
    unclear = [each for each in records if each["selector"] != each["stands_for"]]
    grids = listing(
        cells, unclear, ["label", "stands for"], lambda x: [x["selector"], x["stands_for"]], 2
    )
    explanation = (
        "The selector behind each short label, and how its settings differ from the others'."
    )
    return ReportTable("legend", "Labels", explanation, pd.DataFrame(records), grids)
