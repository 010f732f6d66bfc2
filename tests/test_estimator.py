import dataclasses
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import r2_score
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from novlex import UserError, evolve, push
from novlex.estimator import PushEstimator

X = np.random.default_rng(0).uniform(-5, 5, (30, 2))


def test_it_has_the_keywords_of_evolve_and_clones():
    keywords = set(inspect.signature(evolve).parameters) - {"problem", "unknown"}
    twin = clone(PushEstimator("lex", seed=3))
    assert set(twin.get_params()) == keywords | {"problem_settings"} and twin.seed == 3
    with pytest.raises(NotFittedError):
        twin.predict(X)


def test_labels_are_classified_in_a_pipeline():
    labels = np.where(X[:, 0] > X[:, 1], "over", "under")
    model = make_pipeline(StandardScaler(), PushEstimator("lex", budget="quick"))
    assert (
        cross_val_score(model, X, labels, cv=2).mean() > pd.Series(labels).value_counts().max() / 30
    )
    predicted = pickle.loads(pickle.dumps(model.fit(X, labels))).predict(X)
    assert set(predicted) == set(labels) and model.score(X, labels) == (predicted == labels).mean()


def test_numbers_score_r2_and_no_output_gives_the_mean():
    frame, y = pd.DataFrame(X, columns=["a", "b"], index=range(60, 0, -2)), X.sum(axis=1)
    settings = {"instructions": ["float_add"], "constants": []}
    model = PushEstimator(budget="quick", problem_settings=settings).fit(frame, y)
    assert model.predict(frame[["b", "a"]]) == pytest.approx(y) and model.solution_(1, 2) == 3
    assert model.score(frame, 2 * y) == pytest.approx(r2_score(2 * y, y))
    model.solution_ = dataclasses.replace(model.solution_, program=push.parse("()"))
    assert model.predict(X[:1]) == pytest.approx([y.mean()])
    with pytest.raises(UserError, match="one value for each"):
        model.fit(X, y[1:])
