"""Genetic-programming experiments with lexicase selection and novelty search."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from novlex import push
    from novlex.problems import load_problem

__version__ = "0.1.0"
__all__ = ["load_problem", "push"]

# In a checkout, conf/ and analysis/ lie beside this package. A wheel puts them inside it.
_root = Path(__file__).resolve().parent.parent
if not (_root / "novlex" / "conf").is_dir():
    __path__.append(str(_root))


def __getattr__(name: str) -> Any:
    # Imported on demand, so that novlex.selection can be used without Push.
    if name == "push":
        return importlib.import_module("novlex.push")
    if name == "load_problem":
        return importlib.import_module("novlex.problems").load_problem
    raise AttributeError(f"module 'novlex' has no attribute {name!r}")
