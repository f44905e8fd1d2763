"""The parametric and the smoothed bootstrap."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import FALSE_ALARM, dataset, example
from scipy import stats

import restrap as rs

X, Y = example("rr", 19)
MEAN_SQUARE = rs.stats.vectorized(lambda x, axis: np.mean(x**2, axis))
OWN = {
    "fit": lambda x: np.mean(x**2),
    "sample": lambda variance, n, rng: rng.normal(0, np.sqrt(variance), n),
}


@pytest.mark.parametrize(
    "scheme",
    [
        rs.Parametric(stats.norm, fixed={"loc": 0}),
        rs.Parametric(**OWN, log_density=lambda v, x: -0.5 * (np.log(v) + x**2 / v)),
        rs.Parametric(**OWN, sufficient=np.square),
    ],
)
def test_efrons_chi_squared_example(scheme):
    """The estimate is theta chi2(19) / 19, and BCa gives the exact interval."""
    result = rs.bootstrap(X, MEAN_SQUARE, scheme=scheme, n_resamples=60_000, rng=1)
    assert stats.norm.ppf(np.mean(result.replicates < result.estimate)) == pytest.approx(
        0.1084, abs=0.025
    )
    assert result._replicates.acceleration[0] == pytest.approx(0.1081, abs=0.007)
    assert_allclose(
        np.array(result.interval("bca", 0.9)) / result.estimate, [0.6303, 1.8780], rtol=0.025
    )


def test_the_least_favourable_direction_of_a_normal_model():
    def acceleration(statistic):
        return rs.bootstrap(
            X, statistic, scheme=rs.Parametric(stats.norm), rng=1
        )._replicates.acceleration[0]

    assert acceleration("mean") == pytest.approx(0, abs=0.002)
    assert acceleration("std") == pytest.approx(np.sqrt(8 / 19) / 6, abs=0.007)
    assert acceleration(rs.stats.vectorized(lambda x, axis: -x.var(axis))) < -0.1


def test_the_default_for_a_normal_mean_is_students():
    result = rs.bootstrap(X, "mean", scheme=rs.Parametric(stats.norm), n_resamples=99_999, rng=1)
    assert result.scheme.fitted == pytest.approx({"loc": X.mean(), "scale": X.std()})
    expected = stats.t.interval(0.95, 18, X.mean(), stats.sem(X))
    assert_allclose(result.interval(), expected, atol=0.05 * stats.sem(X))


def test_pivots_are_centred_on_the_models_own_value():
    scheme = rs.Parametric(stats.norm(50, 1))
    result = rs.bootstrap(X, "mean", scheme=scheme, n_resamples=99_999, rng=1)
    expected = stats.t.interval(0.95, 18, X.mean(), stats.sem(X))
    assert_allclose(result.interval("studentized"), expected, atol=0.05 * stats.sem(X))


@pytest.mark.parametrize("fixed", [{"loc": 0}, {}])
def test_an_exponential_mean(fixed):
    """A free location moves the support, and must not disturb the acceleration."""
    result = rs.bootstrap(X, "mean", scheme=rs.Parametric(stats.expon, fixed=fixed), rng=1)
    law = stats.gamma(19, result.scheme.fitted["loc"], result.scheme.fitted["scale"] / 19)
    assert stats.kstest(result.replicates, law.cdf).pvalue > FALSE_ALARM
    assert result._replicates.acceleration[0] == pytest.approx(2 / 19**0.5 / 6, abs=0.005)


def test_a_poisson_mean():
    result = rs.bootstrap([0, 3, 1, 2, 5, 1], "mean", scheme=rs.Parametric(stats.poisson), rng=1)
    assert result.standard_error == pytest.approx((2 / 6) ** 0.5, rel=0.04)
    assert result._replicates.acceleration[0] == pytest.approx(1 / 12**0.5 / 6, abs=0.003)


def test_a_bivariate_normal_correlation_gives_fishers_interval():
    scheme = rs.Parametric(stats.multivariate_normal)
    result = rs.bootstrap(dataset("cd4"), "corr", scheme=scheme, n_resamples=40_000, rng=1)
    assert result._replicates.acceleration[0] == pytest.approx(0, abs=0.007)
    centre = np.arctanh(result.estimate) - result.estimate / 38
    expected = np.tanh(centre + np.array([-1.645, 1.645]) / 17**0.5)
    assert_allclose(result.interval("bca", 0.9), expected, atol=0.015)


def test_bca_without_a_density_falls_back():
    result = rs.bootstrap(
        X, MEAN_SQUARE, scheme=rs.Parametric(tuple(OWN.values())), n_resamples=999, rng=1
    )
    with pytest.warns(rs.FallbackWarning, match="log_density"):
        assert result.interval("bca").method == "bc"


@pytest.mark.parametrize("scheme", [rs.Parametric(stats.norm), rs.Parametric(**OWN), rs.Smoothed()])
def test_draws_depend_on_the_seed_and_replicate_alone(scheme):
    long = rs.bootstrap(X, "mean", scheme=scheme, n_resamples=3000, rng=1, workers=2)
    pieces = rs.bootstrap(X, "mean", scheme=scheme, n_resamples=77, rng=1).extend(223)
    assert_array_equal(pieces.replicates, long.replicates[:300])
    assert len(set(long.replicates)) == 3000


@pytest.mark.parametrize(
    ("make", "data", "words"),
    [
        (lambda: rs.Parametric(), X, "fit must be a function"),
        (lambda: rs.Parametric("normal"), X, "scipy.stats distribution"),
        (lambda: rs.Parametric(stats.norm, fixed={"mu": 0}), X, "parameters are"),
        (lambda: rs.Parametric(stats.norm), np.c_[X, Y], "one column"),
        (lambda: rs.Parametric(stats.poisson), X, "cannot have produced"),
        (lambda: rs.Parametric(stats.nbinom), [1, 2, 3], "cannot fit nbinom"),
        (lambda: rs.Parametric(fit=np.mean, sample=lambda p, n, rng: [p] * 3), X, "shape"),
        (lambda: rs.Parametric(fit=np.mean, sample=lambda p, n, rng: X * np.nan), X, "NaN"),
        (lambda: rs.Parametric(stats.gamma, fixed="loc"), X, "fixed must map"),
        (lambda: rs.Smoothed("scott"), X, "got 'scott'"),
        (lambda: rs.Smoothed(-1), X, "not negative"),
        (lambda: rs.Smoothed([1, 2]), X, "2 entries"),
    ],
)
def test_bad_models(make, data, words):
    with pytest.raises((TypeError, ValueError), match=words):
        rs.bootstrap(data, "mean", scheme=make(), n_resamples=9)


@pytest.mark.parametrize("width", [4, 5])
def test_smoothing_adds_noise_with_the_datas_correlations(width):
    table = np.random.default_rng(0).normal(size=(12, width)).cumsum(axis=1)
    noise = pooled(table, rs.Smoothed(1e6)) / 1e6
    np.testing.assert_allclose(np.cov(noise.T), np.corrcoef(table.T), atol=0.025)  # 6 errors


def pooled(data, scheme):
    return np.concatenate(list(rs.resamples(data, scheme, n_resamples=10_000, rng=1)))


def test_smoothing_draws_from_the_kernel_density_estimate():
    width = 0.9 * min(X.std(ddof=1), stats.iqr(X) / 1.34) * 19**-0.2
    chosen = rs.bootstrap(X, "median", scheme=rs.Smoothed(), n_resamples=9).scheme
    assert chosen.bandwidth == pytest.approx(width)
    mixture = stats.kstest(
        pooled(X, rs.Smoothed()), lambda t: stats.norm.cdf(t[:, None], X, width).mean(1)
    )
    assert mixture.pvalue > FALSE_ALARM


@pytest.mark.parametrize("bandwidth", [None, 2.0, (1.0, 0.2)])
def test_smoothing_a_table_can_preserve_its_covariance(bandwidth):
    table = np.c_[X, 5 * Y]
    draws = pooled(table, rs.Smoothed(bandwidth, preserve_variance=True))
    assert_allclose(np.cov(draws.T), np.cov(table.T, ddof=0), rtol=0.04)
    assert_allclose(draws.mean(axis=0), table.mean(axis=0), rtol=0.01)


def test_smoothing_keeps_correlations_and_leaves_a_zero_bandwidth_alone():
    table = np.c_[X, Y]
    assert np.corrcoef(pooled(table, rs.Smoothed()).T)[0, 1] == pytest.approx(
        np.corrcoef(X, Y)[0, 1], abs=0.012
    )
    assert set(pooled(table, rs.Smoothed((1, 0)))[:, 1]) == set(Y)
