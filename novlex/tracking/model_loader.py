"""Copied into every exported model, where MLflow imports it to load the solution."""

import contextlib
import sys
from pathlib import Path
from typing import Any


class Model:
    def __init__(self, solution: Any) -> None:
        self.solution = solution

    def predict(self, rows: Any, params: Any = None) -> Any:
        """A list of outputs, or a DataFrame if the problem has several."""
        import pandas as pd

        signature, rows = self.solution.signature, rows.copy()
        for name, kind in zip(signature.input_names, signature.inputs, strict=True):
            if kind in ("integer", "float", "boolean") and name in rows:
                rows[name] = pd.Series(map(_parsed, rows[name]), rows.index, dtype=object)
        try:
            outputs, names = self.solution.predict(rows), signature.output_names
        except ValueError as error:
            raise _refusal(error) from None
        if len(names) == 1:
            return outputs
        return pd.DataFrame(outputs, columns=names, dtype=object)


def _parsed(cell: Any) -> Any:
    """The cells of a CSV request arrive as text."""
    if isinstance(cell, str):
        for parse in (int, float, lambda text: {"true": True, "false": False}[text.lower()]):
            with contextlib.suppress(ValueError, KeyError):
                return parse(cell)
    return cell


def _refusal(error: ValueError) -> Exception:
    """An error that MLflow's server answers with status 400, and that is a UserError too."""
    from mlflow.exceptions import MlflowException
    from mlflow.protos.databricks_pb2 import INVALID_PARAMETER_VALUE

    return type("BadInputError", (MlflowException, type(error)), {})(
        str(error), INVALID_PARAMETER_VALUE
    )


def _allow_csv_requests() -> None:
    """MLflow's server refuses CSV for columns of any type. Have it read those as text."""
    from mlflow.types.schema import AnyType, Schema

    usual = Schema.pandas_types

    def pandas_types(schema: Any) -> Any:
        are_open = all(isinstance(each.type, AnyType) for each in schema.inputs)
        if are_open:
            return [str] * len(schema.inputs)
        return usual(schema)

    if usual.__module__ != __name__:
        Schema.pandas_types = pandas_types


def _load_pyfunc(folder: str) -> Model:
    _allow_csv_requests()
    sys.path.append(folder)  # the model's own copy of novlex, in case none is installed
    from novlex import Solution

    return Model(Solution.from_json((Path(folder) / "solution.json").read_text()))
