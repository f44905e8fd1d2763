"""Vector autoregressions, wild shocks and ARIMA, against statsmodels and plain recursions."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import assert_same_law, dataset
from same_resamples import quietly
from scipy.signal import lfilter

import restrap as rs
from restrap._core import recursions

pytest.importorskip("statsmodels")
from statsmodels.tsa.api import ARIMA, VAR

pd = pytest.importorskip("pandas")

RNG = np.random.default_rng(0)
LAGS = np.array([[[0.5, 0.2, 0], [-0.3, 0.4, 0.1], [0, 0, 0.2]], np.diag([-0.3, 0.2, 0.3])])


def by_loop(lags, series):
    series = series.copy()
    for t in range(len(lags), len(series)):
        series[t] += sum(matrix @ series[t - k] for k, matrix in enumerate(lags, 1))
    return series


def table(n):
    return by_loop(LAGS, RNG.exponential(size=(n, 3)) @ np.tri(3)) * [1, 100, 0.01] + 5


TABLE, LONG = table(200), table(1500)
MIXED = lfilter([1, 0.5], [1, -0.6], RNG.exponential(size=900))


def residuals_of(series, fit):
    lags, z = fit.coefficients, series - fit.mean
    return z[len(lags) :] - sum(z[len(lags) - k : -k] @ x.T for k, x in enumerate(lags, 1))


@given(st.integers(0, 3), st.integers(1, 4), st.integers(0, 300), st.integers(1, 19))
def test_the_recursion_is_a_loop(order, width, steps, count):
    rng = np.random.default_rng(steps)
    lags, series = (
        rng.normal(0, 0.1, (order, width, width)),
        rng.normal(size=(count, order + steps, width)),
    )
    wanted = [by_loop(lags, series[0]), by_loop(lags, series[-1])]
    recursions.continue_series(lags, series)
    assert_allclose(series[[0, -1]], wanted, atol=1e-12)


def test_products_of_lags():
    series, out = RNG.normal(size=(2, 3, 40)), np.empty((2, 7, 7))
    channels, lags = np.array([[0, 0, 0, 2, 2, 1, 2], [1, 2, 3, 1, 2, 0, 0]])
    recursions.products_of_lags(series, channels, lags, 3, out)
    rows = series[:, channels, np.arange(3, 40)[:, None] - lags]
    assert_allclose(out, rows.swapaxes(1, 2) @ rows, atol=1e-12)


def test_a_tables_fit_and_order_are_statsmodels():
    centred = VAR(TABLE - TABLE.mean(axis=0))
    fit, wanted = rs.Autoregressive(2).fit(TABLE), centred.fit(2, trend="n")
    assert_allclose(fit.coefficients, wanted.coefs, 1e-8)
    assert_allclose(fit.residuals, wanted.resid - wanted.resid.mean(axis=0), atol=1e-8)
    assert fit.largest_root == pytest.approx(1 / np.abs(wanted.roots).min())
    assert rs.Sieve(6).fit(TABLE).order == centred.select_order(6, "n").aic == 2


def test_a_tables_resamples_follow_the_fit_with_whole_rows_of_residuals():
    fit, frame = rs.Autoregressive(2).fit(TABLE), pd.DataFrame(TABLE, columns=list("abc"))
    drawn = next(rs.resamples(frame, rs.Autoregressive(2), rng=1))
    assert list(drawn) == list("abc")
    assert_allclose(drawn[:2], TABLE[:2])
    gaps = np.abs(residuals_of(drawn.to_numpy(), fit)[:, None] - fit.residuals).max(axis=2)
    assert gaps.min(axis=1).max() < 1e-9 and 100 < len(set(gaps.argmin(axis=1))) < 150


def test_wild_shocks_keep_their_times_and_share_a_sign_across_columns():
    scheme = rs.Autoregressive(2, shocks="wild")
    fit, drawn = scheme.fit(TABLE), next(rs.resamples(TABLE, scheme, rng=1))
    signs = (residuals_of(drawn, fit) / fit.residuals).round(6)
    assert set(signs.ravel()) == {-1, 1} and not np.ptp(signs, axis=1).any()


@pytest.mark.parametrize(
    ("data", "scheme", "statistic", "twin"),
    [
        (TABLE, rs.Autoregressive(2), "mean", lambda x: x.mean(axis=0)),
        (LONG, rs.Sieve(), "mean", lambda x: x.mean(axis=0)),
        (TABLE, rs.Sieve(shocks="wild"), "mean", lambda x: x.mean(axis=0)),
        (tuple(LONG.T[:2]), rs.Sieve(), "ratio", lambda x, y: x.sum() / y.sum()),
        (TABLE[:, :2], rs.Sieve(), "corr", lambda x: np.corrcoef(x.T)[0, 1]),
        (MIXED, rs.ARIMA((1, 0, 1)), "mean", np.mean),
        (MIXED[:12], rs.ARIMA((0, 0, 2)), "mean", np.mean),
        (MIXED[:12].cumsum(), rs.ARIMA((1, 1, 1), drift=True), "mean", np.mean),
        (MIXED[:30].cumsum(), rs.ARIMA((0, 2, 1)), "mean", np.mean),
    ],
)
def test_the_fast_routes_have_the_law_of_whole_resamples(data, scheme, statistic, twin):
    options = {"scheme": scheme, "paired": True, "n_resamples": 2500}
    fast = quietly(rs.bootstrap, data, statistic, rng=1, **options)
    slow = quietly(rs.bootstrap, data, rs.stats.opaque(twin), rng=2, **options)
    for a, b in zip(*(x.replicates.reshape(2500, -1).T for x in (fast, slow)), strict=True):
        assert_same_law(a, b)
    other = quietly(
        rs.bootstrap, data, statistic, rng=1, workers=3, **{**options, "n_resamples": 99}
    )
    assert_array_equal(
        pickle.loads(pickle.dumps(other)).extend(50).replicates, fast.replicates[:149]
    )


@pytest.mark.parametrize("order", [(1, 0, 1), (2, 0, 0), (0, 1, 1), (1, 1, 1)])
def test_an_arima_fit_is_statsmodels(order):
    series = MIXED[:200].cumsum() - 3.6 * np.arange(200) if order[1] else dataset("lh")
    fit, wanted = rs.ARIMA(order).fit(series), quietly(ARIMA(series, order=order).fit)
    assert_allclose(np.r_[fit.ar, fit.ma], np.r_[wanted.arparams, wanted.maparams], atol=0.005)
    assert fit.mean == pytest.approx(0 if order[1] else wanted.params[0], abs=0.001)
    coming = rs.forecast(series, 4, rs.ARIMA(order), n_resamples=99)
    assert_allclose(coming.estimate, wanted.forecast(4), atol=0.03 * fit.residuals.std())


def test_an_arima_resample_inverts_to_residuals():
    series, scheme = MIXED[:200].cumsum(), rs.ARIMA((1, 1, 1), drift=True)
    fit, drawn = scheme.fit(series), next(rs.resamples(series, scheme, rng=1))
    shocks = lfilter([1, -fit.ar[0]], [1, fit.ma[0]], np.diff(drawn) - fit.mean)[60:]
    assert_allclose(drawn[:2], series[:2])
    assert np.abs(shocks[:, None] - fit.residuals).min(axis=1).max() < 1e-8


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rs.Autoregressive(3).fit(TABLE[:12]), "12 rows of 3 series allow at most 2"),
        (lambda: rs.Sieve().fit(np.c_[TABLE, TABLE[:, 0] * 2]), "column 3"),
        (lambda: rs.Sieve().fit(np.c_[np.ones(200), TABLE]), "column 0 is constant"),
        (lambda: rs.Sieve(shocks="wlid"), "'wild'"),
        (lambda: rs.Autoregressive(1, shocks="wild", burn_in=5), "no burn_in"),
        (lambda: rs.ARIMA(1), "such as"),
        (lambda: rs.ARIMA((1, 3, 0)), "order's d"),
        (lambda: rs.ARIMA((1, 0, 0), drift=True), "needs a d"),
        (lambda: rs.ARIMA((2, 1, 2)).fit(MIXED[:9]), "at least 12 values"),
        (lambda: rs.ARIMA((1, 0, 1)).fit(TABLE), "one series"),
    ],
)
def test_refusals(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


@pytest.mark.parametrize("scheme", [rs.Autoregressive(1), rs.ARIMA((1, 0, 0))], ids=repr)
def test_an_explosive_series_is_named(scheme):
    with pytest.warns(rs.ReliabilityWarning, match="explo"):
        rs.bootstrap(lfilter([1], [1, -1.08], MIXED[:80]), "mean", scheme=scheme, n_resamples=99)
