"""Seasonal and tapered blocks, and what `diagnose()` says of trends and seasons."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import FALSE_ALARM, Z_LIMIT, assert_frequencies
from same_resamples import quietly
from scipy import signal, stats

import restrap as rs

pd = pytest.importorskip("pandas")

RNG = np.random.default_rng(0)
NOISE = signal.lfilter([1], [1, -0.5], RNG.normal(size=240))
MONTHLY = NOISE + 3 * np.sin(np.arange(240) * np.pi / 6)


def drawn(data, statistic, scheme, count=20):
    return rs.bootstrap(data, statistic, scheme=scheme, n_resamples=count, rng=1)._replicates


@pytest.mark.parametrize(("n", "length"), [(24, 5), (27, 4), (27, 9), (14, 1)])
def test_seasonal_blocks_keep_each_rows_season(n, length):
    scheme = rs.SeasonalBlock(4, length)
    rows = np.array(list(rs.indices(n, scheme, n_resamples=4000, rng=1)))
    assert (rows % 4 == np.arange(n) % 4).all()
    inside = np.arange(1, n) % length > 0
    assert (rows[:, 1:] == np.where(rows[:, :-1] == n - 1, n % 4, rows[:, :-1] + 1))[
        :, inside
    ].all()
    assert_frequencies(np.bincount(rows[:, length], minlength=n), np.arange(n) % 4 == length % 4)
    expected = drawn(NOISE[:n], "mean", scheme).job.samplers[0].expected_counts()
    found = np.bincount(rows.ravel()) / 4000
    assert_allclose(found, 1 if expected is None else expected, atol=Z_LIMIT * (1.2 / 4000) ** 0.5)


@pytest.mark.parametrize("scheme", [rs.SeasonalBlock(12, 7), rs.TaperedBlock(7)], ids=repr)
@pytest.mark.parametrize("statistic", ["mean", "var", "corr"])
def test_sums_of_blocks_are_the_statistic_at_the_counts(scheme, statistic):
    run = drawn(np.c_[MONTHLY, NOISE][:101], statistic, scheme)
    counts = run.job.samplers[0].counts(0, 20)
    assert counts.min() >= 0
    assert_allclose(counts.sum(axis=1), 101)
    assert_allclose(run.values, run.job.estimator.at_counts([counts]).values, atol=1e-12)


def test_a_season_adds_nothing_to_the_error():
    with_it, without = (
        rs.bootstrap(x, "mean", scheme=rs.SeasonalBlock(12), rng=1) for x in (MONTHLY, NOISE)
    )
    assert_allclose([*with_it.interval()], [*without.interval()])


def test_a_tapered_means_variance_is_the_lag_window_sum():
    places = (np.arange(16) + 0.5) / 16
    taper = np.interp(places, [0, 0.43, 0.57, 1], [0, 1, 1, 0])
    weights = np.correlate(taper, taper, "full") / (taper @ taper)
    z = NOISE - NOISE.mean()
    wanted = weights @ [z @ np.roll(z, k) for k in range(-15, 16)] / 240**2
    found = rs.bootstrap(NOISE, "mean", scheme=rs.TaperedBlock(16), n_resamples=99999, rng=1)
    assert found.standard_error**2 == pytest.approx(wanted, rel=Z_LIMIT * (2 / 99999) ** 0.5)
    looped = [x.mean() for x in rs.resamples(NOISE, rs.TaperedBlock(16), rng=1)]
    assert np.var(looped) == pytest.approx(wanted, rel=Z_LIMIT * (2 / 9999) ** 0.5)


def test_a_taper_is_less_biased_than_a_plain_block():
    series = signal.lfilter([1], [1, -0.6], RNG.normal(size=200_000))
    plain, tapered = (
        200_000 * drawn(series, "mean", kind(20), 9999).standard_error[0] ** 2 / 6.25
        for kind in (rs.CircularBlock, rs.TaperedBlock)
    )
    assert plain < tapered and tapered == pytest.approx(0.94, abs=0.08)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: drawn(NOISE[:30], "mean", rs.SeasonalBlock(12)), "at least 36 rows"),
        (lambda: drawn(NOISE, "max", rs.TaperedBlock()), "does not suit max"),
        (lambda: drawn(NOISE, rs.stats.ar(1), rs.TaperedBlock()), "Stationary"),
        (lambda: rs.SeasonalBlock(0), "period"),
        (
            lambda: rs.bootstrap(
                np.insert(NOISE, 9, np.nan), "mean", scheme=rs.SeasonalBlock(4), nan_policy="omit"
            ),
            "wrong season",
        ),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("scheme", [rs.Stationary(), rs.Sieve(), rs.SeasonalBlock(4)], ids=repr)
def test_faults_in_dates_are_warned_of(scheme):
    series = pd.Series(NOISE, pd.bdate_range("2020", periods=240))
    drawn(series.drop(series.index[[20, 70]]), "mean", scheme)  # holidays
    for faulty, words in ((series[::-1], "out of order"), (series.drop(series.index[9:19]), "gap")):
        with pytest.warns(rs.ReliabilityWarning, match=words):
            drawn(faulty, "mean", scheme)


def findings(series, scheme):
    result = quietly(rs.bootstrap, series, "mean", scheme=scheme, n_resamples=2, rng=1)
    return {x.kind: x for x in quietly(result.diagnose) if x.kind in ("trend", "season")}


@pytest.mark.parametrize("scheme", [rs.Stationary(), rs.IID()], ids=repr)
def test_trends_and_seasons_are_named_with_their_schemes(scheme):
    weekly = NOISE + np.resize([0, 0, 0, 0, 0, 4, 0], 240)
    assert "SeasonalBlock(12)" in findings(MONTHLY, scheme)["season"]
    assert "SeasonalBlock(7)" in findings(weekly, scheme)["season"]
    assert "ARIMA" in findings(NOISE + np.arange(240) / 60, scheme)["trend"]
    assert list(findings(NOISE.cumsum(), scheme)) == ["trend"]
    assert len(findings(MONTHLY + np.arange(240) / 20, scheme)) == 2


def test_a_scheme_that_fits_is_left_alone():
    assert not findings(MONTHLY, rs.SeasonalBlock(12))
    assert not findings(NOISE.cumsum(), rs.ARIMA((1, 1, 0)))
    assert not findings(np.ones(50), rs.Stationary())


def test_false_alarms_are_rare():
    series = signal.lfilter([1], [1, -0.5], RNG.normal(size=(300, 100)))
    alarms = sum(bool(findings(each, rs.Stationary())) for each in series)
    assert stats.binomtest(alarms, 300, 0.015, "greater").pvalue > FALSE_ALARM
