"""The compiled pass for small samples, against the general route and against NumPy."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import restrap as rs
from restrap._engine import one_pass
from restrap._results.replicates.from_one_pass import FromOnePass

OF_ONE = ["mean", "sum", "var", "std", rs.stats.std(ddof=1), "skew", "kurtosis"]
OF_TWO = ["cov", "corr", "ratio", "ets"]
METHODS = ["auto", "bca", "studentized", "normal"]
LAWS = {
    "skewed": lambda rng, shape: rng.lognormal(size=shape),
    "signed": lambda rng, shape: rng.normal(size=shape),
    "flags": lambda rng, shape: (rng.random(shape) < 0.3) * 1.0,
    "whole": lambda rng, shape: rng.poisson(2, shape) * 1.0,
    "far from zero": lambda rng, shape: 1e9 + rng.normal(size=shape),
    "huge": lambda rng, shape: 1e150 * rng.random(shape),
    "tiny": lambda rng, shape: 1e-150 * rng.random(shape),
    "with a giant": lambda rng, shape: rng.random(shape) * np.r_[1e12, np.ones(shape[1] - 1)],
    "constant": lambda rng, shape: np.full(shape, 0.1),
}


def everything(call):
    """Every number and word that a user could read, or else the error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call()
            found = [result.estimate, result.bias, result.standard_error]
            found += [result.interval(method).to_dict() for method in METHODS]
            found += [result.to_dict()]
            found += [result.replicates] if isinstance(result, rs.Result) else []
        except ValueError as error:
            found = [str(error)]
    return found, [str(each.message) for each in caught]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.sampled_from(OF_ONE + OF_TWO),
    st.sampled_from(sorted(LAWS)),
    st.sampled_from([2, 3, 7, 30, 61, 255, 256]),
    st.integers(0, 2**32),
)
def test_it_gives_what_the_general_route_does_to_the_bit(statistic, law, n, seed):
    columns = LAWS[law](np.random.default_rng(seed), (2, n))
    data = tuple(columns) if statistic in OF_TWO else columns[0]

    def call():
        return rs.bootstrap(data, statistic, n_resamples=299, rng=seed)

    found = everything(call)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(one_pass, "has_recipe", lambda _: False)
        np.testing.assert_equal(found, everything(call))


@pytest.mark.parametrize("statistic", [*OF_ONE, "cov", "corr", "ratio"])
def test_small_built_ins_take_it(statistic):
    table = np.random.default_rng(0).lognormal(size=(40, 2))
    result = rs.bootstrap(table if statistic in OF_TWO else table[:, 0], statistic, rng=1)
    assert isinstance(result._replicates, FromOnePass)


@pytest.mark.parametrize("statistic", ["mean", "std", "skew", "corr", "ratio"])
def test_each_group_is_as_if_it_had_taken_the_general_route(statistic, monkeypatch):
    rng = np.random.default_rng(1)
    labels = np.arange(9).repeat([7, 7, 8, 24, 25, 60, 60, 256, 300])
    table = rng.lognormal(size=(len(labels), 2))
    table[labels == 1] = 2.5  # constant
    table[labels == 3, 1] -= 1  # a denominator of either sign
    table[np.argmax(labels == 5)] = 1e12  # a row that dwarfs the rest

    def call():
        data = table if statistic in OF_TWO else table[:, 0]
        return rs.bootstrap_by(data, labels, statistic, n_resamples=499, rng=2)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RestrapWarning)
        groups = call()
        ends = np.transpose(list(groups.interval()))
        monkeypatch.setattr(one_pass, "has_recipe", lambda _: False)
        alone = [tuple(groups[label].interval()) for label in groups]
        assert call().labels == groups.labels
    np.testing.assert_array_equal(ends, alone)


def test_its_summaries_against_numpy():
    x = np.random.default_rng(3).gamma(2, size=45)
    result = rs.bootstrap(x, "std", n_resamples=1003, rng=4)
    left_out = np.array([np.delete(x, i).std() for i in range(len(x))])
    u = left_out.mean() - left_out
    assert result.estimate == pytest.approx(x.std(), rel=1e-14)
    assert result.standard_error == pytest.approx(result.replicates.std(ddof=1), rel=1e-13)
    assert result.bias == pytest.approx(result.replicates.mean() - x.std(), rel=1e-11)
    given = result.interval("bca", acceleration=(u**3).sum() / (u**2).sum() ** 1.5 / 6)
    assert tuple(result.interval("bca")) == pytest.approx(tuple(given), rel=1e-11)


def test_threads_extension_and_pickling_change_nothing():
    x = np.random.default_rng(5).normal(size=200)
    whole = rs.bootstrap(x, "var", n_resamples=30_001, rng=6, workers=1)
    shared = rs.bootstrap(x, "var", n_resamples=30_001, rng=6, workers=3)
    longer = rs.bootstrap(x, "var", n_resamples=1000, rng=6).extend(29_001)
    for other in (shared, longer, pickle.loads(pickle.dumps(whole))):
        np.testing.assert_array_equal(other.replicates, whole.replicates)
        assert other.interval() == whole.interval()
