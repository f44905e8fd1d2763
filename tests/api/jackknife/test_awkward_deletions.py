"""Deletions and derivatives that lose digits, or mean nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import BUILT_INS, example
from scipy import stats

import restrap as rs

X, Y = example("rr", 40)


@pytest.mark.parametrize("name", ["kurtosis", "skew", "std", "corr"])
@pytest.mark.parametrize("groups", [None, 6])
def test_deleting_a_row_that_dwarfs_the_rest(name, groups):
    statistic, twin, kinds = BUILT_INS[name]
    data = tuple(np.append(column, 1e9) for column in example(kinds, 5))
    found = rs.jackknife(data, statistic, groups=groups).replicates[-1]
    assert found == pytest.approx(twin(*(column[:-1] for column in data)), rel=1e-6)


@pytest.mark.parametrize("delete", [2, 5])
def test_deleting_subsets_from_unequal_samples(delete):
    long = example("r", 1000)[0]
    found = rs.jackknife((X[:8], long), rs.stats.difference("mean"), delete=delete, rng=1)
    assert found.standard_error == pytest.approx(
        np.hypot(stats.sem(X[:8]), stats.sem(long)), rel=0.01
    )
    assert found.bias == pytest.approx(0, abs=1e-12)


def test_the_jackknife_warns_of_a_bias_that_means_nothing():
    with pytest.warns(rs.RestrapWarning, match="sum shrinks"):
        rs.jackknife(X, "sum")
    with pytest.warns(rs.RestrapWarning, match="Monte Carlo error of"):
        rs.jackknife(X, rs.stats.opaque(lambda x: x.mean()), delete=2, n_resamples=100, rng=1)


def test_abc_of_a_weighted_statistic_on_offset_data():
    x = example("r", 500)[0]
    far = np.array(rs.abc_interval(x + 1e9, rs.stats.weighted(np.dot))) - 1e9
    assert_allclose(far, rs.abc_interval(x, "mean"), atol=0.01 * stats.sem(x))


@pytest.mark.parametrize("n", [20, 21])
def test_a_weighted_median_is_found_not_to_be_smooth(n):
    median = rs.stats.weighted(lambda x, p: x[np.searchsorted(p.cumsum(), 0.5)])
    with pytest.raises(ValueError, match="not smooth"):
        rs.abc_interval(np.arange(n), median)


def test_jackknife_groups_follow_an_ordered_categorical():
    pd = pytest.importorskip("pandas")
    groups = pd.Categorical(["mid", "low", "high", "low"], ["low", "mid", "high"], ordered=True)
    found = rs.jackknife([1.0, 10, 100, 1000], "mean", groups=groups).replicates
    np.testing.assert_allclose(found, [101 / 2, 1110 / 3, 1011 / 3])
