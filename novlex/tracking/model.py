"""A solution as an MLflow `pyfunc` model."""

import importlib
import itertools
import os
import shutil
import tempfile
import warnings
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import novlex
from novlex.evaluation.solution import Solution
from novlex.push.machine.cells import TYPE_NAMES
from novlex.push.syntax import typed
from novlex.tracking import model_loader
from novlex.tracking.defaults import mlflow_defaults

_COLUMN_TYPES = {"integer": "long", "float": "double", "boolean": "boolean"}
_NEEDED = ("mlflow", "numba", "numpy", "pandas", "filelock", "pyyaml")


@mlflow_defaults()
def save_model(solution: Solution, out: Path, run_id: str) -> None:
    """`out` appears whole or not at all."""
    import mlflow.pyfunc
    from mlflow.models import ModelSignature

    signature = solution.signature
    inputs = _schema(signature.input_names, signature.inputs)
    shown = [
        TYPE_NAMES[typed(labels[0])[0]] if labels else kind
        for kind, labels in itertools.zip_longest(signature.outputs, signature.labels)
    ]
    outputs = _schema(signature.output_names, shown)
    out.parent.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=".novlex-", dir=out.parent) as scratch,
        warnings.catch_warnings(action="ignore", category=UserWarning),  # it asks for an example
    ):
        data, loader = Path(scratch) / "solution", Path(scratch) / "novlex_model.py"
        _copy_novlex(data / "novlex")
        (data / "solution.json").write_text(solution.to_json())
        shutil.copy(model_loader.__file__, loader)
        mlflow.pyfunc.save_model(
            f"{scratch}/model",
            loader_module=loader.stem,
            data_path=str(data),
            code_paths=[str(loader)],
            signature=ModelSignature(inputs, outputs),
            pip_requirements=[f"{name}=={metadata.version(name)}" for name in _NEEDED],
            metadata={"novlex_run_id": run_id, "novlex_version": novlex.__version__},
        )
        os.replace(f"{scratch}/model", out)


def _copy_novlex(target: Path) -> None:
    """The model carries it, since no package index has it."""
    for package in ("novlex", "novlex.conf", "novlex.analysis"):
        shutil.copytree(
            Path(str(importlib.import_module(package).__file__)).parent,
            target / package.partition(".")[2],
            ignore=shutil.ignore_patterns("__pycache__"),
            dirs_exist_ok=True,
        )


def _schema(names: list[str], types: Sequence[str]) -> Any:
    from mlflow.types import ColSpec, DataType, Schema
    from mlflow.types.schema import Array

    def column_type(kind: str) -> Any:
        if kind.startswith("vector_"):
            return Array(column_type(kind.removeprefix("vector_")))
        return DataType[_COLUMN_TYPES.get(kind, "string")]

    return Schema([ColSpec(column_type(t), name) for name, t in zip(names, types, strict=True)])
