"""What replicates vary about, where that is not the estimate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import all_resamples, example
from scipy import signal, stats

import restrap as rs

X, Y = example("rr", 40)
MEDIAN = rs.stats.vectorized(np.median)
NOISE = np.random.default_rng(0).normal(size=1001)
SERIES = signal.lfilter([1], [1, -0.7], NOISE)
HOURS = np.array([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487.0])


@pytest.mark.parametrize("statistic", ["median", MEDIAN, rs.stats.trimmed_mean(0.25), "mean"])
@pytest.mark.parametrize("method", ["auto", "basic", "percentile", "bca"])
def test_a_model_that_misses_the_estimate_is_recentred(statistic, method):
    result = rs.bootstrap(X, statistic, scheme=rs.Parametric(stats.norm(9, 1)), rng=1)
    middle = np.mean(result.interval(method))
    assert middle == pytest.approx(result.estimate, abs=0.2 * result.standard_error)
    assert abs(result.bias) < 0.05 * result.standard_error


def test_smoothing_does_not_pass_for_bias():
    own, built_in = (
        rs.bootstrap(X, each, scheme=rs.Smoothed(1.0), rng=1)
        for each in (rs.stats.vectorized(np.var), "var")
    )
    assert_allclose([own.bias, built_in.bias], -(X.var() + 1) / 40, atol=0.05 * own.standard_error)


def test_a_sum_under_a_model_keeps_the_estimate_as_its_centre():
    result = rs.bootstrap(X, rs.stats.vectorized(np.sum), scheme=rs.Parametric(stats.norm), rng=1)
    assert_allclose(result.interval("percentile"), np.quantile(result.replicates, [0.025, 0.975]))


def test_the_bias_from_small_resamples_is_that_of_the_full_size():
    found = rs.bootstrap(X, "var", scheme=rs.IID(5), n_resamples=99_999, rng=1).better_bias
    assert found == pytest.approx(-X.var() / 40, rel=0.04)


@pytest.mark.parametrize(
    ("data", "statistic", "scheme"),
    [
        (np.exp(0.7 * SERIES), "median", rs.Sieve()),
        (NOISE[1:] + 0.9 * NOISE[:-1], rs.stats.autocorr(2), rs.Autoregressive(1)),
        (SERIES, rs.stats.ar(1), rs.Stationary(4)),
    ],
)
@pytest.mark.parametrize("method", ["basic", "percentile"])
def test_series_schemes_that_miss_the_estimate_are_recentred(data, statistic, scheme, method):
    result = rs.bootstrap(data, statistic, scheme=scheme, n_resamples=1999, rng=1)
    assert abs(result.replicates.mean() - result.estimate) > 2 * result.standard_error
    assert np.mean(result.interval(method)) == pytest.approx(
        result.estimate, abs=0.3 * result.standard_error
    )


def test_better_bias_under_unequal_clusters():
    labels = [0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 5]
    sums, sizes = (np.bincount(labels, w)[all_resamples(6)].sum(axis=1) for w in (HOURS, None))
    mean, total = (
        rs.bootstrap(HOURS, f, scheme=rs.Cluster(labels), rng=1) for f in ("mean", "sum")
    )
    assert mean.better_bias == pytest.approx((sums / sizes).mean() - HOURS.mean(), rel=0.1)
    assert total.better_bias == pytest.approx(0, abs=1e-9)
