"""Bounds, given standard errors and extreme magnitudes."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import example
from scipy import stats

import restrap as rs

X, Y = example("rr", 40)
HOURS = np.array([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487.0])


def test_positive_data_do_not_make_zero_a_bound_for_the_mean():
    near, far = (rs.bootstrap(np.array([0.1, 2, 5]) + shift, "mean", rng=1) for shift in (0, 100))
    assert_allclose(np.array(far.interval()) - 100, near.interval())
    assert near.pvalue(-0.001) == pytest.approx(far.pvalue(99.999))


def test_a_binary_column_in_a_table_is_as_in_its_own_run():
    rare = np.arange(40) == 7
    both = np.array(rs.bootstrap(np.c_[rare, X], "mean", rng=1).interval())
    assert_allclose(both.T, [rs.bootstrap(each, "mean", rng=1).interval() for each in (rare, X)])


def test_the_default_never_crosses_at_a_low_level():
    with pytest.warns(rs.FallbackWarning):
        low, high = rs.bootstrap([0.06, 0.67, 0.92, 0.08], "std", rng=1).interval("auto", 0.2)
    assert low < high
    low, high = rs.bootstrap([0.06, 0.67, 0.92, 0.08, 0.5], "std", rng=1).interval("auto", 0.2)
    assert low < high


def test_a_failing_std_error_spoils_only_studentizing():
    def std_error(x):
        return stats.sem(x) if x[0] == X[0] or x[1] > 1 else None

    result = rs.bootstrap(X, "mean", std_error=std_error, n_resamples=299, rng=1)
    assert result.n_failed == 0
    with pytest.warns(rs.FallbackWarning, match="zero or undefined"):
        result.interval("studentized", 0.8)


def test_a_copy_keeps_its_statistic():
    assert copy.deepcopy(rs.bootstrap(X, lambda x: x[0], n_resamples=9)).extend(1).n_resamples == 10


def test_one_column_does_not_blunt_another():
    x, y = (np.random.default_rng(seed).gamma(2, size=4) for seed in (0, 1))
    tables = tuple(np.column_stack([each, each + 1e15]) for each in (x, y))
    difference = rs.stats.difference("mean")
    assert rs.permutation_test(tables, difference).pvalue[0] == pytest.approx(26 / 35)
    assert rs.permutation_test((x, y), difference).pvalue == pytest.approx(26 / 35)


def test_replicates_whose_sum_overflows():
    plain, huge = (rs.bootstrap(HOURS * unit, "mean", rng=1) for unit in (1, 1e303))
    assert huge.standard_error / 1e303 == pytest.approx(plain.standard_error)
    assert huge.bias / 1e303 == pytest.approx(plain.bias)


def test_a_given_standard_error_on_awkward_data():
    zeros = rs.bootstrap([0] * 20, "mean").interval("normal", standard_error=0.1)
    np.testing.assert_allclose(zeros, (-0.196, 0.196), atol=1e-5)
    with pytest.warns(rs.FallbackWarning, match="sqrt scale"):
        rs.bootstrap([-1, 1, -2, 2], "mean").interval("normal", standard_error=1, scale="sqrt")
    result = rs.bootstrap(HOURS, "mean")
    for tiny in (0, 1e-14):
        with pytest.warns(rs.ReliabilityWarning, match="no width"):
            ends = result.interval("normal", standard_error=tiny, scale=(np.log, np.exp))
        np.testing.assert_allclose(ends, HOURS.mean())
