import numpy as np
import pytest

from novlex.selection import behavior_novelty, output_counts, output_novelty
from tests import naive

VALUES = {
    "ids": ("hamming", np.array([0, 1, 2**62, 2**62 + 1, -5])),
    "numbers": ("manhattan", np.array([0.0, -0.0, 1.5, -7, 1e12, -1e12, np.nan])),
    "strings": ("levenshtein", np.array(["", "a", "abc", "cab", "é" * 70, None], object)),
    "vectors": ("levenshtein", np.array([[], [1], [1, 2], [2, 1, 1], None], object)),
}


def population_and_archive(values, size):
    picks = values[np.random.default_rng(size).integers(len(values), size=(size + 5, 3))]
    return picks[:size], picks[size:]


@pytest.mark.parametrize("kind", VALUES)
def test_counts_equal_the_naive_ones(kind):
    behaviors, archive = population_and_archive(VALUES[kind][1], 60)
    assert (output_counts(behaviors, archive) == naive.counts(behaviors, archive)).all()
    assert (output_counts(behaviors) == naive.counts(behaviors, [])).all()


@pytest.mark.parametrize(
    ("kind", "size"),
    [("ids", 40), ("numbers", 140), ("numbers", 3), ("strings", 30), ("vectors", 30)],
)
def test_nearest_neighbours_equal_the_naive_ones(kind, size):
    distance, values = VALUES[kind]
    arguments = *population_and_archive(values, size), 25, distance
    assert behavior_novelty(*arguments) == pytest.approx(naive.behavior_novelty(*arguments), 1e-12)
    assert output_novelty(*arguments) == pytest.approx(naive.output_novelty(*arguments), 1e-12)


def test_long_outputs_that_are_shifted_edited_or_repeated_from_case_to_case():
    rng = np.random.default_rng(0)
    a, b, c = ("".join(rng.choice(list(x), 140)) for x in ("abc", "def", "abcdefg"))
    texts = [a + b, b + a, b + c[:70], c + a + b, a + "x" + b, a[:60] + b + b, c[:9], b + b + a[:9]]
    distances = np.array([[naive.edit_distance(x, y) for y in texts] for x in texts])
    picks = np.stack([rng.permutation(len(texts)) for _ in range(4)], axis=1)
    totals = sum(distances[np.ix_(column, column)] for column in picks.T)
    novelty = behavior_novelty(np.array(texts, object)[picks], k=8, distance="levenshtein")
    assert novelty.tolist() == totals.mean(axis=1).tolist()


def test_auto_is_manhattan_for_floats_and_hamming_otherwise():
    assert behavior_novelty(np.array([[0.0], [6.0]]), k=2).tolist() == [3, 3]
    assert behavior_novelty(np.array([[0], [6]]), k=2).tolist() == [0.5, 0.5]
