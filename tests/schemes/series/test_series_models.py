"""Lag statistics, autoregressive schemes and the frequency domain."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from oracles import Z_LIMIT, assert_frequencies, assert_same_law, dataset
from scipy import signal, stats

import restrap as rs

LH = dataset("lh")


def simulate(coefficients, n, seed=0):
    noise = np.random.default_rng(seed).normal(size=n + 100)
    return 5 + signal.lfilter([1], np.append(1, np.negative(coefficients)), noise)[100:]


def lags(z, order):
    return sliding_window_view(z, order + 1)[:, ::-1]


def least_squares(x, order):
    table = lags(x - x.mean(), order)
    return np.linalg.lstsq(table[:, 1:], table[:, 0], rcond=None)[0]


def draws(data, scheme, count=20):
    return np.array(list(rs.resamples(data, scheme, n_resamples=count, rng=1)))


@pytest.mark.parametrize("order", [1, 2, 5])
def test_lag_statistics_against_their_definitions(order):
    options = {"scheme": rs.Stationary(5), "n_resamples": 20, "rng": 1}
    series = [LH, *draws(LH, rs.Stationary(5))]
    found = rs.bootstrap(LH, rs.stats.ar(order), **options)
    assert_allclose(
        np.append(found.estimate, found.replicates),
        np.ravel([least_squares(x, order) for x in series]),
    )
    assert_allclose(
        rs.bootstrap(LH, rs.stats.ar(order, tuples=True), **options).estimate, found.estimate
    )
    found = rs.bootstrap(LH, rs.stats.autocorr(order), **options)
    expected = [
        np.correlate(x - x.mean(), x - x.mean(), "full")[47 + order] / 48 / x.var() for x in series
    ]
    assert_allclose([found.estimate, *found.replicates], expected, atol=1e-13)


@pytest.mark.parametrize("make", [rs.stats.ar, rs.stats.autocorr])
def test_joints_pull_toward_zero_and_tuples_do_not(make):
    x = simulate([0.7], 2000)
    joined, tuples = (
        rs.bootstrap(x, make(1, tuples=each), scheme=rs.MovingBlock(5), n_resamples=999, rng=1)
        for each in (False, True)
    )
    assert joined.bias == pytest.approx(-joined.estimate / 5, abs=0.01)
    assert abs(tuples.bias) < 0.003
    assert tuples.estimate == pytest.approx(joined.estimate, abs=0.002)
    assert tuples.standard_error == pytest.approx(np.sqrt(0.51 / 2000), rel=0.15)
    for result in (joined, tuples):
        assert np.mean(result.interval()) == pytest.approx(result.estimate, abs=0.005)


def test_shuffling_a_lag_statistic_is_warned_of():
    with pytest.warns(rs.RestrapWarning, match="destroys the dependence"):
        rs.bootstrap(LH, rs.stats.autocorr(), n_resamples=9)


@pytest.mark.parametrize(
    ("order", "n"), [(0, 30), (1, 48), (2, 700), (3, 243), (9, 20_000), (250, 4000)]
)
@pytest.mark.parametrize("burn_in", [0, 1, 500])
def test_resamples_obey_the_fitted_recursion(order, n, burn_in):
    x, scheme = simulate([0.5, -0.3], n), rs.Autoregressive(order, burn_in=burn_in)
    fit = scheme.fit(x)
    assert_allclose(fit.coefficients, least_squares(x, order), atol=1e-10)
    residuals = lags(x - x.mean(), order) @ np.append(1, -fit.coefficients)
    assert_allclose(fit.residuals, residuals - residuals.mean(), atol=1e-10)
    series, pool = draws(x, scheme, 11), np.sort(fit.residuals)
    for each in series:
        shocks = lags(each - fit.mean, order) @ np.append(1, -fit.coefficients)
        assert_allclose(pool[np.searchsorted(pool, shocks - 1e-10)], shocks, atol=1e-9)
        assert np.allclose(each[:order], x[:order]) == (burn_in == 0 or order == 0)
    for name, expected in [("skew", stats.skew(series, axis=1)), ("std", series.std(axis=1))]:
        found = rs.bootstrap(x, name, scheme=scheme, n_resamples=11, rng=1).replicates
        assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(("n", "burn_in"), [(30, 0), (250, 0), (700, 0), (700, 1), (700, 90)])
def test_the_mean_by_its_shortcut_against_the_recursion(n, burn_in):
    x = np.exp(simulate([0.3, 0.1], n) / 2)
    x[:2] += 25  # so that the start matters
    options = {"scheme": rs.Autoregressive(2, burn_in=burn_in), "n_resamples": 20_000}
    fast = rs.bootstrap(x, "mean", rng=1, **options).replicates
    slow = rs.bootstrap(x, rs.stats.vectorized(np.mean), rng=2, **options).replicates
    assert_same_law(fast, slow)
    assert abs(fast.mean() - slow.mean()) < Z_LIMIT * 2**0.5 * stats.sem(slow)


def test_residuals_are_drawn_evenly():
    counts = np.unique(
        draws(np.arange(7.0), rs.Autoregressive(0), 5000).round(9), return_counts=True
    )[1]
    assert_frequencies(counts, np.ones(7))


def test_a_singular_fit_takes_the_shortest_coefficients():
    x = np.tile([1.0, -1.0], 10)
    assert_allclose(rs.Autoregressive(2).fit(x).coefficients, [-0.5, 0.5])


def rational_fit(x, order, first=None):
    """Coefficients and the residual sum of squares, with no rounding."""
    z = np.array([Fraction(value) for value in x])
    table = lags(z - z.sum() / len(z), order)[(first or order) - order :]
    system = table.T @ table
    for i in range(1, order + 1):
        row = system[i] / system[i, i]
        system -= np.outer(system[:, i], row)
        system[i] = row
    return system[1:, 0].astype(float), float(system[0, 0])


@pytest.mark.parametrize("size", [1e4, 1e8, 1e20])
@pytest.mark.parametrize("place", [0, 1, 20, -2, -1])
@pytest.mark.parametrize("order", [2, 3, 5])
def test_one_huge_value_costs_an_autoregression_no_digits(order, place, size):
    x = simulate([0.5], 40)
    x[place] = size
    options = {"scheme": rs.CircularBlock(10), "n_resamples": 8, "rng": 1}
    result = rs.bootstrap(x, rs.stats.ar(order), **options)
    found = [rs.Autoregressive(order).fit(x).coefficients, result.estimate, *result.replicates]
    for own, series in zip(found, [x, x, *draws(x, options["scheme"], 8)], strict=True):
        expected = rational_fit(series, order)[0]
        assert_allclose(own, expected, rtol=0, atol=1e-6 * np.abs(expected).max())


def test_a_huge_last_value_of_a_long_series():
    x = simulate([0.5], 20_000)
    x[-1] = 1e8
    assert_allclose(rs.Autoregressive(2).fit(x).coefficients, rational_fit(x, 2)[0], rtol=1e-7)


@pytest.mark.parametrize("size", [1e8, 1e12])
def test_the_sieve_sees_past_a_huge_first_value(size):
    x = simulate([0.5, -0.6], 200)
    x[0] = size
    errors = [rational_fit(x, order, first=6)[1] for order in range(7)]
    assert rs.Sieve(6).fit(x).order == np.argmin(194 * np.log(errors) + 2 * np.arange(7)) > 1


@pytest.mark.parametrize("order", [12, 20, 26])
def test_a_smooth_series_whose_pivots_look_safe(order):
    """At order 26 the lags' products have a condition number of 5e15, but no pivot under 1e-8."""
    noise = np.random.default_rng(0).normal(size=800)
    x = signal.sosfilt(signal.butter(8, 0.25, output="sos"), noise)[300:]
    table = lags(x - x.mean(), order)
    expected = np.linalg.lstsq(table[:, 1:], table[:, 0], rcond=None)[0]
    found = rs.Autoregressive(order).fit(x).coefficients
    assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())
    assert rs.Sieve().fit(x).stationary


def test_sieve_stops_short_of_lags_that_the_first_rows_make_collinear():
    x = np.round(0.5 ** np.arange(100.0), 12)
    fit = rs.Sieve().fit(x)
    assert fit.order > 0 and np.abs(fit.residuals).max() < 1e-9


def test_collinear_lags_are_refused():
    options = {"scheme": rs.Stationary(3), "n_resamples": 9}
    with pytest.raises(ValueError, match=r"ar\(2\) is undefined.*collinear"):
        rs.bootstrap(np.tile([1.0, -1.0], 10), rs.stats.ar(2), **options)
    with pytest.raises(ValueError, match="tuples=False"):
        rs.bootstrap([*LH, 1e8], rs.stats.ar(2, tuples=True), **options)
    jump = [0.0] * 19 + [1.0]
    with pytest.raises(ValueError, match="lower order"):
        rs.Autoregressive(2).fit(jump)
    assert rs.Sieve().fit(jump).order < 2


def test_the_sieve_picks_the_order_by_aic():
    x = simulate([0.5, -0.4], 300)
    table = lags(x - x.mean(), 8)
    errors = [np.sum(table[:, 0] ** 2)]
    errors += [
        np.linalg.lstsq(table[:, 1 : p + 1], table[:, 0], rcond=None)[1][0] for p in range(1, 9)
    ]
    result = rs.bootstrap(x, "mean", scheme=rs.Sieve(8), rng=1)
    fit = result.scheme.fitted
    assert fit.order == np.argmin(292 * np.log(errors) + 2 * np.arange(9)) >= 2
    long_run = fit.residuals.std() / (1 - fit.coefficients.sum())
    assert result.standard_error == pytest.approx(long_run / 300**0.5, rel=0.04)


@pytest.mark.parametrize("scheme", [rs.Autoregressive(1), rs.Sieve(1)])
def test_a_fit_that_is_not_stationary_is_reported(scheme):
    with pytest.warns(rs.RestrapWarning, match="not stationary"):
        result = rs.bootstrap(1.2 ** np.arange(30), "mean", scheme=scheme, n_resamples=99, rng=1)
    assert not result.scheme.fitted.stationary


@pytest.mark.parametrize("n", [1000, 1001])
def test_the_frequency_domain_gives_bartletts_error(n):
    x = simulate([0.6], n)
    result = rs.bootstrap(
        x, rs.stats.autocorr(), scheme=rs.FrequencyDomain(), n_resamples=2000, rng=1
    )
    assert result.standard_error == pytest.approx(np.sqrt(0.64 / n), rel=0.15)
    assert abs(result.bias) < 0.5 * result.standard_error
    series = draws(x, rs.FrequencyDomain(), 200)
    assert_allclose(series.mean(axis=1), x.mean())
    assert series.var() == pytest.approx(x.var(), rel=0.03)


@pytest.mark.parametrize("n", [5000, 40_000])
def test_a_transform_has_the_same_bits_wherever_it_lies_in_a_batch(n):
    x, scheme = simulate([0.6], n), rs.FrequencyDomain(random_phases=True)
    series = draws(x, scheme, 10)
    for count in (1, 3, 9):
        np.testing.assert_array_equal(draws(x, scheme, count), series[:count])
    assert_allclose(np.abs(np.fft.rfft(series[9])), np.abs(np.fft.rfft(x)), atol=1e-8)


@pytest.mark.parametrize("n", [47, 48])
def test_random_phases_keep_the_periodogram(n):
    series = draws(LH[:n], rs.FrequencyDomain(random_phases=True), 2000)
    spectra = np.fft.rfft(series)
    assert_allclose(np.abs(spectra), np.tile(np.abs(np.fft.rfft(LH[:n])), (2000, 1)), atol=1e-10)
    assert_frequencies(np.histogram(np.angle(spectra[:, 3]), 8, (-np.pi, np.pi))[0], np.ones(8))


@pytest.mark.parametrize("statistic", ["mean", "median", lambda x: x.mean() ** 2])
def test_the_frequency_domain_refuses_what_moves_with_the_mean(statistic):
    with pytest.raises(ValueError, match="cannot estimate the variance of the mean"):
        rs.bootstrap(LH, statistic, scheme=rs.FrequencyDomain())


@pytest.mark.parametrize(
    ("data", "statistic", "scheme", "words"),
    [
        (LH, "mean", rs.Autoregressive(24), "at most 23"),
        (LH, "mean", rs.Sieve(40), "at most 23"),
        (np.c_[LH, LH], "mean", rs.Sieve(), "combination of other lags"),
        (np.c_[LH, LH], "mean", rs.FrequencyDomain(), "one series"),
        (LH[:5], "var", rs.FrequencyDomain(), "at least 8"),
        (LH, rs.stats.ar(30), rs.Stationary(), "at least 61"),
        (LH, rs.stats.autocorr(47), rs.Stationary(), "at least 49"),
        (LH, rs.stats.ar(5), rs.Subsample(8, blocks=True), "a resample has 8"),
        ([3] * 9, rs.stats.ar(1), rs.Stationary(), "constant"),
        ([3] * 9, rs.stats.autocorr(tuples=True), rs.Stationary(), "constant"),
    ],
)
def test_what_does_not_fit_the_series(data, statistic, scheme, words):
    with pytest.raises(ValueError, match=words):
        rs.bootstrap(data, statistic, scheme=scheme)
