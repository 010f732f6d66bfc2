"""Only whole rounds count, in the order of their seeds."""

import random

import pytest

from novlex.analysis.data.comparisons import comparison_as_json, comparison_in, outcome_of
from novlex.comparing.rounds import CompareSettings, Contestant, Place, Result, Rounds
from tests.support import evolution_of


def new_rounds(other_generations=5, **settings):
    def side(name, generations):
        runs = [evolution_of(x, generations=generations).settings for x in ("smallest", "median")]
        return Contestant(name, runs, [name] * 2)

    return Rounds(side("a", 5), side("b", other_generations), CompareSettings(**settings))


def result(success, cost=1, error=0.0):
    return Result(success, cost, float(cost), error, None, None)


def all_results(rounds, chances):
    rng = random.Random(0)
    places = [place for seed in rounds.settings.all_seeds for place in rounds.places_of(seed)]
    return [(place, result(rng.random() < chances[place.side])) for place in places]


@pytest.mark.parametrize(
    ("by", "mine", "theirs", "outcome"),
    [
        ("success", result(True, 9), result(True, 1), 0),
        ("success", result(True), result(False), 1),
        ("executions", result(True, 9), result(True, 1), -1),
        ("executions", result(True, 9), result(False, 1), 1),
        ("seconds", result(False, 1), result(False, 9), 0),
        ("error", result(False, error=0.5), result(True, error=0.7), 1),
        ("error", result(False, error=float("nan")), result(False, error=1e9), -1),
    ],
)
def test_who_wins_a_pair(by, mine, theirs, outcome):
    assert outcome_of(mine, theirs, by) == outcome


def test_the_order_in_which_runs_end_changes_nothing():
    texts = set()
    for shuffle_seed in range(4):
        rounds = new_rounds()
        results = all_results(rounds, {"method": 0.7, "against": 0.3})
        random.Random(shuffle_seed).shuffle(results)
        for place, each in results:
            rounds.add(place, each)
        texts.add(str(rounds.comparison()))
    assert len(texts) == 1 and rounds.verdict == "better" and 2 < rounds.count < 100


def test_a_failure_counts_only_if_no_earlier_round_decides():
    for failing_seed, verdict in [(1, "undecided"), (90, "better")]:
        rounds = new_rounds()
        rounds.add_failure(failing := Place(failing_seed, "median", "method"), "broken")
        for place, each in all_results(rounds, {"method": 1, "against": 0}):
            if place != failing:
                rounds.add(place, each)
        assert (rounds.verdict, bool(rounds.failure)) == (verdict, verdict == "undecided")


def test_unequal_budgets_are_stated_and_survive_storing():
    rounds = new_rounds(other_generations=50)
    for place, each in all_results(rounds, {"method": 0, "against": 0}):
        rounds.add(place, each)
    comparison = comparison_in(comparison_as_json(rounds.comparison()), "here")
    assert comparison.verdict == "level" and "The budgets are unequal" in str(comparison)
    assert str(comparison) == str(rounds.comparison())
