"""novlex as a scikit-learn estimator."""

import os
from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils.validation import check_is_fitted

from novlex.api import evolve
from novlex.errors import require
from novlex.problems import load_problem
from novlex.support.arrays import Array

__all__ = ["PushEstimator"]


class PushEstimator(BaseEstimator):
    """Evolves a Push program from X to y. Numbers in y are estimated, and anything else classified.

    The keywords are those of `novlex.evolve`. `problem_settings` are those of `problem=file`.
    """

    preset: str | None = None  # for estimators that were pickled without one

    def __init__(
        self,
        selector: Any = None,
        *,
        preset: str | None = None,
        variation: Any = None,
        seed: int | None = None,
        budget: str | None = None,
        population: int | None = None,
        generations: int | None = None,
        simplification_steps: int | None = None,
        sampling_rate: float | None = None,
        sampling_method: str | None = None,
        sampling_interval: int | None = None,
        sampling_probe_rate: float | None = None,
        threads: int | None = None,
        on_generation: Callable[[dict[str, Any]], object] | None = None,
        progress: bool | None = False,
        tracking_uri: str | os.PathLike[str] | None = None,
        experiment: str | None = None,
        problem_settings: dict[str, Any] | None = None,
    ) -> None:
        keywords = dict(locals())
        for name in self._get_param_names():  # scikit-learn wants each as an attribute
            setattr(self, name, keywords[name])

    def fit(self, X: Any, y: Any) -> Self:  # noqa: N803
        """Trains on every row, so the run's own test set is its training set."""
        keywords, inputs, targets = self.get_params(deep=False), _frame(X), _frame(y)
        require(
            targets.shape == (len(inputs), 1),
            f"y must have one value for each of the {len(inputs)} rows of X, but has the shape "
            f"{targets.shape}.",
        )
        target = targets.iloc[:, 0]
        table = inputs.set_axis([f"input{n + 1}" for n in range(inputs.shape[1])], axis=1)
        table["output1"] = target
        settings = {"output_types": ["auto" if target.dtype.kind in "iuf" else "class"]}
        settings |= keywords.pop("problem_settings") or {}
        problem = load_problem("file", train=table, test=table, **settings)
        self.run_ = evolve(problem, **keywords)
        self.solution_, self.n_features_in_ = self.run_.best, inputs.shape[1]
        self._columns = list(X.columns) if hasattr(X, "columns") else None
        self._is_numeric = (
            problem.outputs[0] in ("integer", "float") and not problem.signature.labels
        )
        self.fallback_ = target.mean() if self._is_numeric else target.mode().tolist()[0]
        return self

    def predict(self, X: Any) -> Array:  # noqa: N803
        """Where the program has no output, `fallback_`: y's mean, or its commonest class."""
        check_is_fitted(self)
        rows = _frame(X)
        if hasattr(X, "columns") and self._columns and list(X.columns) != self._columns:
            lacking = [str(name) for name in self._columns if name not in X.columns]
            require(not lacking, f"X lacks columns that fit was given: {', '.join(lacking)}.")
            rows = rows[self._columns]
        outputs = self.solution_.predict(list(rows.itertuples(index=False, name=None)))
        return np.array([self.fallback_ if each is None else each for each in outputs])

    def score(self, X: Any, y: Any) -> float:  # noqa: N803
        """Accuracy, or R² for numbers."""
        predicted = self.predict(X)
        return float((r2_score if self._is_numeric else accuracy_score)(y, predicted))


def _frame(values: Any) -> pd.DataFrame:
    require(not hasattr(values, "toarray"), "sparse matrices are not supported. Use X.toarray().")
    return pd.DataFrame(values).reset_index(drop=True).infer_objects()
