"""Which way a function goes, and that each entry point and scheme takes it rightly."""

import functools
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import assert_same_law, example
from same_resamples import quietly
from scipy import stats

import restrap as rs
from restrap import compat

X, Y = example("rr", 60)
FEW = {"n_resamples": 200, "rng": 1}


def variation(v, axis=None):
    return v.std(axis) / v.mean(axis)


def third_smallest(v, axis=-1):
    return np.take(np.sort(v, axis), 2, axis)


def sorts_in_place(v, axis=-1):
    v.sort(axis)
    return np.take(v, 2, axis)


@pytest.mark.parametrize(
    ("statistic", "route"),
    [
        ("mean", "built-in"),
        (np.mean, "known"),
        (stats.gmean, "known"),
        (functools.partial(np.percentile, q=90), "known"),
        (functools.partial(np.std, ddof=1), "known"),
        (variation, "traced"),
        (third_smallest, "batched: the function calls sort"),
        (lambda v: np.sort(v)[2], "plain: the function calls sort"),
        (rs.stats.opaque(np.mean), "plain: the function is marked as opaque"),
    ],
)
def test_the_route_names_the_way(statistic, route):
    assert quietly(rs.bootstrap, X, statistic, **FEW).route == route
    assert quietly(rs.jackknife, X, statistic).route == route
    assert quietly(rs.bootstrap_by, X, X > 1, statistic, **FEW).route == route


@pytest.mark.parametrize("function", [third_smallest, sorts_in_place, stats.circmean])
def test_a_batched_function_gives_the_plain_replicates(function):
    batched, plain = (
        quietly(rs.bootstrap, X, each, **FEW) for each in (function, rs.stats.opaque(function))
    )
    assert batched.route.startswith("batched")
    assert_allclose(batched.replicates, plain.replicates, rtol=1e-13)


@pytest.mark.parametrize(
    "function",
    [
        lambda v, axis=-1: np.sort(v, axis)[2],
        lambda v, axis=-1: third_smallest(v, axis) / v.mean(),
        lambda v, axis=-1: third_smallest(v, axis) / len(v),
    ],
)
def test_a_function_that_neglects_its_axis_is_called_on_vectors(function):
    result = quietly(rs.bootstrap, X, function, **FEW)
    assert "gives other values along an axis" in result.route
    assert_array_equal(result.replicates, [function(each) for each in rs.resamples(X, **FEW)])


def test_a_traced_function_gets_the_interval_of_its_built_in():
    for name, function in (("mean", lambda v: v.sum() / len(v)), ("std", lambda v: v.var() ** 0.5)):
        traced, built_in = (rs.bootstrap(X, each, rng=1).interval() for each in (function, name))
        assert traced.method == built_in.method == "studentized (adjusted)"
        assert_allclose(tuple(traced), tuple(built_in), rtol=1e-9)


def test_influence_values_have_their_closed_form():
    mean, deviation = X.mean(), X.std()
    wanted = ((X - mean) ** 2 - X.var()) / (2 * deviation * mean) - (X - mean) * deviation / mean**2
    assert_allclose(rs.influence(X, variation).values, wanted, atol=1e-12)


SCHEMES = [
    rs.IID(25),
    rs.Stratified(np.arange(60) % 3),
    rs.Cluster(np.sqrt(np.arange(60)).astype(int) * 2 + np.arange(60) % 2),
    rs.Poisson(),
    rs.Balanced(),
    rs.Subsample(20),
    rs.Smoothed(),
    rs.Parametric(stats.norm),
    rs.Stationary(4),
    rs.MovingBlock(4),
    rs.Autoregressive(1),
]


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: type(scheme).__name__)
@pytest.mark.parametrize(
    "function",
    [
        lambda v: v.std(ddof=1) / v[v > 0.5].mean(),
        lambda v: np.percentile(np.abs(v - 1), 70) - np.median(v),
        lambda v: np.quantile(v * v, [0.3, 0.6]).sum(),
    ],
    ids=["means", "two ranks", "one rank"],
)
def test_every_scheme_gives_the_functions_law(scheme, function):
    fast, plain = (
        quietly(rs.bootstrap, X, each, scheme=scheme, n_resamples=1500, rng=seed)
        for seed, each in enumerate((function, rs.stats.opaque(function)))
    )
    assert fast.route == "traced"
    assert_same_law(fast.replicates, plain.replicates)


def test_groups_have_the_functions_law():
    labels = np.arange(60) % 5
    fast, plain = (
        quietly(rs.bootstrap_by, X, labels, each, n_resamples=1500, rng=1)
        for each in (variation, rs.stats.opaque(variation))
    )
    for label in range(5):
        assert fast[label].estimate == pytest.approx(variation(X[labels == label]))
        assert_same_law(fast[label].replicates, plain[label].replicates)


def test_a_bootstrap_test_is_that_of_the_built_in():
    traced, built_in = (
        rs.bootstrap_test((X, Y[:40] + 0.2), each, null=0, rng=1)
        for each in (lambda a, b: a.mean() - b.mean(), rs.stats.difference("mean"))
    )
    assert traced.route == "traced" and traced.pvalue == pytest.approx(built_in.pvalue, abs=2e-4)


@pytest.mark.parametrize(
    "function",
    [variation, lambda v, axis: np.quantile(v, 0.9, axis) / np.median(v, axis), stats.gmean],
)
def test_compat_traces_on_the_resamples_that_any_function_gets(function):
    traced, called = (
        compat.bootstrap((X,), f, **FEW) for f in (function, rs.stats.opaque(function))
    )
    assert_allclose(traced.bootstrap_distribution, called.bootstrap_distribution, rtol=1e-11)
    assert_allclose(traced.confidence_interval, called.confidence_interval, rtol=1e-9)


def test_compat_does_not_call_a_traced_function_on_each_resample(monkeypatch):
    monkeypatch.delattr(compat._function.Function, "replicate")
    assert compat.bootstrap((X,), variation, **FEW).standard_error > 0
    assert compat.permutation_test((X, Y), lambda a, b: a.std() - b.std(), **FEW).pvalue > 0


@pytest.mark.parametrize("kind", ["independent", "samples", "pairings"])
def test_compat_permutations_are_scipys(kind):
    def function(a, b, axis):
        return (a * a).mean(axis) / b.mean(axis) + (kind == "pairings") * (a * b).sum(axis)

    data, options = (X[:4], Y[:4]), {"permutation_type": kind, "n_resamples": np.inf}
    ours, theirs = (each.permutation_test(data, function, **options) for each in (compat, stats))
    assert ours.pvalue == pytest.approx(theirs.pvalue)
    assert_allclose(np.sort(ours.null_distribution), np.sort(theirs.null_distribution))


@pytest.mark.parametrize(
    "function",
    [
        lambda v: v.std() / v[v > 1].mean(),
        lambda v: np.median(v) / np.log(v).mean(),
        lambda v: np.mean(np.abs(v - v.mean()) ** 1.5 / (1 + np.exp(-v))),
        lambda v: sum(np.mean(np.sin(k * v)) for k in range(1, 40)),
    ],
)
def test_memory_stays_within_the_bound(function):
    x = np.random.default_rng(0).lognormal(size=10**6 // 2)
    tracemalloc.start()
    try:
        quietly(rs.bootstrap, x, function, n_resamples=2, rng=1, workers=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * x.nbytes + 64 * 2**20


def test_scikit_learns_functions_are_known_by_themselves():
    metrics = pytest.importorskip("sklearn.metrics")
    errors = metrics.mean_absolute_error
    for function, route in ((errors, "known"), (lambda a, b: 2 * errors(a, b), "traced")):
        assert rs.bootstrap((X, Y), function, paired=True, **FEW).route == route
    accuracy = rs.bootstrap((X > 1, Y > 1), metrics.accuracy_score, paired=True, **FEW)
    assert accuracy.interval().method == "wilson (adjusted)"


def test_a_function_that_writes_to_an_outside_array_by_position_is_called_on_each_resample():
    calls = np.zeros(1)

    def counting(v, axis=-1):
        np.subtract(calls, -1, calls)
        return np.sort(v, axis=axis)[..., 5]

    result = rs.bootstrap(np.arange(40.0), counting, n_resamples=199, rng=1)
    assert result.route == "plain: the function changes calls"
    assert calls[0] >= 199


def test_numpys_sort_changes_nothing_but_an_arrays_own_does():
    places = np.array([2, -3])

    def copying(v, axis=-1):
        return np.sort(v, axis=axis)[..., places].mean(axis=-1)

    def in_place(v, axis=-1):
        v.sort(axis=axis)
        return v[..., places].mean(axis=-1)

    x = np.random.default_rng(0).normal(size=30)
    quick, slow = (rs.bootstrap(x, f, n_resamples=199, rng=1) for f in (copying, in_place))
    assert quick.route.startswith("batched")
    assert slow.route == "plain: the function may change places"
    np.testing.assert_array_equal(quick.replicates, slow.replicates)
