"""Quantiles, designs, groups and experiments on Dask, against enumeration and data in memory.

Each comparison of two laws has a false-alarm rate of about 1e-4 or less.
"""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import all_resamples, assert_drawn_from, assert_same_law
from same_resamples import quietly

import restrap as rs
from restrap._api.partitioned import quantiles

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
pd = pytest.importorskip("pandas")
metrics = pytest.importorskip("sklearn.metrics")

RNG, N = np.random.default_rng(0), 12_000
USER = (1500 * RNG.random(N) ** 1.5).astype(int)
FRAME = pd.DataFrame(
    {
        "x": RNG.lognormal(size=N) * RNG.lognormal(size=1500)[USER] + 3 * (USER % 3),
        "y": RNG.exponential(size=N),
        "ms": RNG.poisson(30, N),
        "hit": RNG.random(N) < 0.002,
        "user": USER,
        "name": [f"u{each}" for each in USER],
        "region": np.array(["north", "south", "west"])[USER % 3],
        "shop": USER % 50,
        "w": RNG.lognormal(size=N) * (RNG.random(N) < 0.9),
        "times": RNG.poisson(2, N) + 100 * (RNG.random(N) < 0.01),
        "truth": np.array(["ant", "bee", "cat"])[np.arange(N) * 3 // N],
    }
).assign(said=lambda d: d.truth.where(d.y < 1.5, "bee"))
OPTIONS = {"n_resamples": 1500, "rng": 1}


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="sync"):
        yield


def both(columns, statistic, call=rs.bootstrap, *labels, **options):
    frame = FRAME[columns.split()]
    return [
        quietly(call, data, *labels, statistic, **OPTIONS, **options)
        for data in (dd.from_pandas(frame, 5), frame)
    ]


def assert_alike(lazy, whole):
    assert_allclose(lazy.estimate, whole.estimate, rtol=1e-9)
    assert lazy.names == whole.names and lazy.assumptions == whole.assumptions
    ours, theirs = (x.replicates.reshape(len(x.replicates), -1).round(9) for x in (lazy, whole))
    for a, b in zip(ours.T, theirs.T, strict=True):
        assert_same_law(a, b)
    ours, theirs = quietly(lazy.interval), quietly(whole.interval)
    assert (np.abs(np.subtract(ours, theirs)) <= 0.2 * (theirs.high - theirs.low)).all()


@pytest.mark.parametrize("together", [False, True])
def test_quantiles_of_few_rows_have_the_exact_law(together):
    x = 6.0 ** np.arange(5)
    lazy, rows = dd.from_pandas(pd.Series(x[[3, 0, 4, 1, 2]]), 3), x[all_resamples(5)]
    statistic = (lambda v: v.quantile(0.6) + v.mean() / 7) if together else rs.stats.quantile(0.6)
    found = rs.bootstrap(lazy, statistic, n_resamples=30_000, rng=1).replicates
    wanted = np.quantile(rows, 0.6, axis=1) + together * rows.mean(axis=1) / 7
    assert_drawn_from(found.round(6), wanted.round(6))


@pytest.mark.parametrize(("statistic", "twin"), [("sum", np.sum), ("median", np.median)])
def test_clusters_that_span_partitions_have_the_exact_law(statistic, twin):
    x, user = 6.0 ** np.arange(8), np.array([0, 1, 2, 3, 4, 0, 3, 0])
    lazy = dd.from_pandas(pd.DataFrame({"x": x, "user": user, "arm": user > 2}), 4)
    options = {"scheme": rs.Cluster("user", "arm"), "n_resamples": 30_000, "rng": 1}
    found = quietly(rs.bootstrap, lazy, statistic, **options).replicates.ravel()
    draws = itertools.product(*[range(3)] * 3, *[(3, 4)] * 2)
    wanted = [twin(np.concatenate([x[user == each] for each in own])) for own in draws]
    assert_drawn_from(found.round(4), np.round(wanted, 4))


DESIGNS = {
    "": {},
    "user": {"scheme": rs.Cluster("user")},
    "name region": {"scheme": rs.Cluster("name", "region")},
    "region": {"scheme": rs.Stratified("region")},
    "shop": {"scheme": rs.Stratified("shop")},
    "w": {"weights": "w"},
    "times": {"counts": "times"},
    "times shop": {"counts": "times", "scheme": rs.Stratified("shop")},
    "user times": {"counts": "times", "scheme": rs.Cluster("user")},
    "user w": {"weights": "w", "scheme": rs.Cluster("user")},
}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(
    "statistic", [rs.stats.quantile([0.5, 0.99]), ["sum", "std", "iqr"]], ids=["quantiles", "list"]
)
def test_designs_agree_with_memory(design, statistic):
    assert_alike(*both(f"x {design}", statistic, **DESIGNS[design]))


@pytest.mark.parametrize(
    ("columns", "statistic"),
    [
        ("ms", rs.stats.quantile(0.95)),
        ("x y", "median"),
        ("x y", lambda d: d.x.quantile(0.9) / d.y.mean()),
        ("x region", lambda d: d.x[d.region == "west"].median() - d.x.median()),
        ("truth said", rs.stats.f1("macro")),
        ("truth said", rs.stats.recall(None)),
        ("truth said", ["accuracy", "mcc"]),
        ("truth said", lambda d: metrics.f1_score(d.truth, d.said, average="weighted")),
        ("x y", ["rmse", "r2"]),
    ],
)
def test_statistics_agree_with_memory(columns, statistic):
    lazy, whole = both(columns, statistic)
    assert_alike(lazy, whole)
    assert repr(pickle.loads(pickle.dumps(lazy))) == repr(lazy)


def test_the_default_for_a_quantile_is_that_of_memory_and_extends():
    lazy, whole = both("x", rs.stats.quantile([0.5, 0.999]))
    assert_allclose(quietly(lazy.interval), quietly(whole.interval))
    assert_array_equal(lazy.extend(10).replicates[:1500], lazy.replicates)
    arms = FRAME.x[:5000], FRAME.y[5000:]
    change = rs.stats.relative_change("median")
    ends = (
        rs.bootstrap(x, change, rng=1).interval()
        for x in (arms, tuple(dd.from_pandas(x, 3) for x in arms))
    )
    assert_allclose(*ends)


def test_a_window_that_is_too_narrow_is_widened(monkeypatch):
    first = quantiles.first_margins
    monkeypatch.setattr(quantiles, "first_margins", lambda *given: first(*given) / 100)
    assert_alike(*both("x user", "median", scheme=rs.Cluster("user")))


def test_the_client_is_sent_only_a_window():
    result = rs.bootstrap(dd.from_pandas(pd.Series(RNG.random(10**6)), 4), "median", rng=1)
    assert len(pickle.dumps(result)) < 10**6


@pytest.mark.parametrize("labels", ["region", "shop"])
@pytest.mark.parametrize("design", ["", "user"])
def test_groups_agree_with_memory(labels, design):
    options = DESIGNS[design]
    lazy, whole = both(
        f"x {labels} {design}", ["mean", "median"], rs.bootstrap_by, labels, **options
    )
    assert lazy.labels == whole.labels and lazy.assumptions == whole.assumptions
    assert_allclose(lazy.estimate, whole.estimate)
    assert_allclose(lazy.standard_error, whole.standard_error, rtol=0.25)
    assert_same_law(*(each[lazy.labels[1]].replicates[:, 0] for each in (lazy, whole)))


def test_a_small_group_is_skipped_and_omitted_rows_are_its_own():
    frame = pd.DataFrame({"g": list("abab") * 9 + ["c"], "x": [np.nan, *range(36)]})
    with pytest.warns(rs.FailedResamplesWarning, match="1 usable row"):
        groups = rs.bootstrap_by(dd.from_pandas(frame, 3), "g", "mean", nan_policy="omit", rng=1)
    assert groups.labels == ("a", "b") and list(groups.skipped) == ["c"]
    assert [groups[x].assumptions.n_omitted for x in "ab"] == [(1,), (0,)]


METRICS = {
    "x": "x",
    "rate": ("ratio", "y", "ms"),
    "p90": (rs.stats.quantile(0.9), "x"),
    "hit": "hit",
    "f1": (rs.stats.f1("macro"), "truth", "said"),
    "spread": (lambda v: v.std() / v.mean(), "y"),
}


@pytest.mark.parametrize(
    "design", [{}, {"cluster": "name", "simultaneous": True}, {"within": "half"}]
)
def test_experiments_agree_with_memory(design):
    frame = FRAME.assign(half=USER < 400, region=FRAME.region.mask(FRAME.index == 5))
    options = {"covariates": {"x": "y"}, "nan_policy": "omit", **design, **OPTIONS}
    lazy, whole = (
        quietly(rs.compare, data, "region", "south", METRICS, **options)
        for data in (dd.from_pandas(frame, 4), frame)
    )
    assert lazy.assumptions == whole.assumptions and lazy.n_omitted == whole.n_omitted == 1
    for ours, theirs in zip(lazy.rows, whole.rows, strict=True):
        assert ours[:3] == theirs[:3] and ours[3:6] == pytest.approx(theirs[3:6])
        assert ours[6:8] == pytest.approx(theirs[6:8], abs=0.25 * (theirs.high - theirs.low))


def test_faults_are_named():
    lazy = dd.from_pandas(FRAME, 3)
    for words, call in [
        (
            r"cluster 'u\d+' lies in both '...' and",
            lambda: rs.compare(lazy, "truth", "ant", "x", cluster="name"),
        ),
        (
            r"cluster \d+ lies in both",
            lambda: rs.bootstrap(
                lazy[["x", "user", "truth"]], "mean", scheme=rs.Cluster("user", "truth")
            ),
        ),
        ("control is 'east'", lambda: rs.compare(lazy, "region", "east", "x")),
        ("column 'z'", lambda: rs.compare(lazy, "region", "west", "z")),
        ("column 'z'", lambda: rs.bootstrap(lazy[["x"]], "mean", scheme=rs.Cluster("z"))),
        ("pair", lambda: rs.compare(lazy, "region", "west", "x", pair="user")),
        (
            "one cluster",
            lambda: rs.bootstrap(lazy[["x"]].assign(u=1), "mean", scheme=rs.Cluster("u")),
        ),
        ("negative", lambda: rs.bootstrap(lazy.x, "mean", weights=lazy.y - 1)),
        ("'auc' is not", lambda: rs.bootstrap(lazy[["hit", "x"]], "auc")),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


@pytest.mark.parametrize("scheme", [None, rs.Cluster("user")])
def test_data_that_change_between_passes_are_refused(scheme):
    reads = iter(range(1000))  # Dask pickles it, which itertools no longer allows
    frame = FRAME[["x", "user"]]
    lazy = dd.from_pandas(frame, 2).map_partitions(lambda part: part[next(reads) :], meta=frame[:0])
    with pytest.raises(ValueError, match="must not change"):
        rs.bootstrap(lazy, "mean", scheme=scheme, n_resamples=9)


def test_a_partition_of_ones_brings_in_no_class_of_zeros():
    frame = pd.DataFrame(
        {"truth": [1] * 50 + [1, -1] * 25, "said": [1] * 50 + [1, -1, -1, 1, 1] * 10}
    )
    found = rs.bootstrap(dd.from_pandas(frame, 2), "f1", **OPTIONS).estimate
    assert found == pytest.approx(metrics.f1_score(frame.truth, frame.said))
