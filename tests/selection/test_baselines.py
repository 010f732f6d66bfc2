"""Batch lexicase, plexicase and the forms of ε, against plain versions and past releases."""

import dataclasses
import sys

import numpy as np
import pytest

from novlex.config.keywords import compose
from novlex.errors import UserError
from novlex.selection import (
    BatchLexicase,
    Lexicase,
    NoveltyLexicase,
    Plexicase,
    Proportionate,
    Scored,
    lexicase,
)
from novlex.sweep.jobs import sweep_from
from tests import naive
from tests.selection.test_selectors import assert_frequencies
from tests.support import component

IS_3_11 = sys.version_info[:2] == (3, 11)
FORMS = [False, 0, 1.5, True, "static", "dynamic"]


def parents(selector, errors, count=30_000, **more):
    return selector.select(Scored(errors, **more), count, np.random.default_rng(0))


def populations(columns):
    """Small ones with duplicates, ties and infinite errors, and one of several words of bits."""
    rng = np.random.default_rng(0)
    for rows, values in [(2, 9), (9, 3), (12, 20), (150, 6)]:
        errors = rng.integers(values, size=(rows, columns)) / 2
        yield errors[rng.integers(rows, size=rows + 1)]
        yield np.where(rng.random(errors.shape) < 0.4, np.inf, errors)


@pytest.mark.parametrize("epsilon", FORMS)
@pytest.mark.parametrize("size", [1, 2, 3, 9])
def test_batches_and_every_form_of_epsilon_have_their_exact_probabilities(epsilon, size):
    selector = BatchLexicase(batch_size=size, epsilon=epsilon)
    for errors in populations(4):
        assert_frequencies(parents(selector, errors), naive.batch_lexicase(errors, size, epsilon))


def test_the_forms_differ_on_the_populations_that_test_them():
    def probabilities(form):
        return np.concatenate([naive.batch_lexicase(x, 2, form) for x in populations(4)])

    assert len({tuple(probabilities(form).round(9)) for form in FORMS}) == 5  # False is 0


@pytest.mark.parametrize("epsilon", FORMS)
def test_epsilon_applies_to_errors_and_not_to_novelty(epsilon):
    errors, behaviors = list(populations(2))[4], np.array([*"aaaaabbbccdde"])[:, None]
    both = np.hstack([errors, naive.counts(behaviors, [])])
    expected = naive.batch_lexicase(both, 1, epsilon, exact_columns=[2])
    chosen = parents(NoveltyLexicase(epsilon=epsilon), errors, behaviors=behaviors)
    assert_frequencies(chosen, expected)


@pytest.mark.parametrize("alpha", [0, 1, 2.5])
@pytest.mark.parametrize("columns", [1, 4, 70])
def test_plexicase_has_the_probabilities_of_its_definition(alpha, columns):
    for rows in populations(columns):
        errors = np.vstack([rows[:30], rows[:30] + (rows[:30] > 1)])  # some are dominated
        assert_frequencies(parents(Plexicase(alpha=alpha), errors), naive.plexicase(errors, alpha))


def test_a_huge_alpha_leaves_the_likeliest():
    assert set(parents(Plexicase(alpha=1e6), [[0, 0, 1], [1, 1, 0]], 50)) == {0}


def test_proportionate_counts_negative_errors_as_solved_in_a_run():
    chosen = parents(Proportionate(), [[-3, 0], [-1, 1], [0, np.nan]], cases=np.arange(2))
    assert_frequencies(chosen, np.array([2, 1, 0]) / 3)


@pytest.mark.parametrize("epsilon", ["dynamic", [1, 2, 3], -1])
def test_the_function_refuses_an_epsilon_that_is_no_tolerance(epsilon):
    with pytest.raises(UserError, match="epsilon"):
        lexicase([[0, 1], [1, 0]], 1, np.random.default_rng(0), epsilon=epsilon)


@pytest.mark.parametrize("name", ["eps-lex", "novlex", "novlex-knn", "knobelty", "batch-lex"])
@pytest.mark.parametrize("epsilon", ["statik", -1, np.nan, np.inf, [1], np.ones(2)])
def test_a_bad_epsilon_is_refused_before_the_run(name, epsilon):
    with pytest.raises(UserError, match=r"selector\.epsilon must be"):
        component("selector", name, epsilon=epsilon)


@pytest.mark.parametrize(("name", "key"), [("batch-lex", "batch_size"), ("plexicase", "alpha")])
def test_other_settings_are_checked(name, key):
    with pytest.raises(UserError, match=f"selector.{key} must be"):
        component("selector", name, **{key: -1})


@pytest.mark.parametrize("value", ["mine", "static", 0.5])
def test_a_subclass_may_give_epsilon_another_meaning(value):
    @dataclasses.dataclass(frozen=True)
    class Mine(Lexicase):
        epsilon: object = value

    scored = Scored(list(populations(2))[4])
    assert list(Mine().tolerances(scored)) == list(naive.deviations(scored.errors))
    mine, usual = (
        x.select(scored, 50, np.random.default_rng(0)) for x in (Mine(), Lexicase(epsilon=True))
    )
    assert list(mine) == list(usual)


def test_batches_whose_sums_differ_only_by_rounding_are_tied():
    scored = Scored([[0.1, 0.2, 0.3], [0.3, 0.1, 0.2], [0.2, 0.3, 0.1], [0.6, 0, 0]])
    selector = component("selector", "batch-lex", batch_size=3)
    parents = selector.select(scored, 4000, np.random.default_rng(0))
    assert np.bincount(parents) / 4000 == pytest.approx([0.25] * 4, abs=0.03)


OWN = {
    "rivals.py": """
        from dataclasses import dataclass

        from novlex.selection import Lexicase

        @dataclass(frozen=True)
        class Plexicase(Lexicase):
            size: int = 2
    """,
    "selector/plexicase.yaml": "_target_: rivals.Plexicase\nsize: 3",
    "selector/batch-lex.yaml": "defaults: [lex, _self_]\ntrace: true",
    "selector/proportionate.yaml": "_target_: novlex.selection.Tournament",
    "selector/random.yaml": "_target_: novlex.selection.Tournament\ntournament_size: 1",
    "observers/hard-cases.yaml": "_target_: novlex.evolution.Lineage",
    "config.yaml": "seed: 5",  # of another program, in the same folder
}
# The starts of the key and the identity that commit bc56dd1 gives.
RELEASED = {
    "selector=plexicase": "f015273ac987f799 dc462d1e666f636f",
    "selector=batch-lex": "b6674e8aca775197 b6674e8aca775197",
    "selector=proportionate": "d1eaccaaf74e5000 d1eaccaaf74e5000",
    "selector=random": "28294d05e7d30044 28294d05e7d30044",
    "observers=[hard-cases]": "09a1425c5e5f2b10 09a1425c5e5f2b10",
}


@pytest.mark.parametrize("choice", RELEASED)
def test_a_users_option_of_the_same_name_wins_and_keeps_its_key(own, choice):
    folder, (group, name) = own(OWN), choice.split("=")
    from_python = compose({group: name.strip("[]")}, {}, own.folder).resolved()
    for spec in (sweep_from([*folder, choice]).jobs[0].spec, from_python):
        key, identity = RELEASED[choice].split()
        assert spec.key.startswith(key)
        # That of custom code hashes bytecode, which was recorded with Python 3.11.
        assert spec.identity.startswith(identity) or (spec.sources and not IS_3_11)


def test_a_fixed_epsilon_does_not_reuse_a_run_that_took_the_number_for_true():
    spec = compose({"selector": Lexicase(epsilon=0.5)}).resolved()
    assert spec.keys == sweep_from(["selector=eps-lex", "selector.epsilon=0.5"]).jobs[0].spec.keys
    assert "f754f29c50ed7088" not in (spec.key[:16], spec.identity[:16])  # as in bc56dd1


class Inheriting(Lexicase):
    pass


@pytest.mark.parametrize("selector", [Lexicase, Inheriting])
def test_only_the_forms_that_counted_as_true_are_marked_in_the_key(selector):
    marks = [
        compose({"selector": selector(epsilon=x)}).resolved().params.get("selector.epsilon_form")
        for x in (False, 0, True, 0.5, "static", "dynamic")
    ]
    assert marks == [None, None, None, "fixed", "static", "dynamic"]
