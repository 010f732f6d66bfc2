"""The result of a run, as the Python API returns it."""

import html
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from novlex.errors import require
from novlex.evaluation.solution import Solution
from novlex.push import parse
from novlex.support.text import printable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A finished run, as `evolve` returns it.

    Attributes:
        name: The problem, the selector and the seed.
        solved: Whether a program solves the training set.
        generalized: Whether that program, simplified, solves the test set too. This is what the
            analysis counts as a success.
        digest: A hash of the run's results. Two runs with the same digest are the same run.
        train_error: The mean over the training cases of `best`'s total error on a case.
        test_error: The same mean over the test cases.
        best: The solution, simplified. If there is none, the program with the lowest error.
        history: A DataFrame with a row for each generation, and a column for each measure.
        run_id: The run's ID in the store, or None if it was not stored.
        stop_reason: Why the run was stopped early: "budget.seconds", "budget.patience", or what a
            component passed to `Context.stop`. Otherwise None.
        tables: The observers' DataFrames, by the observer's name. In a maze, `endings`
            says how many individuals ended in each cell. With `preset="formula"`, `front` has the
            columns of `Run.front` that are numbers or text.
        executions: How many times a program ran on a case. None if version 0.3 pickled the run.
    """

    name: str
    solved: bool
    generalized: bool
    digest: str
    train_error: float
    test_error: float
    best: Solution
    history: "pd.DataFrame"
    run_id: str | None = None
    stop_reason: str | None = None
    tables: dict[str, "pd.DataFrame"] = field(default_factory=dict)
    executions: int | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"tables": {}} | state)  # older pickles have no tables

    @property
    def lineage(self) -> "pd.DataFrame | None":
        """The ancestors of the best program, or None if the observer `lineage` was not used.

        It has a row for each ancestor, oldest first, and last the best program before it was
        simplified. The columns are `generation`, `row` (its place in that generation), `parents`
        (their rows in the generation before), `total_error` and `genome`.
        """
        return self.tables.get("lineage")

    @property
    def front(self) -> "pd.DataFrame | None":
        """The best formula of each size, or None unless the run had `preset="formula"`.

        It has a row for the linear model, for `best`, and for each formula that the search kept and
        that fits the training cases better than the smaller ones. The columns are `size`,
        `train_rmse`, `train_r2`, `test_rmse`, `test_r2`, the flags `chosen` and `linear_model`, and
        five forms of the formula: `formula` as printed, `program` as Push text, `sympy` with its
        constants in full, `latex`, and `solution`, which can `predict`.
        """
        from novlex.evaluation.formula_text import as_latex  # SymPy is slow to import

        table = self.tables.get("front")
        if table is None or "linear_model" not in table:  # an observer may have that name
            return None
        solutions = [replace(self.best, program=parse(text)) for text in table.program]
        formulas, latex = [], []
        for solution, text in zip(solutions, table.formula, strict=True):
            formulas.append(solution.formula() if text else None)
            latex.append(as_latex(formulas[-1], text) if text else "")
        return table.assign(sympy=formulas, latex=latex, solution=solutions)

    def plot(self) -> Any:
        """Draw the error and the diversity by generation.

        Returns:
            A Matplotlib figure.
        """
        from novlex.support.plotting import plot_history  # slow to import

        return plot_history(self.history, self.name)

    def plot_lineage(self) -> Any:
        """Draw the total error of the best program's ancestors, with a line from parent to child.

        Returns:
            A Matplotlib figure.

        Raises:
            UserError: If the observer `lineage` was not used.
        """
        from novlex.support.plotting import plot_lineage

        require("lineage" in self.tables, 'this run has no lineage. Use observers=["lineage"].')
        return plot_lineage(self.lineage, self.name)

    def plot_path(self) -> Any:
        """Draw the path that the best program takes in its world, as `Solution.plot_path` does.

        Returns:
            A Matplotlib figure.

        Raises:
            UserError: If the problem is not a world, or its state has no `x` and `y`.
        """
        figure = self.best.plot_path()
        figure.suptitle(self.name, parse_math=False)
        return figure

    def __repr__(self) -> str:
        return printable(f"<Run {self.name}: {'; '.join(map(' '.join, self._facts()))}>")

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align: left">{name}</th>'
            f'<td style="text-align: left">{html.escape(value)}</td></tr>'
            for name, value in self._facts()
        )
        return f"<b>{html.escape(self.name)}</b><table>{rows}</table>{self.best._repr_html_()}"

    def _facts(self) -> list[tuple[str, str]]:
        facts = {
            "solved": str(self.solved),
            "generalized": str(self.generalized),
            "last generation": str(len(self.history) - 1),
            "stopped by": self.stop_reason,
            "train error": f"{self.train_error:.6g}",
            "test error": f"{self.test_error:.6g}",
            "digest": self.digest[:12],
        }
        return [(name, value) for name, value in facts.items() if value]
