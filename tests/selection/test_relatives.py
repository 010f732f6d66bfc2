"""The methods with a memory, DALex and informed sampling, beyond their first selection."""

from collections import Counter

import numpy as np
import pytest

from novlex.evolution.sampling.informed import farthest_first
from novlex.selection import Dalex, MapElites, Pareto, ProgressiveMinimalCriteria, Scored
from novlex.selection.dalex import lowest_sums
from novlex.selection.pareto import crowding_distances, fronts
from tests import naive


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def column(*values):
    return np.array(values, float)[:, None]


@pytest.mark.filterwarnings("ignore::novlex.errors.RunWarning")
def test_the_threshold_follows_the_median_down_and_never_rises(rng):
    memory, thresholds = {}, []
    for errors in [(0, 20, 100, np.nan, 20), (90, 95, 99), (0, 0, 0), (np.nan,) * 3, (0, 70, 0)]:
        scored = Scored(column(*errors), column(*range(len(errors))), memory=memory)
        parents = ProgressiveMinimalCriteria(tournament_size=60).select(scored, 50, rng)
        thresholds.append(memory["threshold"])
    assert thresholds == [80, 80, 60, 60, 45] and set(parents) == {0, 2}


def test_fronts_and_crowding_equal_the_naive_ones(rng):
    for count in [1, 2, 3, 50, 200]:
        tied, distinct = rng.integers(6, size=(count, 2)).astype(float), rng.random((count, 2))
        tied[tied == 5] = np.inf
        assert fronts(*tied.T).tolist() == naive.fronts(tied).tolist()
        front = naive.fronts(distinct)
        assert crowding_distances(*distinct.T, front) == pytest.approx(
            naive.crowding(distinct, front)
        )


def test_as_many_as_the_population_survive_and_only_they_are_parents(rng):
    scored = Scored(column(5, 1, 9, 0, 7, 2), np.zeros((6, 1)), survivor_count=3)
    assert Pareto().survivors(scored, rng).tolist() == [3, 1, 5]
    assert set(Pareto().select(scored, 200, rng)) == {1, 3, 5}


def test_a_cell_keeps_its_lowest_error_and_a_tie_goes_to_the_newcomer(rng):
    features = {"length": np.array([0.1, 0.6, 1, 0.1, 0.5]), "entropy": np.zeros(5)}
    scored = Scored(column(3, 4, np.nan, 3, 2), features=features, survivor_count=2)
    assert MapElites(length_bins=2, entropy_bins=2).survivors(scored, rng).tolist() == [0, 4]
    np.testing.assert_array_equal(scored.memory["grid"], [[3, np.nan], [2, np.nan]])
    assert scored.trace == {"cells_filled": 2}


@pytest.mark.parametrize("pressure", [0.5, 20, 400])
def test_dalex_loses_no_weight_to_rounding(rng, pressure):
    errors = np.unique(rng.choice([0, 1, 1, 1, 10**6], (40, 6)), axis=0).astype(float)
    scores = rng.normal(0, pressure, (40, 6))
    assert lowest_sums(errors, scores, rng).tolist() == [naive.dalex(errors, x) for x in scores]


def test_standardizing_evens_out_the_columns(rng):
    scored = Scored(np.array([[0, 2, 2, 7], [100, 0, 0, 7], [200, 1, 1, 7]]))
    winners = [set(Dalex(pressure=0, standardize=x).select(scored, 9, rng)) for x in (False, True)]
    assert winners == [{0}, {1}]


def test_informed_samples_have_their_exact_probabilities(rng):
    # Cases 0 and 1 are alike. Case 2 is 1 from them, and case 3 is 3 from them and 2 from case 2.
    solved = np.array([[0, 0, 1, 1], [0, 0, 0, 1], [0, 0, 0, 1]], bool)
    drawn = Counter(tuple(farthest_first(solved, 2, rng)) for _ in range(4000))
    expected = {(0, 3): 3 / 8, (1, 3): 3 / 8, (2, 3): 1 / 4}
    assert {pair: count / 4000 for pair, count in drawn.items()} == pytest.approx(
        expected, abs=0.03
    )
    assert farthest_first(solved[:0], 4, rng).tolist() == [0, 1, 2, 3]
