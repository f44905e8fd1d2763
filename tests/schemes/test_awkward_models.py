"""Models and smoothing at the edges of what they can do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import example
from scipy import stats

import restrap as rs

X, Y = example("rr", 40)


@pytest.mark.parametrize("statistic", ["max", rs.stats.vectorized(np.max)])
def test_a_uniform_maximum_under_its_model(statistic):
    scheme = rs.Parametric(stats.uniform, fixed={"loc": 0})
    found = rs.bootstrap(X, statistic, scheme=scheme, rng=1).interval()
    assert_allclose(found, X.max() * (2 - np.array([0.975, 0.025]) ** (1 / 40)), rtol=0.01)


def test_a_frozen_model_cannot_calibrate():
    with pytest.raises(ValueError, match="not valid"):
        rs.bootstrap(X, "mean", scheme=rs.Parametric(stats.norm()), n_resamples=99).interval(
            "calibrated"
        )


def test_a_score_for_a_location_far_from_zero():
    scheme = rs.Parametric(
        fit=lambda x: (x.mean(), x.std()),
        sample=lambda p, n, rng: rng.normal(*p, n),
        log_density=lambda p, x: -np.log(p[1]) - 0.5 * ((x - p[0]) / p[1]) ** 2,
    )
    run = rs.bootstrap(X + 1e9, "var", scheme=scheme, n_resamples=1999, rng=1)._replicates
    assert run.acceleration[0] == pytest.approx(np.sqrt(8 / 40) / 6, abs=0.012)


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_smoothing_at_any_magnitude(factor):
    plain, scaled = (next(rs.resamples(X * by, rs.Smoothed(), rng=1)) for by in (1, factor))
    assert_allclose(scaled / factor, plain)
