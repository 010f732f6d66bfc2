"""The paper's tables of problems and of parameters, from the configs."""

from collections.abc import Iterable

import pandas as pd

from novlex.analysis.data.settings import paper_settings
from novlex.analysis.data.sources import published_counts
from novlex.analysis.tables.formats import Grid, ReportTable
from novlex.problems import load_problem
from novlex.problems.benchmark import benchmark_names


def _table(name: str, explanation: str, data: pd.DataFrame, text_columns: int) -> ReportTable:
    header = [column.replace("_", " ") for column in data.columns]
    grid = Grid("", header, data.astype(str).to_numpy().tolist(), text_columns)
    return ReportTable(name, name.capitalize(), explanation, data, [grid])


def problems(others: Iterable[str]) -> ReportTable:
    benchmarks = set(others) & set(benchmark_names())
    rows = [
        {
            "problem": problem.name,
            "inputs": ", ".join(problem.inputs),
            "outputs": ", ".join(problem.outputs).replace("print", "printed text"),
            "instructions": len(set(problem.instruction_set())),
            "step_limit": problem.step_limit,
            "max_points": problem.max_points,
            "train": problem.train_size,
            "test": problem.test_size,
        }
        for problem in map(load_problem, sorted({*published_counts().problem, *benchmarks}))
    ]
    return _table(
        "problems",
        "The paper's ten and any other benchmarks here, as novlex configures them.",
        pd.DataFrame(rows),
        3,
    )


def parameters() -> ReportTable:
    budgets, selectors = paper_settings()["budget"], paper_settings()["selector"]
    paper, novelty = budgets["paper"], selectors["novelty"]
    variation = paper_settings()["variation"]["paper"]
    values = {
        "population": paper["population"],
        "generations": f"{paper['generations']}, {budgets['long']['generations']}",
        "tournament size, tourn": selectors["tourn"]["tournament_size"],
        "tournament size, novelty": novelty["tournament_size"],
        "nearest neighbours, novelty": novelty["k"],
        "added to the archive each generation": 1,
        "simplification steps": paper["simplification_steps"],
        **{
            name.replace("_", " "): value for name, value in variation.items() if name != "_target_"
        },
    }
    data = pd.DataFrame({"parameter": list(values), "value": list(map(str, values.values()))})
    return _table("parameters", "The paper's settings.", data, 1)
