"""Operon, the peer in regression. This imports nothing of novlex."""

from collections.abc import Callable
from typing import Any

from sklearn.ensemble import RandomForestRegressor
from sklearn.metrics import root_mean_squared_error
from sklearn.preprocessing import StandardScaler


def operon(seed: int, seconds: int, **settings: Any) -> Any:
    """Set Operon up to search on one core, and to choose by minimum description length."""
    from pyoperon.sklearn import SymbolicRegressor

    return SymbolicRegressor(
        objectives=["r2", "length"],
        model_selection_criterion="minimum_description_length",
        max_length=50,
        generations=10**6,
        max_evaluations=10**9,
        max_time=seconds,
        n_threads=1,
        random_state=seed,
        **settings,
    )


def fit_operon(
    inputs: Any, target: Any, seed: int, seconds: int, forest_rows: int | None = None
) -> tuple[Callable[[Any], Any], str]:
    """Fit much as SRBench 2025 does, but untuned. Return the `predict` and the formula."""
    input_scaler, target_scaler = StandardScaler(), StandardScaler()
    inputs = input_scaler.fit_transform(inputs)
    target = target_scaler.fit_transform(target[:, None])[:, 0]
    sample = inputs[:forest_rows], target[:forest_rows]
    forest = RandomForestRegressor(random_state=seed).fit(*sample)
    model = operon(
        seed,
        seconds,
        allowed_symbols="add,sub,mul,aq,sin,constant,variable",
        uncertainty=[root_mean_squared_error(sample[1], forest.predict(sample[0]))],
        optimizer_iterations=1,
    ).fit(inputs, target)

    def predict(rows: Any) -> Any:
        scaled = model.predict(input_scaler.transform(rows)).astype(float)
        return scaled * target_scaler.scale_ + target_scaler.mean_

    return predict, model.get_model_string(model.model_, 6).replace("^", "**")
