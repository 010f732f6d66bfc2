"""Copied into every exported model, where MLflow imports it to load the solution."""

import sys
from pathlib import Path
from typing import Any


class Model:
    def __init__(self, solution: Any) -> None:
        self.solution = solution

    def predict(self, rows: Any, params: Any = None) -> Any:
        """A list of outputs, or a DataFrame if the problem has several."""
        import pandas as pd

        outputs, names = self.solution.predict(rows), self.solution.signature.output_names
        return outputs if len(names) == 1 else pd.DataFrame(outputs, columns=names, dtype=object)


def _load_pyfunc(folder: str) -> Model:
    sys.path.append(folder)  # the model's own copy of novlex, in case none is installed
    from novlex import Solution

    return Model(Solution.from_json((Path(folder) / "solution.json").read_text()))
