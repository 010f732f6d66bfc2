"""A finished run, as Python users get it."""

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from novlex.evaluation.solution import Solution
from novlex.support.text import printable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    name: str
    solved: bool  # the training set
    generalized: bool  # the simplified solution solves the test set too
    digest: str
    train_error: float  # of `best`: the mean over the cases of a case's total error
    test_error: float
    best: Solution  # simplified if the run solved, else its best program
    history: "pd.DataFrame"  # a row for each generation
    run_id: str | None = None  # in the store, if it was stored

    def plot(self) -> Any:
        """A Matplotlib figure of error and diversity by generation."""
        from novlex.support.plotting import plot_history  # slow to import

        return plot_history(self.history, self.name)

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
        return [
            ("solved", str(self.solved)),
            ("generalized", str(self.generalized)),
            ("last generation", str(len(self.history) - 1)),
            ("train error", f"{self.train_error:.6g}"),
            ("test error", f"{self.test_error:.6g}"),
            ("digest", self.digest[:12]),
        ]
