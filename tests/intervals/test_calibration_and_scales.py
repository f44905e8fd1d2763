"""The double bootstrap, and intervals on another scale."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import Z_LIMIT, example

import restrap as rs

X, Y = example("rr", 20)
RESULT = rs.bootstrap(X, "mean", n_resamples=1999, rng=1)


def test_calibration_against_a_plain_double_bootstrap():
    rng = np.random.default_rng(0)
    outer = rng.choice(X, (4000, 20))
    levels = [np.mean(rng.choice(each, (200, 20)).mean(axis=1) < X.mean()) for each in outer]
    expected = np.quantile(rng.choice(X, (10**5, 20)).mean(axis=1), np.quantile(levels, [0.1, 0.9]))
    result = rs.bootstrap(X, "mean", n_resamples=4000, rng=1)
    for inner in (200, 1000):
        found = result.interval("calibrated", 0.8, n_inner=inner)
        assert (np.abs(np.array(found) - expected) < 1.5 * Z_LIMIT * np.array(found.mc_error)).all()
        assert found.high > result.interval("percentile", 0.8).high + 3 * found.mc_error.high


def test_calibration_says_when_it_runs_out_of_inner_resamples():
    with pytest.warns(rs.RestrapWarning, match="Raise n_inner"):
        RESULT.interval("calibrated", n_inner=10)


@pytest.mark.parametrize("method", ["normal", "basic", "studentized", "symmetric"])
@pytest.mark.parametrize("scale", ["log", (np.log, np.exp)])
def test_a_scale_equals_transforming_the_statistic(method, scale):
    logged = rs.stats.of_means(lambda m: np.log(m[..., 0]))
    expected = np.exp(rs.bootstrap(X, logged, n_resamples=1999, rng=1).interval(method))
    assert_allclose(RESULT.interval(method, scale=scale), expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["log", "log1p", "sqrt", "fisher", "logit"])
def test_named_scales_are_consistent(name):
    from restrap._intervals.scales import Scale, as_scale

    scale = as_scale(name)
    assert scale.back(float(scale.forward(0.3)), 0)[0] == pytest.approx(0.3)
    assert scale.slope(0.3, 0) == pytest.approx(Scale("", scale.forward, abs).slope(0.3, 1e-6))


def test_a_scale_that_does_not_fit_falls_back():
    with pytest.warns(rs.FallbackWarning, match="log scale's domain"):
        assert rs.bootstrap(-X, "mean", rng=1).interval("basic", scale="log").method == "percentile"
