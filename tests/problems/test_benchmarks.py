import gzip
import json
from collections import Counter

import numpy as np
import pytest

from novlex import load_problem
from novlex.errors import UserError
from novlex.problems import draws
from tests.support import PROBLEMS, SHARED, needs_shared, recording

# Training cases, test cases, those of them that are not random in training, and instructions.
SIZES = {
    "compare-string-lengths": (100, 1000, 22, 103), "double-letters": (100, 1000, 32, 141),
    "last-index-of-zero": (150, 1000, 72, 108), "mirror-image": (100, 1000, 23, 108),
    "negative-to-zero": (200, 2000, 17, 108), "replace-space-with-newline": (100, 1000, 30, 141),
    "scrabble-score": (200, 1000, 50, 169), "syllables": (100, 1000, 17, 141),
    "vector-average": (250, 2550, 10, 96), "x-word-lines": (150, 2000, 46, 141),
}  # fmt: skip


def assert_answers(problem, cases):
    for case in cases:
        values, count = [case[key] for key in problem.signature.columns], len(problem.inputs)
        expected = values[count] if len(problem.outputs) == 1 else tuple(values[count:])
        if problem.outputs == ("float",):
            expected = pytest.approx(expected, rel=1e-12)
        assert problem.answer(*values[:count]) == expected


@pytest.mark.parametrize("name", PROBLEMS)
def test_cases_have_the_stated_counts_and_follow_the_seed(name):
    problem = load_problem(name)
    train, test = problem.cases(seed=0)
    edge, test_edge = problem.fixed_inputs(np.random.default_rng(0))
    assert (len(train), len(test), len(edge), len(problem.instruction_set())) == SIZES[name]
    assert len(edge) + sum(kind.train for kind in problem.random_kinds()) == len(train)
    assert len(test_edge) + sum(kind.test for kind in problem.random_kinds()) == len(test)
    assert problem.cases(seed=0) == (train, test) != problem.cases(seed=1)
    problem.signature.check(train + test)


@pytest.mark.parametrize("name", PROBLEMS)
def test_answers_equal_the_recorded_ones(name):
    assert_answers(load_problem(name), recording(name)["cases"])


@needs_shared
@pytest.mark.parametrize("name", PROBLEMS)
def test_answers_equal_the_official_ones(name):
    cases = list(map(json.loads, gzip.open(SHARED / "psb1" / name / f"{name}-edge.json.gz")))
    assert len(cases) == SIZES[name][2]
    assert_answers(load_problem(name), cases)


def test_kinds_keep_their_proportions():
    train, test = load_problem("vector-average", train_size=490).cases(0)
    assert [len(case["input1"]) for case in train[10:190]] == [1] * 90 + [2] * 90
    assert {len(case["input1"]) for case in test[1000:1500]} == {3, 4, 5}


def test_characters_have_their_stated_shares():
    text = draws.text(np.random.default_rng(0), 50_000, 50_000, {" ": 0.2, draws.PRINTABLE: 0.8})
    assert Counter(text)[" "] / len(text) == pytest.approx(0.2 + 0.8 / 95, abs=0.006)
    assert set(text) == set(draws.PRINTABLE)


def test_a_known_solution_has_no_errors():
    problem = load_problem("mirror-image")
    train, _ = problem.cases(seed=0)
    result = problem.evaluate(["(in1 in2 vector_integer_reverse vector_integer_eq)", "()"], train)
    assert result.errors.sum(axis=1).tolist() == [0, 100]
    assert result.outputs == [[case["output1"] for case in train], [None] * 100]
    assert result.steps == 600


def test_bad_names_settings_and_cases_are_explained():
    with pytest.raises(UserError, match="mirror-image"):
        load_problem("mirror")
    with pytest.raises(UserError, match="problem.step_limit"):
        load_problem("syllables", steps=5)
    with pytest.raises(UserError, match="case 1, input1: 3 is not of type string"):
        load_problem("syllables").evaluate(["()"], [{"input1": 3, "output1": ""}])
