"""The default interval under strata, clusters and serial dependence, and of a skewed variance."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from same_resamples import quietly
from scipy import signal, stats

import restrap as rs

OPAQUE = rs.stats.opaque(np.mean)


def shortfall(data, statistic, scheme):
    """The variance, the replicates' own, and the degrees of freedom."""
    result = quietly(rs.bootstrap, data, statistic, scheme=scheme, n_resamples=999, rng=1)
    variance, resampled, freedom = np.ravel(result._replicates.shortfall)
    return variance * result.standard_error**2, resampled * result.standard_error**2, freedom


def ar1(rho, n, rng):
    return signal.lfilter([1], [1, -rho], rng.normal(size=n + 100))[100:]


@pytest.mark.parametrize("size", [2, 3, 5])
def test_any_function_is_corrected_for_small_strata(size):
    labels = np.arange(60).repeat(size)
    x = labels + np.random.default_rng(0).normal(size=len(labels))
    error = np.sqrt(x.reshape(60, size).var(axis=1, ddof=1).sum() * size) / len(x)
    found = quietly(rs.bootstrap, x, OPAQUE, scheme=rs.Stratified(labels), rng=1).interval()
    assert np.ptp(found) == pytest.approx(2 * stats.t.ppf(0.975, len(x) - 60) * error, rel=0.04)


def test_each_stratum_has_its_own_correction_and_degrees_of_freedom():
    a, b = np.array([-30.0, 0, 33]), np.random.default_rng(0).normal(size=200)
    parts = np.array([len(each) * each.var(ddof=1) for each in (a, b)]) / 203**2
    variance, _, freedom = shortfall(np.append(a, b), "mean", rs.Stratified(np.arange(203) < 3))
    assert variance == pytest.approx(parts.sum())
    assert freedom == pytest.approx(parts.sum() ** 2 / (parts**2 / [4, 201]).sum() - 2)


def test_unequal_clusters_get_the_jackknifes_variance_and_fewer_degrees_of_freedom():
    labels = np.arange(12).repeat([200, 90, *[10] * 10])
    rng = np.random.default_rng(0)
    x = rng.normal(size=12)[labels] + rng.normal(size=390)
    without = np.array([x[labels != g].mean() for g in range(12)])
    variance, _, freedom = shortfall(x, "mean", rs.Cluster(labels))
    assert variance == pytest.approx(11 / 12 * np.sum((without - x.mean()) ** 2), rel=0.01)
    assert 1 < freedom < 4
    assert shortfall(x, "mean", rs.Cluster(np.arange(390) // 30))[2] == pytest.approx(12)


@pytest.mark.parametrize("scheme", [rs.Stationary(5), rs.CircularBlock(7), rs.Autoregressive(1)])
@pytest.mark.parametrize("n", [2000, 20_000])
def test_the_long_run_variance_of_an_autoregression(scheme, n):
    """Its logarithm has a standard error of 0.1 or less, and the replicates' variance of 0.045."""
    x = ar1(0.6, n, np.random.default_rng(0))
    variance, resampled, _ = shortfall(x, "mean", scheme)
    assert variance == pytest.approx(1 / 0.4**2 / n, rel=0.25)
    found = rs.bootstrap(x, "mean", scheme=scheme, rng=1).standard_error ** 2
    assert resampled == pytest.approx(found, rel=0.12)


@pytest.mark.parametrize(
    ("simulate", "truth", "statistic", "scheme"),
    [
        (lambda g: ar1(0.8, 80, g), 0, OPAQUE, rs.CircularBlock(4)),
        (lambda g: ar1(0.8, 150, g), 0, "median", rs.CircularBlock(4)),
        (lambda g: ar1(0.6, 100, g), 0.6, rs.stats.ar(1), rs.Subsample(10, blocks=True)),
        (lambda g: g.normal(size=20), 0, OPAQUE, rs.Stratified(np.arange(20) // 2)),
        (lambda g: g.exponential(size=15), 1, "var", None),
    ],
    ids=["series", "series median", "blocks", "strata", "variance"],
)
def test_the_default_covers_where_the_basic_interval_does_not(simulate, truth, statistic, scheme):
    """True rates are over .91 and under .83; 500 trials put .87 about three standard errors from
    each, so a new seed would fail one of these once in some hundreds."""
    options = {"scheme": scheme, "n_trials": 500, "n_resamples": 99, "rng": 1}
    ours, basic = (
        rs.coverage(simulate, truth, statistic, method=each, **options).coverage
        for each in ("auto", "basic")
    )
    assert basic < 0.87 < ours < 0.995


def test_a_variance_has_its_floor_however_it_is_written():
    x = np.random.default_rng(4).exponential(size=20)  # where it binds under any seed
    floor = x.var(ddof=1) * np.exp(stats.t.ppf(0.975, 19) * np.sqrt((4 + 20 / 6) / 19))
    for statistic, power in (("var", 1), (rs.stats.var(1), 1), (rs.stats.opaque(np.std), 2)):
        assert_allclose(rs.bootstrap(x, statistic, rng=1).interval().high ** power, floor)


SCHEMES = {
    "rows": lambda n: None,
    "strata": lambda n: rs.Stratified(np.arange(n) % (n // 3)),
    "clusters": lambda n: rs.Cluster(np.sqrt(np.arange(n)).astype(int)),
    "blocks": lambda n: rs.Stationary(),
    "sieve": lambda n: rs.Sieve(),
    "subsamples": lambda n: rs.Subsample(n // 4, blocks=True),
}
STATISTICS = ["mean", "var", "median", "iqr", rs.stats.quantile(0.95), OPAQUE, "sum"]


@pytest.mark.parametrize("scheme", SCHEMES)
@given(st.sampled_from(STATISTICS), st.integers(12, 60), st.booleans(), st.integers(0, 999))
def test_intervals_are_nested_and_pvalues_invert_them(scheme, statistic, n, binary, seed):
    x = np.random.default_rng(seed).lognormal(size=n)
    x = (x > 1.5) * 1.0 if binary else x
    if (statistic, scheme) == ("sum", "subsamples") or np.ptp(x) == 0:
        return
    result = quietly(rs.bootstrap, x, statistic, scheme=SCHEMES[scheme](n), n_resamples=399, rng=1)
    ends = np.array(
        [quietly(result.interval, "auto", level) for level in np.linspace(0.02, 0.99, 12)]
    )
    assert not np.isnan(ends).any()
    assert (np.diff(ends[:, 0]) <= 1e-12).all() and (np.diff(ends[:, 1]) >= -1e-12).all()
    low, high = quietly(pickle.loads(pickle.dumps(result)).interval, "auto", 0.9)
    step = 1e-6 * (1 + abs(high))
    assert quietly(result.pvalue, high + step) <= 0.1 + 1e-9
    assert high - low < 2 * step or quietly(result.pvalue, high - step) >= 0.1 - 1e-9


def test_the_floor_of_a_variance_fades_as_the_sample_grows():
    result = rs.bootstrap(np.tile([1] * 9 + [5], 100), "var", rng=1)
    assert result.interval().high < 1.05 * result.interval("bca").high
