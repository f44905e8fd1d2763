"""Intervals that say nothing, and those that only seem to."""

import numpy as np
import pytest
from oracles import example

import restrap as rs

X, Y = example("rr", 40)
MEDIAN = rs.stats.vectorized(np.median)
HOURS = np.array([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487.0])


def test_intervals_that_say_nothing_are_flagged():
    with pytest.warns(rs.RestrapWarning, match="no width"):
        rs.bootstrap([1, 2, *[3] * 9, 4, 9], "median", rng=1).interval()
    with pytest.warns(rs.RestrapWarning, match="degenerate"):
        rs.abc_interval((X, 2 * X + 1), "corr")
    with pytest.warns(rs.FallbackWarning), pytest.warns(rs.RestrapWarning, match="one side"):
        rs.bootstrap(range(20), lambda x: len(set(x)), n_resamples=999, rng=1).interval()


def test_a_median_at_the_top_of_a_scale_is_no_maximum():
    assert not rs.bootstrap(
        [5, 5, 5, 5, 4, 5, 4, 3, 5, 4, 5, 2], MEDIAN, rng=1
    )._replicates.cautions


def test_data_with_few_digits_left_are_not_degenerate():
    x = np.random.default_rng(0).normal(size=60)
    near, far = (rs.bootstrap(x + shift, "mean", rng=1).interval("bca") for shift in (0, 1e14))
    np.testing.assert_allclose(np.subtract(far, 1e14), near, atol=0.05)


def test_no_width_away_from_the_estimate_is_warned_of():
    with pytest.warns(rs.ReliabilityWarning, match="no width"):
        rs.bootstrap(HOURS, "var", scheme=rs.Subsample(1)).interval()


def test_data_that_differ_in_their_last_digits_are_told_the_mend():
    steps = 16.0 * np.array([0, 1, 1, 2, 3, 5, 0, 2, 4, 1, 3, 2])
    with pytest.warns(rs.ReliabilityWarning, match="subtract a typical value"):
        rs.bootstrap(steps + 1e17, "mean", rng=1).interval()
