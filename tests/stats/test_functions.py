"""The user's own function, in each of its forms."""

from collections import namedtuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import example

import restrap as rs

X, Y = example("rr", 30)


def run(data, statistic, **options):
    return rs.bootstrap(data, statistic, **{"n_resamples": 300, "rng": 1, **options})


def test_a_callable_on_equal_lengths_must_be_told():
    with pytest.raises(ValueError, match=r"paired=True.*paired=False"):
        run((X, Y), lambda x, y: 0.0)
    assert run((X, X), lambda x, y: np.abs(x - y).max(), paired=True).replicates.max() == 0
    assert run((X, X), lambda x, y: np.abs(x - y).max(), paired=False).replicates.min() > 0
    assert_allclose(run((X, X), "corr").replicates, 1)
    assert run((X, X), rs.stats.difference("mean")).standard_error > 0


def test_a_matrix_and_a_vector_share_rows():
    matrix = np.arange(12).reshape(6, 2)
    result = run((matrix, matrix.sum(1)), lambda m, v: np.abs(m.sum(1) - v).max(), paired=True)
    assert not result.replicates.any()


def test_three_independent_samples():
    result = run((X, Y[:10], Y[:5]), lambda *samples: [len(each) for each in samples])
    assert (result.replicates == [30, 10, 5]).all()


def test_a_difference_of_ratios_takes_tables_or_tuples():
    statistic = rs.stats.difference("ratio")
    tuples = run(((X, Y), (Y[:20], X[:20])), statistic)
    tables = run((np.c_[X, Y], np.c_[Y, X][:20]), statistic)
    assert tuples.estimate == pytest.approx(X.sum() / Y.sum() - Y[:20].sum() / X[:20].sum())
    assert tuples.interval() == tables.interval()


def test_a_varying_output_length_names_stratified():
    with pytest.raises(ValueError, match=r"length varies.*Stratified"):
        run([0, 0, 0, 0, 1], np.unique)


@pytest.mark.parametrize("output", ["text", None, 1j, [[1], [1, 2]], {"a": "text"}])
def test_an_output_that_is_not_numbers(output):
    with pytest.raises(TypeError, match="must return a real number"):
        run(X, lambda x: output)


def test_a_callable_may_sort_and_keep_its_argument():
    data, kept = X.copy(), []

    def greedy(x):
        x.sort()
        kept.append(x)
        return x[3]

    result = run(data, greedy)
    assert_array_equal(data, X)
    assert_array_equal([each[3] for each in kept[1:]], result.replicates)
    assert result.interval("bca") == run(X, lambda x: np.sort(x)[3]).interval("bca")


@pytest.mark.parametrize("name", ["mean", "median", "var", "std", "sum"])
def test_numpy_functions_take_the_built_ins_route(name):
    assert_array_equal(run(X, getattr(np, name)).replicates, run(X, name).replicates)
    table = np.c_[X, Y]
    assert run(table, getattr(np, name)).estimate == getattr(np, name)(table)


def test_vectorized_gets_the_same_resamples_as_a_plain_callable():
    table = np.c_[X, Y, X * Y]
    plain = run(table, rs.stats.opaque(lambda t: t.max(axis=0) - t.min(axis=0)))
    assert_array_equal(run(table, rs.stats.vectorized(np.ptp)).replicates, plain.replicates)
    with pytest.raises(ValueError, match="reduce `axis` alone"):
        run(X, rs.stats.vectorized(lambda x, axis: x.mean()))


@pytest.mark.parametrize(
    "g",
    [
        lambda m: np.stack([m[..., 0], m[..., 1]], axis=-1),
        lambda m: (m[..., 0], m[..., 1]),
        lambda m: m,
    ],
)
def test_of_means_with_several_outputs(g):
    table = np.c_[X, Y]
    assert_allclose(run(table, rs.stats.of_means(g)).interval(), run(table, "mean").interval())


def test_of_means_over_independent_samples():
    found = run((X, Y[:20]), rs.stats.of_means(lambda m: m[..., 0] - m[..., 1]), paired=False)
    assert_allclose(found.interval(), run((X, Y[:20]), rs.stats.difference("mean")).interval())


def test_of_means_explains_a_g_written_for_one_row():
    with pytest.raises(ValueError, match=r"m\[\.\.\., j\]"):
        run(np.c_[X, Y], rs.stats.of_means(lambda m: m[0] / m[1]))


def test_weighted_takes_paired_arrays_as_a_tuple_or_apart():
    together = run((X, Y), rs.stats.weighted(lambda d, p: p @ d[0] / (p @ d[1])), paired=True)
    apart = run((X, Y), rs.stats.weighted(lambda x, y, p: p @ x / (p @ y)), paired=True)
    assert_array_equal(together.replicates, apart.replicates)
    assert together._replicates.acceleration == pytest.approx(
        run((X, Y), "ratio")._replicates.acceleration
    )


def test_a_named_tuple_names_the_components():
    Fit = namedtuple("Fit", "centre spread")
    assert run(X, lambda x: Fit(x.mean(), x.std())).names == ("centre", "spread")
