"""Weights and counts, against repeated rows and plain weighted formulas."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import BUILT_INS, SMOOTH, Z_LIMIT, assert_frequencies, assert_same_law, example
from same_resamples import quietly
from scipy import stats

import restrap as rs
from restrap._api import weighting

RNG = np.random.default_rng(0)
X, Y = example("rr", 40)
COUNTS, WEIGHTS = RNG.integers(0, 6, 40), RNG.lognormal(0, 0.7, 40)
MANY = {"n_resamples": 1500, "rng": 1}


@pytest.fixture(params=["written out", "by binomials"])
def either_route(request, monkeypatch):
    monkeypatch.setattr(weighting, "WORTH_A_BINOMIAL", 0 if "bin" in request.param else 64)


def average(v, weights):
    return np.average(v, weights=weights)


@pytest.mark.parametrize("name", BUILT_INS)
def test_counts_give_the_statistic_and_law_of_the_repeated_rows(name, either_route):
    statistic, twin, kinds = BUILT_INS[name]
    data = example(kinds, 40)
    rows = tuple(each.repeat(COUNTS) for each in data)
    found = quietly(rs.bootstrap, data, statistic, counts=COUNTS, paired=True, **MANY)
    wanted = quietly(rs.bootstrap, rows, statistic, paired=True, n_resamples=1500, rng=2)
    assert found.estimate == pytest.approx(twin(*rows), rel=1e-11)
    assert found.assumptions.n_rows == (COUNTS.sum(),)
    assert_same_law(found.replicates, wanted.replicates)
    assert_allclose(found._replicates.acceleration, wanted._replicates.acceleration, atol=1e-8)
    ends, theirs = quietly(found.interval), quietly(wanted.interval)
    if theirs.mc_error == (0, 0) and theirs.method != "percentile":
        assert_allclose(tuple(ends), tuple(theirs), rtol=1e-9)
    if name in SMOOTH:
        assert_allclose(found._replicates.own_error, wanted._replicates.own_error)


@pytest.mark.parametrize("name", BUILT_INS)
def test_the_jackknife_and_influence_of_counts(name):
    statistic, _, kinds = BUILT_INS[name]
    data = example(kinds, 40)
    rows, last = tuple(each.repeat(COUNTS) for each in data), COUNTS[COUNTS > 0].cumsum() - 1
    calls = [(rs.jackknife, {}, "replicates"), (rs.influence, {"method": "jackknife"}, "values")]
    for call, options, by_row in calls + [(rs.influence, {}, "values")] * (name in SMOOTH):
        found = quietly(call, data, statistic, counts=COUNTS, paired=True, **options)
        wanted = quietly(call, rows, statistic, paired=True, **options)
        assert_allclose(getattr(found, by_row), getattr(wanted, by_row)[last], 1e-7, 1e-9)
        for figure in ("standard_error", "bias", "acceleration"):
            assert getattr(found, figure, 0) == pytest.approx(getattr(wanted, figure, 0), abs=1e-8)


def test_the_multinomial_kernel_has_the_multinomial_law():
    result = rs.bootstrap([0, 1, 1000], "sum", counts=[300, 2, 1], n_resamples=20_000, rng=1)
    drawn = np.rint(result.replicates).astype(int)
    for counts, p in ((drawn % 1000, 2 / 303), (drawn // 1000, 1 / 303)):
        assert_frequencies(np.bincount(counts, minlength=20), stats.binom.pmf(range(20), 303, p))


def test_counts_of_a_billion():
    counts = np.full(40, 25_000_000)
    result = rs.bootstrap(X, "mean", counts=counts, **MANY)
    error = X.std() / 10**4.5
    assert result.standard_error == pytest.approx(error, rel=Z_LIMIT / 3000**0.5)
    assert rs.influence(X, "mean", counts=counts).standard_error == pytest.approx(error, 1e-5)
    rate = rs.bootstrap([0, 1], "mean", counts=[10**9 - 7, 7], **MANY).interval()
    assert_allclose(tuple(rate), stats.binomtest(7, 10**9).proportion_ci(method="wilson"), 0.03)
    assert rs.bootstrap(X, lambda v: v.std() / v.mean(), counts=counts, **MANY).route == "traced"
    with pytest.raises(ValueError, match="writing out 1,000,000,000 observations"):
        rs.bootstrap(X, lambda v: np.sort(v)[3], counts=counts)


@pytest.mark.parametrize(
    ("statistic", "twin"),
    [
        (lambda v: v.std() / np.median(v),) * 2,
        (lambda v: np.sort(v)[20],) * 2,
        (average, np.mean),
        (rs.stats.opaque(average), np.mean),
        ("var", np.var),
    ],
)
@pytest.mark.parametrize("make", [lambda labels: None, rs.Cluster, rs.Stratified])
def test_counts_serve_functions_and_designs(statistic, twin, make, either_route):
    labels = np.arange(40) // 5
    found = quietly(rs.bootstrap, X, statistic, counts=COUNTS, scheme=make(labels), **MANY)
    rows, scheme = X.repeat(COUNTS), make(labels.repeat(COUNTS))
    wanted = quietly(rs.bootstrap, rows, rs.stats.opaque(twin), scheme=scheme, **MANY)
    assert found.estimate == pytest.approx(wanted.estimate)
    assert_same_law(found.replicates, wanted.replicates)
    assert quietly(found.interval).low < found.estimate <= quietly(found.interval).high


@pytest.mark.parametrize("name", BUILT_INS)
@given(st.floats(1e-8, 1e8), st.integers(0, 99))
def test_equal_weights_change_nothing_and_a_weight_of_zero_drops_a_row(name, size, seed):
    statistic, twin, kinds = BUILT_INS[name]
    data, kept = example(kinds, 24, seed), np.arange(24) % 5 > 0
    found = quietly(rs.jackknife, data, statistic, weights=size * kept, paired=True).estimate
    wanted = twin(*(each[kept] for each in data)) * (size if name == "sum" else 1)
    assert found == pytest.approx(wanted, rel=1e-9, abs=1e-12)


def in_equal_parts(v, weights):
    """The manual's definition for quantiles: the middle value of each nth of the weight."""
    n, order = len(v), np.argsort(v)
    totals = np.cumsum(weights[order])
    return v[order][(totals / totals[-1]).searchsorted((np.arange(n) + 0.5) / n)]


def weighted_ranks(v, weights):
    return ((v[:, None] > v) + 0.5 * (v[:, None] == v)) @ weights


def weighted_corr(x, y, weights):
    c = np.cov(x, y, aweights=weights)
    return c[0, 1] / np.sqrt(c[0, 0] * c[1, 1])


def weighted_auc(labels, scores, weights):
    pairs = np.outer(weights * labels, weights * (1 - labels))
    return np.average(0.5 + 0.5 * np.sign(scores[:, None] - scores), weights=pairs)


TWINS = {
    "mean": average,
    "sum": lambda v, weights: v @ weights,
    "var1": lambda v, weights: np.cov(v, aweights=weights, ddof=0) * len(v) / (len(v) - 1),
    "quantile": lambda v, weights: np.quantile(in_equal_parts(v, weights), 0.3),
    "min": lambda v, weights: v.min(),
    "max": lambda v, weights: v.max(),
    "corr": weighted_corr,
    "ratio": lambda x, y, weights: x @ weights / (y @ weights),
    "spearman": lambda x, y, weights: weighted_corr(
        weighted_ranks(x, weights), weighted_ranks(y, weights), weights
    ),
    "auc": weighted_auc,
    "paired_means": lambda x, y, weights: average(x - y, weights),
    "paired_medians": lambda x, y, weights: np.subtract(
        *(np.median(in_equal_parts(each, weights)) for each in (x, y))
    ),
}


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize(
    "scheme", [None, rs.Cluster(np.arange(40) // 2), rs.CircularBlock(3)], ids=lambda x: repr(x)[:5]
)
def test_a_weighted_built_in_is_its_plain_twin(name, scheme):
    statistic, _, kinds = BUILT_INS[name]
    data, options = example(kinds, 40), {"weights": WEIGHTS, "paired": True}
    pair = statistic, rs.stats.opaque(TWINS[name])
    found, wanted = (
        quietly(rs.bootstrap, data, each, scheme=scheme, n_resamples=500, rng=seed, **options)
        for seed, each in enumerate(pair)
    )
    assert found.estimate == pytest.approx(wanted.estimate, rel=1e-11)
    assert_same_law(found.replicates, wanted.replicates)
    low, high = quietly(pickle.loads(pickle.dumps(found)).interval)
    assert low <= found.estimate <= high and "with their weights" in repr(found)
    found, wanted = (quietly(rs.jackknife, data, each, **options).replicates for each in pair)
    assert_allclose(found, wanted, rtol=1e-9)


@pytest.mark.parametrize("name", ["mean", "sum", "corr", "ratio", "paired_means"])
def test_weighted_influence_is_the_derivative(name):
    statistic, _, kinds = BUILT_INS[name]
    data, steps = example(kinds, 40), 1e-5 * (np.eye(40) - 1 / 40)
    wanted = [
        np.subtract(*(TWINS[name](*data, WEIGHTS * (1 + sign * step)) for sign in (1, -1))) * 20e5
        for step in steps
    ]
    found = rs.influence(data, statistic, weights=WEIGHTS, paired=True)
    assert_allclose(found.values, wanted, rtol=1e-5, atol=1e-7)
    result = rs.bootstrap(data, statistic, weights=WEIGHTS, paired=True, **MANY)
    assert result._replicates.own_error == pytest.approx(found.standard_error)
    assert quietly(result.interval, "studentized").low < result.estimate


def test_a_function_of_weights_is_traced_and_others_are_refused():
    found, wanted = (rs.bootstrap(X, each, weights=WEIGHTS, **MANY) for each in (average, "mean"))
    assert found.route == "traced" and found.estimate == pytest.approx(wanted.estimate)
    assert_allclose(tuple(found.interval()), tuple(wanted.interval()), rtol=0.01)
    named = rs.bootstrap(X, lambda v, sample_weight: np.sort(v) @ sample_weight, weights=WEIGHTS)
    assert named.estimate == np.sort(X) @ WEIGHTS
    with pytest.raises(TypeError, match="`weights` or `sample_weight`"):
        rs.bootstrap(X, lambda v: v.mean(), weights=WEIGHTS)


def test_two_samples_each_have_their_own():
    data, weights = (X, Y[:25]), (WEIGHTS, WEIGHTS[15:])
    wanted = average(X, WEIGHTS) - average(Y[:25], WEIGHTS[15:])
    for statistic in (
        rs.stats.difference("mean"),
        rs.stats.difference(average),
        rs.stats.of_means(lambda m: m[..., 0] - m[..., 1]),
        lambda a, b, weights: average(a, weights[0]) - average(b, weights[1]),
    ):
        found = rs.bootstrap(data, statistic, weights=weights, paired=False, **MANY)
        assert found.estimate == pytest.approx(wanted) and found.interval().low < wanted
    table = ([0, 1], [0, 1]), rs.stats.difference("mean")
    found = rs.bootstrap(*table, counts=([9000, 12], [7000, 3]), **MANY).interval()
    rows = np.repeat([0, 1], [9000, 12]), np.repeat([0, 1], [7000, 3])
    assert_allclose(tuple(found), tuple(rs.bootstrap(rows, table[1], **MANY).interval()))


def test_a_weighted_rate_has_its_effective_number_of_rows():
    weights = np.tile([1.0, 9.0], 500)
    found = rs.bootstrap(np.arange(1000) % 4 < 2, "mean", weights=weights, **MANY).interval()
    kish = weights.sum() ** 2 / (weights @ weights)
    assert found.high - found.low == pytest.approx(2 * 1.96 * 0.5 / kish**0.5, rel=0.01)


@pytest.mark.parametrize("argument", ["weights", "counts"])
@pytest.mark.parametrize("statistic", ["mean", "sum", "std", rs.stats.opaque(average), "median"])
def test_groups_have_their_own_rows_weights(argument, statistic, either_route):
    labels, values = np.arange(40) % 3, COUNTS + (argument == "weights") * WEIGHTS
    groups = quietly(rs.bootstrap_by, X, labels, statistic, **{argument: values}, **MANY)
    own = {argument: values[labels == 1]}
    alone = quietly(rs.bootstrap, X[labels == 1], statistic, **own, **MANY)
    assert groups[1].estimate == pytest.approx(alone.estimate)
    assert_same_law(groups[1].replicates, alone.replicates)
    assert np.isfinite(quietly(groups.interval).high).all()


@pytest.mark.parametrize("statistic", ["mean", "var", average, rs.stats.difference("mean")])
@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize("argument", ["weights", "counts"])
def test_streams(argument, keyed, statistic):
    if statistic is average and argument == "counts":
        statistic = rs.stats.of_means(lambda m: m[..., 0])
    data = tuple(example("rr", 400))[
        : 1 + (not isinstance(statistic, str) and "Diff" in repr(statistic))
    ]
    values = np.tile(COUNTS if argument == "counts" else WEIGHTS, 10) * np.repeat([1, 5], 200)
    keys, shards = np.arange(400) // 2, []
    for seed, rows in enumerate(np.split(np.arange(400), [151])):
        stream = rs.Stream(statistic, paired=True, n_resamples=1500, rng=seed * (not keyed))
        for part in np.array_split(rows, 3):
            chunk = tuple(each[part] for each in data)
            stream.update(chunk, keys=keys[part] if keyed else None, **{argument: values[part]})
        shards.append(stream)
    found = shards[0].merge(shards[1]).result()
    scheme = rs.Cluster(keys) if keyed else None
    wanted = rs.bootstrap(data, statistic, paired=True, scheme=scheme, **{argument: values}, **MANY)
    assert found.estimate == pytest.approx(wanted.estimate)
    assert found.assumptions.n_rows == wanted.assumptions.n_rows
    assert_same_law(found.replicates, wanted.replicates)


def test_a_stream_takes_weights_with_every_chunk_or_none():
    stream = rs.Stream("sum", **MANY).update(X, weights=WEIGHTS)
    with pytest.raises(ValueError, match="has no weights, unlike"):
        stream.update(X)
    assert stream.update(X, weights=0 * X).result().estimate == pytest.approx(X @ WEIGHTS)


@pytest.mark.parametrize(
    ("options", "error", "phrase"),
    [
        ({"weights": [1, -1, 1]}, ValueError, "negative value at row 1"),
        ({"weights": [1, 1, None]}, ValueError, "missing value at row 2"),
        ({"weights": [1, 1, np.inf]}, ValueError, "infinite value at row 2"),
        ({"weights": [0, 0, 0]}, ValueError, "zero for every row"),
        ({"weights": [1, 1]}, ValueError, "the data have 3 rows"),
        ({"counts": [1, 2.5, 1]}, ValueError, "fraction at row 1.*as weights"),
        ({"counts": [0, 1, 0]}, ValueError, "adds up to 1"),
        ({"counts": [1e18, 1, 1]}, ValueError, "limit"),
        ({"weights": "w"}, TypeError, "names the column 'w'.*not a data frame"),
        ({"weights": [1, 2, 1], "scheme": rs.Smoothed()}, ValueError, "can have no weights"),
    ],
)
def test_bad_input(options, error, phrase):
    with pytest.raises(error, match=phrase):
        rs.bootstrap([1, 2, 4], "mean", **options)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_columns_by_name(library):
    module = pytest.importorskip(library)
    make = module.table if library == "pyarrow" else module.DataFrame
    site, arm = [f"s{i // 4}" for i in range(40)], ["a", "b"] * 20
    columns = {"x": X, "w": WEIGHTS, "site": site, "arm": arm}

    def frame(*names):
        return make({name: columns[name] for name in names})

    found = rs.bootstrap(
        frame("x", "w", "site"), "mean", weights="w", scheme=rs.Cluster("site"), **MANY
    )
    wanted = rs.bootstrap(X, "mean", weights=WEIGHTS, scheme=rs.Cluster(site), **MANY)
    assert found.names == ("x",)
    assert_array_equal(found.replicates[:, 0], wanted.replicates)
    width = quietly(
        rs.bootstrap,
        frame("x", "site"),
        lambda d: d.shape[1],
        scheme=rs.Cluster("site"),
        n_resamples=2,
    )
    assert width.estimate == 2  # a function still sees the column
    groups = rs.bootstrap_by(frame("x", "arm"), "arm", "mean", **MANY)
    assert_allclose(groups.estimate[:, 0], [X[::2].mean(), X[1::2].mean()])
    assert len(rs.jackknife(frame("x", "site"), "mean", groups="site").replicates) == 10
    stream = rs.Stream("mean", **MANY).update(frame("x", "w", "site"), keys="site", weights="w")
    assert stream.result().estimate == pytest.approx([wanted.estimate])
    assert next(rs.resamples(frame("x", "site"), rs.Cluster("site"))).shape == (40, 2)
    with pytest.raises(ValueError, match=r"weights names the column 'v'.* only 'x', 'w'"):
        rs.bootstrap(frame("x", "w"), "mean", weights="v")


@pytest.mark.parametrize("values", [[0, 0, 0, 0, 0], [0, 1, 0, 1, 0], [1, 2, 3, 4, 8]])
def test_large_counts_with_unequal_weights_have_few_effective_rows(values):
    weights, counts = np.array([1, 1, 1, 1, 1000]), np.array([200, 200, 200, 200, 2])
    found, wanted = (
        quietly(quietly(rs.bootstrap, data, "mean", rng=1, **options).interval)
        for data, options in (
            (values, {"weights": weights, "counts": counts}),
            (np.repeat(values, counts), {"weights": weights.repeat(counts)}),
        )
    )
    assert_allclose(tuple(found), tuple(wanted), atol=0.1 * np.ptp(wanted))


@pytest.mark.parametrize("heavy", [100, 200, 10_000])
def test_a_quantile_that_one_heavy_row_holds_is_not_certain(heavy):
    weights = np.where(np.arange(30) == 10, heavy, 1)
    with pytest.warns(rs.ReliabilityWarning, match="cannot support"):
        low, high = rs.bootstrap(range(30), "median", weights=weights, rng=1).interval()
    assert low < 5 and 20 < high < 50


@pytest.mark.parametrize("options", [{"counts": COUNTS + 1}, {"scheme": rs.Survey()}])
def test_a_function_of_weights_goes_cell_by_cell(options):
    found = rs.bootstrap(np.c_[X, Y], average, axis=0, **options, **MANY).estimate
    assert_allclose(found, np.average(np.c_[X, Y], 0, options.get("counts")))
