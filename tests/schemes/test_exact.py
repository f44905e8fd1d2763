import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import BUILT_INS, all_resamples, example

import restrap as rs

(X,) = example("r", 5)


@pytest.mark.parametrize("name", ["mean", "std", "median", "trimmed", "function"])
def test_against_all_ordered_resamples(name):
    statistic, twin, _ = BUILT_INS.get(name, (np.ptp, np.ptp, ""))
    every = np.array([twin(X[rows]) for rows in all_resamples(5)])
    result = rs.bootstrap(X, statistic, n_resamples="exact")
    assert len(result.replicates) == 126
    assert result.probabilities @ result.replicates == pytest.approx(every.mean())
    assert result.standard_error == pytest.approx(every.std())
    assert result.covariance == pytest.approx(every.var())
    assert result.better_bias == pytest.approx(every.mean() - twin(X), abs=1e-12)
    interval = result.interval("percentile", 0.9)
    assert_allclose(interval, np.quantile(every, [0.05, 0.95], method="inverted_cdf"))
    assert interval.mc_error == (0, 0)


def test_studentized_against_all_ordered_resamples():
    every = X[all_resamples(5)]
    with np.errstate(divide="ignore"):
        t = (every.mean(axis=1) - X.mean()) / every.std(axis=1)
    expected = X.mean() - X.std() * np.quantile(t, [0.95, 0.05], method="inverted_cdf")
    assert_allclose(
        rs.bootstrap(X, "mean", n_resamples="exact").interval("studentized", 0.9), expected
    )


def test_two_samples():
    a, b = X[:3], X[1:]
    every = [
        x / y - 1 for x, y in itertools.product(*(s[all_resamples(len(s))].mean(1) for s in (a, b)))
    ]
    result = rs.bootstrap((a, b), rs.stats.relative_change("mean"), n_resamples="exact")
    assert result.standard_error == pytest.approx(np.std(every))


def test_failures_count_by_probability():
    with pytest.warns(rs.FailedResamplesWarning, match=r"3 of 10 resamples \(11.1%\)"):
        result = rs.bootstrap(([1, 2, 3], [2, 1, 5]), "corr", n_resamples="exact")
    assert result.probabilities.sum() == pytest.approx(1)


def test_m_out_of_n():
    result = rs.bootstrap(X, "mean", scheme=rs.IID(2), n_resamples="exact")
    assert result.standard_error == pytest.approx(X.std() / 5**0.5)


@pytest.mark.parametrize("n", [14, 10**6])
def test_too_many_is_refused(n):
    with pytest.raises(ValueError, match="too many resamples to list"):
        rs.bootstrap(np.arange(n), "mean", n_resamples="exact")


def test_what_cannot_be_exact():
    with pytest.raises(ValueError, match="needs IID or Subsample"):
        rs.bootstrap(X, "mean", scheme=rs.Smoothed(), n_resamples="exact")
    with pytest.raises(ValueError, match="every resample"):
        rs.bootstrap(X, "mean", n_resamples="exact").extend(5)
