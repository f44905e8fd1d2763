"""A new interval, scheme or statistic takes no more than docs/architecture.md says."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import example
from scipy import stats

import restrap as rs
from restrap._base.contracts import Design, Draws, Estimator, Sampler, Traits
from restrap._base.seeds import numpy_generator
from restrap._intervals import METHODS
from restrap._intervals.limits import ConfidenceLimits, quantile_limit
from restrap._intervals.methods import method

X, Y = example("rr", 25)
PLAIN = "auto, basic, normal, percentile"
EVERY = "auto, basic, bc, bca, calibrated, normal, percentile, studentized, symmetric"


@pytest.fixture
def new_method():
    @method("median_bias")
    def copycat(component, scale):
        return ConfidenceLimits(
            "copycat", lambda level: quantile_limit(component.distribution, level)
        )

    yield
    del METHODS["copycat"]


def run(scheme, statistic="mean", data=X):
    return rs.bootstrap(data, statistic, scheme=scheme, n_resamples=199, rng=1)


def test_a_new_interval_is_valid_where_its_needs_are_met(new_method):
    for scheme in (rs.IID(), rs.Parametric(stats.norm())):
        result = run(scheme)
        assert result.interval("Copycat") == result.interval("percentile")
    with pytest.raises(ValueError, match="copycat interval is not valid"):
        run(rs.Stationary()).interval("copycat")
    with pytest.raises(ValueError, match=r"use one of: .*copycat"):
        run(rs.Parametric(stats.norm())).interval("calibrated")


@pytest.mark.parametrize(
    ("scheme", "statistic", "refused", "valid"),
    [
        (rs.Bayesian(), "mean", "symmetric", PLAIN),
        (rs.Subsample(5, blocks=True), "mean", "bc", PLAIN),
        (rs.IID(10), "mean", "bca", f"{PLAIN}, studentized, symmetric"),
        (rs.Subsample(5, rate=1), "max", "normal", "auto, basic"),
        (rs.Stationary(), "mean", "bc", EVERY.replace(" bc, bca,", "")),
        (rs.Parametric(stats.norm()), "mean", "calibrated", EVERY.replace(" calibrated,", "")),
    ],
)
def test_each_scheme_names_its_valid_methods(scheme, statistic, refused, valid):
    with pytest.raises(ValueError, match=f"use one of: {valid}$"):
        run(scheme, statistic).interval(refused)


def test_a_model_and_rows_share_no_acceleration():
    result = run((rs.Parametric(stats.norm), rs.IID()), rs.stats.difference("mean"), (X, Y))
    with pytest.raises(ValueError, match=f"use one of: {EVERY.replace(' bca,', '')}$"):
        result.interval("bca")


@dataclass(frozen=True)
class ByNumPy(rs.Scheme):
    def _bind(self, sample, key):
        return NumPyRows(self, sample, key)


class NumPyRows(Sampler):
    design = Design(lacks=("calibration",))

    def indices(self, start, stop):
        n = self.sample.n
        return np.array(
            [numpy_generator(self.key, b).integers(n, size=n) for b in range(start, stop)]
        )


@pytest.mark.parametrize("name", ["mean", "median"])
def test_a_new_scheme_needs_only_indices(name):
    result, rows = run(ByNumPy(), name), rs.indices(len(X), ByNumPy(), n_resamples=199, rng=1)
    assert_allclose(result.replicates, getattr(np, name)(X[list(rows)], axis=1))
    assert result.interval().low < result.estimate < result.interval().high
    assert "ByNumPy()" in repr(result)
    with pytest.raises(ValueError, match="not valid under this ByNumPy"):
        result.interval("calibrated")


@dataclass(frozen=True)
class MeanSize(rs.stats.Statistic):
    def _bind(self, samples):
        return MeanSizeEstimator(samples)


class MeanSizeEstimator(Estimator):
    shape, traits = (), Traits("mean size")

    def __init__(self, samples):
        self.samples = samples

    def evaluate(self, resamples, errors=False):
        return Draws(np.abs(resamples[0][0]).mean(axis=1, keepdims=True))


@pytest.mark.parametrize("scheme", [rs.IID(), rs.Stationary(), rs.Cluster(np.arange(25) // 2)])
def test_a_new_statistic_needs_only_evaluate(scheme):
    ours, plain = run(scheme, MeanSize()), run(scheme, rs.stats.opaque(lambda x: np.abs(x).mean()))
    assert_allclose(ours.interval(), plain.interval())
