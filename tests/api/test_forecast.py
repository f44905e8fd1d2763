"""`rs.forecast`, against statsmodels, normal theory and simulated futures."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import dataset
from same_resamples import quietly
from scipy.signal import lfilter

import restrap as rs
from restrap._base.data.sample import Sample
from restrap._schemes.series.recursive.future import Future

pytest.importorskip("statsmodels")
from statsmodels.tsa.api import ARIMA, VAR, AutoReg

pd = pytest.importorskip("pandas")

RNG = np.random.default_rng(0)
LH = dataset("lh")
TABLE = lfilter([1], [1, -0.7], RNG.normal(size=(4000, 2)) @ [[1, 0.5], [0, 2]], axis=0) + 10


def test_it_starts_from_the_last_values():
    wanted = AutoReg(LH - LH.mean(), 2, "n").fit().forecast(6) + LH.mean()
    assert_allclose(rs.forecast(LH, 6, n_resamples=9).estimate, wanted)


def test_a_long_tables_limits_are_normal_theorys():
    fit = VAR(TABLE - TABLE.mean(axis=0)).fit(1, trend="n")
    mean, *ends = fit.forecast_interval(TABLE[-1:] - TABLE.mean(axis=0), 4, 0.2) + TABLE.mean(
        axis=0
    )
    coming = rs.forecast(TABLE, 4, rs.Autoregressive(1), n_resamples=4999, rng=1)
    assert_allclose(coming.estimate, mean)
    assert (np.abs(np.array([*coming.interval(0.8)]) - ends) < 0.06 * (ends[1] - ends[0])).all()
    assert np.corrcoef(coming.paths[:, 0].T)[0, 1] == pytest.approx(0.5 / 4.25**0.5, abs=0.07)


def test_a_random_walks_spread_includes_the_error_of_its_drift():
    """After h steps from m of them, the variance is h + h² / m times a step's."""
    series = RNG.normal(size=101).cumsum()
    paths = rs.forecast(series, 300, rs.ARIMA((0, 1, 0), drift=True), rng=1).paths
    assert paths[:, -1].var() / paths[:, 0].var() == pytest.approx((300 + 900) / 1.01, rel=0.1)


@pytest.mark.parametrize("differences", [0, 1])
def test_moves_of_the_coefficients_move_the_forecast_as_in_statsmodels(differences):
    series, order = lfilter([1, 0.4], [1, -0.5], RNG.normal(size=200)), (1, differences, 1)
    series = series.cumsum() if differences else series
    sampler = rs.ARIMA(order)._bind(Sample((series,)), (0, 0))
    fit, future = sampler.scheme.fitted, Future(sampler, 4)
    model = ARIMA(series - fit.mean, order=order, trend="n")
    wanted = model.filter(np.r_[fit.ar, fit.ma, 1]).forecast(4) + fit.mean
    assert_allclose(future.estimate.ravel(), wanted, atol=1e-6)
    for k in (0, 1):
        nudge, own = 1e-5 * np.eye(3)[k], np.r_[fit.ar, fit.ma, 1]
        up, down = (model.filter(own + side * nudge).forecast(4) for side in (1, -1))
        shocks = future.ahead[:, k] * future.regressors.unit
        found = sampler.model.effect_of(shocks.reshape(1, 4, 1)).ravel()
        assert_allclose(found, (up - down) / 2e-5, atol=0.02)


@pytest.mark.parametrize("skewed", [False, True])
def test_short_persistent_series_are_covered(skewed):
    """The mean of 200 has a standard error under 0.005. Taking the fit for true gives 0.90."""
    rng, covered = np.random.default_rng(1), []
    for _ in range(200):
        shocks = rng.exponential(size=(200, 135)) - 1 if skewed else rng.normal(size=(200, 135))
        shocks[:, :130] = shocks[0, :130]
        series = lfilter([1], [1, -0.85], shocks)
        low, high = quietly(rs.forecast, series[0, 50:130], 5, n_resamples=399, rng=rng).interval()
        covered.append(((low <= series[:, 130:]) & (series[:, 130:] <= high)).mean(axis=0))
    assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.025)


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("2020", periods=51, freq="MS"),
        pd.date_range("2020", periods=51, freq="QE", name="when"),
        pd.date_range("2020-03-01", periods=51, freq="D", tz="Europe/Paris"),
        pd.date_range("2020-01-15", periods=51, freq=pd.DateOffset(months=1)),
        pd.bdate_range("2020", periods=52).delete(9),
        pd.period_range("2020", periods=51, freq="M"),
    ],
)
def test_dates_go_on(dates):
    index = dates[:48] if isinstance(dates, pd.PeriodIndex) else pd.DatetimeIndex(list(dates[:48]))
    coming = rs.forecast(pd.Series(LH, index, name="$lh$"), 3, n_resamples=99, rng=1)
    for each in (coming.estimate, *coming.interval(), coming.to_frame()):
        assert list(each.index) == list(dates[48:])
    assert coming.estimate.name == "$lh$" and "date" in repr(coming)
    coming.plot().figure.draw_without_rendering()
    assert (
        len(json.loads(json.dumps(coming.to_dict(alternative="less"), allow_nan=False))["index"])
        == 3
    )


def test_a_frame_keeps_its_names_and_is_drawn_a_column_at_a_time():
    frame = pd.DataFrame(TABLE[:90], pd.date_range("2020", periods=90), ["<i>a", "b"])
    coming = pickle.loads(pickle.dumps(rs.forecast(frame, 20, n_resamples=999, rng=1)))
    assert list(coming.interval().high) == ["<i>a", "b"] and "<i>" not in coming._repr_html_()
    assert coming.to_frame().loc[(coming.index[1], "b"), "estimate"] == coming.estimate["b"].iloc[1]
    ax = coming.plot(component="b")
    assert_allclose(ax.lines[1].get_ydata()[1:], coming.estimate["b"])
    assert (
        ax.collections[0].get_paths()[0].vertices[:, 1].max() == coming.interval().high["b"].max()
    )
    with pytest.raises(ValueError, match="component"):
        coming.plot()


@pytest.mark.parametrize(
    "scheme", [rs.Sieve(), rs.Sieve(shocks="wild"), rs.ARIMA((1, 1, 1))], ids=repr
)
def test_threads_and_units_change_nothing(scheme):
    one, three = (
        rs.forecast(LH, 3, scheme, n_resamples=b, rng=1, workers=w) for b, w in ((99, 1), (5000, 3))
    )
    assert_array_equal(one.paths, three.paths[:99])
    huge = rs.forecast(LH * 2.0**600, 3, scheme, n_resamples=99, rng=1)
    assert_allclose(huge.paths / 2.0**600, one.paths)


def test_what_the_model_misses_is_noted():
    assert "ARIMA" in repr(quietly(rs.forecast, LH + np.arange(48) / 4, 3, rng=1))
    with pytest.warns(rs.ReliabilityWarning, match="no width"):
        assert_array_equal([*rs.forecast(np.full(30, 2.0), 2).interval()], np.full((2, 2), 2.0))


DAILY = pd.Series(LH, pd.date_range("2020", periods=48))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rs.forecast(DAILY[::-1], 3), "out of order: 2020-02-17"),
        (lambda: rs.forecast(DAILY.drop(DAILY.index[5]), 3), "gap.*2020-01-05.*2020-01-07"),
        (lambda: rs.forecast(LH, 0), "steps"),
        (lambda: rs.forecast(LH, 3, rs.Stationary()), "no model"),
        (lambda: rs.forecast(LH[:5], 3, rs.Autoregressive(2)), "too few values"),
        (lambda: rs.forecast(1.2 ** np.arange(48) + LH, 9000, rs.Autoregressive(1)), "explosive"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()
