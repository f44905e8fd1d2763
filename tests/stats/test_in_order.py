"""The statistics of `_core.in_order`, where rounding or the classes' numbers could mislead."""

import numpy as np
import pytest

import restrap as rs

VALUES = np.random.default_rng(0).random(300)


@pytest.mark.parametrize(("shift", "unit"), [(1e12, 1), (0, 1e307), (0, 1e-200)])
def test_gini_keeps_its_digits(shift, unit):
    plain = VALUES + shift
    wanted = np.abs(plain - plain[:, np.newaxis]).mean() / (2 * plain.mean())
    result = rs.bootstrap(plain * unit, "gini", n_resamples=999, rng=1)
    assert result.estimate == pytest.approx(wanted, rel=1e-10, abs=0)
    assert result.interval("bca").low < wanted < result.interval("bca").high


def test_gini_of_equal_values_is_zero():
    assert not rs.bootstrap(np.full(3000, 0.1), "gini", n_resamples=99, rng=1).replicates.any()


def test_the_greater_class_is_positive_even_if_it_is_zero():
    truth, scores = np.tile([-1, 0, 0, -1], 10), np.tile([0.1, 0.9, 0.5, 0.6], 10)
    result = rs.bootstrap((truth, scores), "average_precision", n_resamples=99, rng=1)
    assert result.estimate == pytest.approx((1 + 2 / 3) / 2)


def test_a_weighted_curve_falls_to_exactly_zero():
    data, weights = (np.arange(1.0, 41), np.ones(40)), np.append(VALUES[:39], 0)
    result = rs.bootstrap(data, rs.stats.survival(39), weights=weights, n_resamples=99, rng=1)
    assert result.estimate == 0 and not result.replicates.any()
