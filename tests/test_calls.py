import pickle
import threading
import tracemalloc
from collections import namedtuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import example
from scipy import stats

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


def test_undefined_resamples_are_counted():
    with pytest.warns(rs.FailedResamplesWarning, match="a column is constant"):
        result = rs.bootstrap(([1, 2, 3], [2, 1, 5]), "corr", rng=1)
    assert result.n_failed == pytest.approx(9999 / 9, abs=5 * 31.4)
    assert len(result.replicates) == result.n_resamples - result.n_failed
    assert "dropped" in result.interval("percentile").notes[0]
    with pytest.raises(ValueError, match="undefined on resample"):
        run(([1, 2, 3], [2, 1, 5]), "corr", on_failure="raise")


def fussy(x, axis=None):
    if np.any(x[..., 0] == 2):
        raise ZeroDivisionError("unlucky")
    return x.mean(axis)


@pytest.mark.parametrize("statistic", [fussy, rs.stats.vectorized(fussy)])
def test_a_callable_that_raises_on_a_third(statistic):
    with pytest.warns(rs.FailedResamplesWarning, match=r"\(3\d\.\d%\).*ZeroDivisionError: unlucky"):
        result = run([0, 1, 2], statistic, n_resamples=3000)
    with pytest.raises(ValueError, match="ZeroDivisionError: unlucky"):
        result.interval("percentile")
    with pytest.raises(ZeroDivisionError):
        run([0, 1, 2], statistic, on_failure="raise")


def test_a_varying_output_length_names_stratified():
    with pytest.raises(ValueError, match=r"length varies.*Stratified"):
        run([0, 0, 0, 0, 1], np.unique)


@pytest.mark.parametrize("output", ["text", None, 1j, [[1], [1, 2]], {"a": "text"}])
def test_an_output_that_is_not_numbers(output):
    with pytest.raises(TypeError, match="must return a real number"):
        run(X, lambda x: output)


@pytest.mark.parametrize(
    ("data", "statistic"),
    [(X, lambda x: np.nan), (([1, 1, 1], [1, 2, 3]), "corr"), ([4, 4], "skew")],
)
def test_a_statistic_undefined_on_the_data(data, statistic):
    with pytest.raises(ValueError, match="undefined on the data itself"):
        run(data, statistic)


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
    copy = pickle.loads(pickle.dumps(run(X, lambda x: x.mean())))
    with pytest.raises(ValueError, match="could not be pickled"):
        copy.interval("studentized")


@pytest.mark.parametrize("statistic", ["mean", "median", "corr", "std"])
def test_a_million_values_in_bounded_memory(statistic):
    data = np.random.default_rng(0).lognormal(size=(10**6, 2) if statistic == "corr" else 10**6)
    tracemalloc.start()
    run(data, statistic, n_resamples=200).interval("bca", 0.8)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * data.nbytes


@pytest.mark.parametrize("name", ["mean", "median", "var", "std", "sum"])
def test_numpy_functions_take_the_built_ins_route(name):
    assert_array_equal(run(X, getattr(np, name)).replicates, run(X, name).replicates)
    table = np.c_[X, Y]
    assert run(table, getattr(np, name)).estimate == getattr(np, name)(table)


def test_vectorized_gets_the_same_resamples_as_a_plain_callable():
    table = np.c_[X, Y, X * Y]
    plain = run(table, lambda t: t.max(axis=0) - t.min(axis=0))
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


def test_iterators_give_the_resamples_of_a_callable():
    seen = run(X, lambda x: x, n_resamples=700).replicates
    assert_array_equal(list(rs.resamples(X, n_resamples=700, rng=1)), seen)
    assert_array_equal(X[np.array(list(rs.indices(30, n_resamples=700, rng=1)))], seen)
    x, y = next(rs.resamples((X, 2 * X), rs.IID(7), paired=True, n_resamples=10**15))
    assert_array_equal(y, 2 * x)
    assert len(x) == 7


def test_an_interrupt_leaves_no_thread():
    before, calls = threading.active_count(), iter(range(10**6))

    def interrupted(x):
        if next(calls) == 500:
            raise KeyboardInterrupt
        return x.mean()

    with pytest.raises(KeyboardInterrupt):
        run(X, interrupted, n_resamples=10**6, workers=3)
    assert threading.active_count() == before
    assert next(calls) < 10**5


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
    result = run(X, lambda x: x.mean(), scheme=rs.Parametric(stats.norm(X.mean(), X.std())))
    assert pickle.loads(pickle.dumps(result)).interval() == result.interval()
