"""The default interval, and the studies that judge it."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import example
from scipy import stats

import restrap as rs

X, Y = example("rr", 20)
SCALES = {"mean": None, "var": "log", "ratio": "log", "corr": "fisher", "spearman": "fisher"}


@given(
    st.sampled_from(["mean", "var", "corr", "ratio", "spearman"]),
    st.integers(6, 30),
    st.integers(0, 999),
)
def test_the_default_is_nested_in_range_and_not_too_wide(statistic, n, seed):
    data = example("r" if statistic in ("mean", "var") else "rr", n, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RestrapWarning)
        result = rs.bootstrap(data, statistic, n_resamples=1999, rng=seed)
        ends = np.array([result.interval("auto", level) for level in np.linspace(0.02, 0.998, 30)])
        default, bca = result.interval(), result.interval("bca")
        plain = [*result.interval("percentile"), *result.interval("basic", scale=SCALES[statistic])]
    below = np.mean(np.sign((result.estimate - result.replicates).round(12))) / 2 + 0.5
    if any("runs off" in note for note in default.notes):
        assert abs(below - 0.5) > 0.3 and np.ptp(default) <= np.ptp(plain)
    else:
        high = default.high
        if statistic == "var":  # whose upper end has a floor, of at most this
            reach = stats.t.ppf(0.975, n - 1) * np.sqrt((4 + n / 6) / (n - 1))
            high = bca.high if high <= 1.0001 * data[0].var(ddof=1) * np.exp(reach) else high
        assert high - default.low <= (1.7501 if n >= 8 else 2) * np.ptp(bca)
    assert (np.diff(ends[:, 0]) <= 1e-12).all() and (np.diff(ends[:, 1]) >= -1e-12).all()
    if statistic != "mean":
        low, high = (-1, 1) if statistic in ("corr", "spearman") else (0, np.inf)
        assert low <= ends.min() and ends.max() <= high


def test_the_default_covers_where_bca_does_not():
    """True rates are near .95 and .88; 800 trials put .915 over three standard errors from each."""

    def study(method):
        options = {"method": method, "n_trials": 800, "n_resamples": 399, "rng": 1}
        return rs.coverage(lambda rng: rng.exponential(size=10), 1, "mean", **options)

    default, bca = study("auto"), study("bca")
    assert bca.coverage < 0.915 < default.coverage < 0.98
    assert bca.coverage + bca.too_low + bca.too_high == pytest.approx(1)
    assert bca.too_low > bca.too_high
    assert bca.standard_error == pytest.approx(np.sqrt(bca.coverage * (1 - bca.coverage) / 800))


def test_coverage_counts_failed_trials_and_raises_bad_arguments():
    def simulate(rng):
        return [np.nan, 1, 2] if rng.random() < 0.5 else [-1, 0, 1]

    with pytest.warns(rs.FailedResamplesWarning, match="gave no interval"):
        study = rs.coverage(simulate, 0, "mean", n_trials=40, n_resamples=99, rng=1)
    assert study.coverage == 1 - study.n_failed / 40
    with pytest.raises(ValueError, match="unknown method"):
        rs.coverage(lambda rng: X, 0, "mean", method="bcaa", n_resamples=99)
