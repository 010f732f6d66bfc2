"""The confidence sequence: its values, and that it holds at all rounds at once."""

import math

import numpy as np
import pytest

from novlex import UserError
from novlex.analysis import difference_interval
from novlex.analysis.statistics.sequential import likely_rounds, log_wealth, verdict_of


@pytest.mark.parametrize(
    ("counts", "interval"),
    [
        ((0, 0, 10), (-0.4086, 0.4086)),
        ((10, 0, 0), (0.1821, 1)),
        ((7, 0, 3), (-0.0329, 0.9705)),
        ((13, 0, 87), (0.0409, 0.2552)),
        ((25, 20, 455), (-0.0331, 0.0542)),
        ((3, 20, 27), (-0.5889, -0.0747)),
        ((0, 0, 0), (-1, 1)),
    ],
)
def test_the_interval_has_the_specified_values(counts, interval):
    assert difference_interval(*counts) == pytest.approx(interval, abs=5e-5)


def test_huge_counts_do_not_overflow():
    assert difference_interval(6e6, 4e6, 0) == pytest.approx((0.2, 0.2), abs=0.05)


@pytest.mark.parametrize("arguments", [(-1, 0, 0), (math.nan, 0, 0), (1, 1, 1, 0), ("3", 0, 0)])
def test_bad_counts_are_refused(arguments):
    with pytest.raises(UserError, match="must"):
        difference_interval(*arguments)


def tallies(rates, rounds, rng):
    """The wins, losses and ties after each round."""
    first, second = (rng.random((rounds, len(rates), 2)) < rates).T
    wins, losses = (first & ~second).sum(0).cumsum(), (second & ~first).sum(0).cumsum()
    return zip(wins, losses, len(rates) * np.arange(1, rounds + 1) - wins - losses, strict=True)


@pytest.mark.parametrize(
    "rates",
    [
        [(0.5, 0.5)],
        [(0.97, 0.84)],
        [(0.02, 0.02), (0.5, 0.5), (0.99, 0.99)],
        [(0.9, 0.1), (0.1, 0.9)],
        [(0.8, 0.2), (0.3, 0.5), (0.05, 0.0), (0.6, 0.6)],
    ],
    ids=["equal", "unequal", "problems differ", "problems disagree", "both"],
)
def test_the_interval_misses_the_truth_at_any_round_in_at_most_5_percent(rates):
    rng, truth = np.random.default_rng(0), np.mean([one - other for one, other in rates])
    misses = [
        any(log_wealth(*tally, truth) >= math.log(20) for tally in tallies(rates, 60, rng))
        for _ in range(400)
    ]
    assert np.mean(misses) <= 0.05


def test_the_intervals_ends_are_where_the_wealth_is_20():
    for end in difference_interval(9, 4, 30):
        assert log_wealth(9, 4, 30, end) == pytest.approx(math.log(20))


@pytest.mark.parametrize(
    ("interval", "verdict"),
    [
        ((0.01, 0.05), "better"),
        ((-0.5, -0.01), "worse"),
        ((-0.1, 0.1), "level"),
        ((-0.05, 0.11), "undecided"),
    ],
)
def test_the_verdict_follows_from_the_interval(interval, verdict):
    assert verdict_of(interval, 0.1) == verdict


def test_the_likely_rounds_are_a_little_above_the_simulated_median():
    rates, rng = [(0.7, 0.4), (0.5, 0.2), (0.9, 0.8)], np.random.default_rng(0)

    def deciding_round():
        wealths = (log_wealth(*tally, 0) for tally in tallies(rates, 400, rng))
        return next(count for count, x in enumerate(wealths, 1) if x >= math.log(20))

    median = np.median([deciding_round() for _ in range(200)])
    assert median <= likely_rounds(rates, 0.1, 400) <= 1.5 * median
