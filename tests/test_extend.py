"""A scheme and a statistic from another package, through public names alone."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import all_resamples, assert_drawn_from, example

import restrap as rs

X, Y = example("rr", 25)
FEW = {"n_resamples": 199, "rng": 1}


class Uniform(rs.extend.RowScheme):
    def indices(self, n, rng):
        return rng.integers(n, size=n)


class Thinned(rs.extend.RowScheme):
    keeps_order = True

    def indices(self, n, rng):
        return np.arange(n).repeat(rng.choice([0, 2], n))


class Overlap(rs.extend.BatchStatistic):
    bounds, paired = (0, 1), True

    def evaluate(self, x, y):
        return np.minimum(x, y).sum(axis=1) / np.maximum(x, y).sum(axis=1)


def overlap(x, y):
    return np.minimum(x, y).sum() / np.maximum(x, y).sum()


def test_a_scheme_draws_the_law_that_it_describes():
    result = rs.bootstrap(X[:4], "mean", scheme=Uniform(), n_resamples=5000, rng=1)
    assert_drawn_from(result.replicates, X[all_resamples(4)].mean(axis=1))


@pytest.mark.parametrize("scheme", [Uniform(), Thinned()])
@pytest.mark.parametrize("name", ["mean", "median", "sum"])
def test_a_scheme_serves_built_ins_and_functions_alike(scheme, name):
    twin = getattr(np, name)
    expected = [twin(X[rows]) for rows in rs.indices(25, scheme, **FEW)]
    for statistic, workers in ((name, 1), (rs.stats.opaque(lambda v: twin(v)), 2)):
        result = rs.bootstrap(X, statistic, scheme=scheme, workers=workers, **FEW)
        assert_allclose(result.replicates, expected)
    assert result.interval().low < result.estimate < result.interval().high
    assert f"\n{type(scheme).__name__}(), 199" in repr(result)
    with pytest.raises(ValueError, match=r"use one of: auto, basic, normal, percentile$"):
        result.interval("bca")


def test_a_scheme_says_whether_it_keeps_the_order():
    rs.bootstrap(X, rs.stats.autocorr(), scheme=Thinned(), **FEW)
    with pytest.warns(rs.ReliabilityWarning, match="shuffles the rows"):
        rs.bootstrap(X, rs.stats.autocorr(), scheme=Uniform(), **FEW)


@pytest.mark.parametrize(
    "call",
    [
        lambda f: rs.bootstrap((X, Y), f, paired=True, **FEW).interval("bca"),
        lambda f: rs.bootstrap((X, Y), f, paired=True, scheme=Thinned(), **FEW).replicates,
        lambda f: rs.bootstrap((X, Y), f, paired=True, scheme=rs.Stationary(), **FEW).replicates,
        lambda f: rs.bootstrap_by((X, Y), X > Y, f, paired=True, **FEW).standard_error,
        lambda f: rs.jackknife((X, Y), f, paired=True).replicates,
        lambda f: rs.permutation_test((X, Y), f, kind="association", **FEW).null_distribution,
    ],
)
def test_a_statistic_gives_what_its_plain_twin_gives(call):
    assert_allclose(call(Overlap()), call(rs.stats.opaque(overlap)))


def test_a_statistic_has_bounds_a_pairing_and_a_pickle():
    result = rs.bootstrap((X, Y), Overlap(), scheme=Uniform(), **FEW)
    assert result.assumptions.paired and result.interval(alternative="greater").high == 1
    longer = pickle.loads(pickle.dumps(result)).extend(5)
    assert_array_equal(longer.replicates, result.extend(5).replicates)


@pytest.mark.parametrize("rows", [[0, 25], [-1, 0], [0.0, 1.0], [[0, 1]], None])
def test_rows_that_are_not_there_are_refused(rows):
    scheme = type("Broken", (rs.extend.RowScheme,), {"indices": lambda *_: rows})()
    with pytest.raises(ValueError, match=r"Broken\.indices must return"):
        rs.bootstrap(X, "mean", scheme=scheme)


@pytest.mark.parametrize("reduce", [np.mean, lambda x: x.mean(axis=0), lambda x: [x.mean()]])
def test_a_statistic_that_mixes_resamples_is_refused(reduce):
    statistic = type("Broken", (rs.extend.BatchStatistic,), {"evaluate": lambda _, x: reduce(x)})()
    with pytest.raises(ValueError, match="along its first axis"):
        rs.bootstrap(X, statistic)
