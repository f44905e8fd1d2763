"""Pairs of scheme and statistic that are refused, warned of, or need care."""

import numpy as np
import pytest
from oracles import example
from scipy import signal, stats

import restrap as rs

X, Y = example("rr", 40)
NOISE = np.random.default_rng(0).normal(size=1001)
SERIES = signal.lfilter([1], [1, -0.7], NOISE)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rs.indices(9, rs.Smoothed()), "does not pick rows"),
        (lambda: rs.indices(9, rs.Parametric(stats.norm)), "does not pick rows"),
        (lambda: rs.bootstrap((X > 1, Y > 1), "ets", scheme=rs.Smoothed()), "do not smooth"),
        (
            lambda: rs.resamples(np.c_[X, Y], rs.Smoothed([0, 1], preserve_variance=True)),
            "bandwidth 0",
        ),
        (lambda: rs.bootstrap(X[:4], lambda x: x[-1] - x[0], n_resamples="exact"), "order"),
        (
            lambda: rs.bootstrap(X, "mean").interval("basic", scale=(np.reciprocal,) * 2),
            "increasing",
        ),
        (lambda: rs.bootstrap(X, "mean").interval("basic", scale=(np.log10, np.exp)), "inverse"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(
    ("statistic", "scheme", "words"),
    [
        (lambda x: x.sum(), rs.Subsample(6), "depends on the number of rows"),
        ("mean", rs.Subsample(30), "50% of their true size"),
        ("mean", rs.CircularBlock(30), "so alike"),
        ("max", rs.Subsample(6), "rate 0.5"),
        ("median", rs.Stratified(np.arange(40) // 2), "71% as much"),
    ],
)
def test_schemes_that_would_mislead_are_warned_of(statistic, scheme, words):
    with pytest.warns(rs.RestrapWarning, match=words):
        assert words in str(rs.bootstrap(X, statistic, scheme=scheme, rng=1).diagnose())


@pytest.mark.parametrize(("offset", "statistic"), [(1e9, "mean"), (1e9, "median"), (0, "skew")])
def test_the_frequency_domain_refuses_at_any_level(offset, statistic):
    with pytest.raises(ValueError, match="FrequencyDomain"):
        rs.bootstrap(X + offset, statistic, scheme=rs.FrequencyDomain())
    assert rs.bootstrap(X + offset, "std", scheme=rs.FrequencyDomain(), rng=1).standard_error > 0


def test_subsamples_can_be_studentized_by_nesting():
    result = rs.bootstrap(NOISE, "median", scheme=rs.Subsample(60), n_resamples=999, rng=1)
    assert np.ptp(result.interval("studentized")) == pytest.approx(
        np.ptp(result.interval()), rel=0.3
    )


def test_a_chosen_size_is_long_enough_for_the_statistic():
    assert (
        rs.bootstrap(SERIES[:200], rs.stats.ar(4), scheme=rs.Subsample(blocks=True)).scheme.size > 8
    )


@pytest.mark.parametrize("name", ["skew", "kurtosis"])
def test_frequency_domain_refuses_a_contrast_of_shapes(name):
    pair = tuple(np.random.default_rng(0).exponential(size=(2, 64)))
    with pytest.raises(ValueError, match="nearly normal series"):
        rs.bootstrap(pair, rs.stats.difference(name), scheme=rs.FrequencyDomain())
