"""A result is immutable, and pickles even when its functions do not."""

import pickle

import numpy as np
import pytest
from oracles import example
from scipy import stats

import restrap as rs

X, Y = example("rr", 30)


def run(data, statistic, **options):
    return rs.bootstrap(data, statistic, **{"n_resamples": 300, "rng": 1, **options})


def test_a_result_is_immutable_and_detached_from_the_callers_array():
    data = X.copy()
    result = run(data, "mean")
    data[:] = 0
    assert result.interval("bca", 0.8) == run(X, "mean").interval("bca", 0.8)
    with pytest.raises(AttributeError, match="immutable"):
        result.estimate = 0
    with pytest.raises(ValueError, match="read-only"):
        result.replicates[0] = 0


@pytest.mark.parametrize(
    "statistic",
    ["mean", "median", lambda x: x.mean(), rs.stats.of_means(lambda m: m[..., 0] ** 2)],
)
def test_a_result_pickles(statistic):
    result = run(X, statistic)
    copy = pickle.loads(pickle.dumps(result))
    for method in ("auto", "bca"):
        assert copy.interval(method, 0.8) == result.interval(method, 0.8)


def test_what_needs_an_unpicklable_statistic_says_so():
    copy = pickle.loads(pickle.dumps(run(X, rs.stats.opaque(lambda x: x.mean()))))
    with pytest.raises(ValueError, match="could not be pickled"):
        copy.interval("studentized")


@pytest.mark.parametrize(
    "scheme",
    [
        rs.Subsample(4, rate=lambda n: n**0.5),
        rs.Parametric(fit=np.mean, sample=lambda mean, n, rng: rng.exponential(mean, n)),
    ],
)
def test_results_pickle_without_their_schemes_lambda(scheme):
    result = run(X, "mean", scheme=scheme)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.interval() == result.interval() and copy.to_dict() == result.to_dict()
    assert copy.scheme.fitted == (X.mean() if isinstance(scheme, rs.Parametric) else None)
    with pytest.raises(ValueError, match="make the scheme again"):
        run(X, "mean", scheme=copy.scheme)
    groups = rs.bootstrap_by(X, np.arange(30) % 2, "mean", scheme=scheme, n_resamples=300, rng=1)
    assert pickle.loads(pickle.dumps(groups)).to_dict() == groups.to_dict()


def test_a_pickle_without_its_statistic_keeps_a_frozen_models_default():
    result = run(
        X, rs.stats.opaque(lambda x: x.mean()), scheme=rs.Parametric(stats.norm(X.mean(), X.std()))
    )
    assert pickle.loads(pickle.dumps(result)).interval() == result.interval()
