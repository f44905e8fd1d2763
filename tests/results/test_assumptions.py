"""Every result says what it took the data to be, in print and in its exports."""

import json
import pickle

import numpy as np
import pytest

import restrap as rs

pytestmark = pytest.mark.filterwarnings("ignore:.*(stratum|cannot reject)")

X, Y = np.random.default_rng(0).lognormal(size=(2, 48))
GAPPED = np.where(np.arange(48) % 16 == 3, np.nan, X)
CELLS, ANIMALS = np.arange(48) // 4, np.arange(48) // 16
DIFFERENCE = rs.stats.difference("mean")
FEW = {"n_resamples": 199, "rng": 1}
OMIT = {"nan_policy": "omit"}
ENTRY_POINTS = {
    "bootstrap": lambda d, **o: rs.bootstrap(d, DIFFERENCE, **FEW, **o),
    "extended": lambda d, **o: rs.bootstrap(d, DIFFERENCE, **FEW, **o).extend(9),
    "interval": lambda d, **o: rs.bootstrap(d, DIFFERENCE, **FEW, **o).interval("basic"),
    "groups": lambda d, **o: rs.bootstrap_by(
        d, ANIMALS if o["paired"] else (ANIMALS,) * 2, DIFFERENCE, **FEW, **o
    ),
    "jackknife": lambda d, **o: rs.jackknife(d, DIFFERENCE, **o),
    "influence": lambda d, **o: rs.influence(d, DIFFERENCE, **o),
    "abc": lambda d, **o: rs.abc_interval(d, DIFFERENCE, **o),
    "test": lambda d, **o: rs.bootstrap_test(d, DIFFERENCE, null=0, **FEW, **o),
    "permutation": lambda d, paired, **o: rs.permutation_test(
        d, DIFFERENCE, kind="paired" if paired else "independent", **FEW, **o
    ),
    "stream": lambda d, **o: rs.Stream(DIFFERENCE, **FEW, **o).update(d).result(),
    "dask": lambda d, **o: rs.bootstrap(
        tuple(pytest.importorskip("dask.array").from_array(x, 20) for x in d),
        DIFFERENCE,
        **FEW,
        **o,
    ),
}


def assert_says(result, text):
    assert text in repr(result) and str(pickle.loads(pickle.dumps(result)).assumptions) == text
    if hasattr(result, "to_dict"):
        assert json.loads(json.dumps(result.to_dict()))["assumptions"]["text"] == text
    if hasattr(result, "_repr_html_"):
        assert text in result._repr_html_()


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_rows_and_pairing(entry):
    apart, paired = (ENTRY_POINTS[entry]((GAPPED, Y), paired=p, **OMIT) for p in (False, True))
    assert_says(apart, "45 and 48 rows used as independent samples, 3 and 0 omitted")
    assert_says(paired, "45 paired rows used, 3 omitted")
    assert apart.assumptions == rs.Assumptions((45, 48), (3, 0), False, (None,) * 2, (None,) * 2)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: rs.bootstrap(X, "mean", scheme=rs.Cluster(CELLS), **FEW), "12 clusters"),
        (
            lambda: rs.bootstrap(X, "mean", scheme=rs.Stratified(ANIMALS), **FEW),
            "3 strata, which are held fixed",
        ),
        (
            lambda: rs.bootstrap(X, "mean", scheme=rs.Cluster(CELLS, ANIMALS), **FEW),
            "12 clusters redrawn within 3 strata, which are held fixed",
        ),
        (
            lambda: rs.bootstrap_by(X, ANIMALS, "mean", scheme=rs.Cluster(CELLS), **FEW),
            "12 clusters",
        ),
        (
            lambda: rs.bootstrap_test(X, "mean", null=1, scheme=rs.Cluster(CELLS), **FEW),
            "12 clusters",
        ),
        (lambda: rs.jackknife(X, "mean", groups=CELLS), "12 clusters"),
        (lambda: rs.regression(X, Y, cluster=CELLS, **FEW), "12 clusters"),
        (
            lambda: rs.regression(X, Y, cluster=CELLS, method="wild", **FEW).curve([1]),
            "12 clusters",
        ),
        (lambda: rs.regression(X, Y, cluster=CELLS, **FEW).test(1), "12 clusters"),
        (lambda: rs.regression(X, Y, cluster=CELLS, **FEW).prediction_interval([1]), "12 clusters"),
        (lambda: rs.Stream("mean", **FEW).update(X, keys=CELLS).result(), "12 clusters"),
    ],
)
def test_clusters_and_strata(call, text):
    assert_says(call(), f"48 rows used; {text}")


def test_each_group_counts_its_own_rows():
    with pytest.warns(rs.FailedResamplesWarning, match="Skipped"):
        groups = rs.bootstrap_by(GAPPED, np.minimum(np.arange(48), 4) // 2, "mean", **FEW, **OMIT)
    assert str(groups[2].assumptions) == "42 rows used, 2 omitted"
    assert str(groups.assumptions) == "44 rows used, 3 omitted"
    assert str(rs.regression(GAPPED, Y, **FEW, **OMIT).assumptions) == "45 rows used, 3 omitted"


@pytest.mark.parametrize(("keys", "error"), [(4096, 0), (50_000, 0.08)])  # five standard errors
def test_a_stream_counts_over_chunks_and_shards(keys, error):
    shards = [rs.Stream("mean", n_resamples=9, rng=1, **OMIT).update([np.nan]) for _ in range(2)]
    for shard, ids in zip(shards, (np.arange(keys), np.arange(keys // 2)), strict=True):
        shard.update(np.cos(ids), keys=ids)
    found = shards[0].merge(shards[1]).result().assumptions
    assert found.n_rows == (1.5 * keys,) and found.n_omitted == (2,)
    assert found.n_clusters[0] == pytest.approx(keys, rel=error)
    assert found.approximate == ("about" in str(found)) == bool(error)


TABLE = [[1, 1], [2, 2], [3, 1], [4, 2], [50, None], [60, None]]


@pytest.mark.parametrize(
    "call",
    [
        lambda: rs.bootstrap(TABLE, "mean", **FEW, **OMIT).interval("basic"),
        lambda: rs.bootstrap(TABLE, lambda t: t[:, 0].mean(), **FEW, **OMIT).interval("basic"),
        lambda: rs.bootstrap_by(TABLE, [0] * 6, "mean", **FEW, **OMIT).interval("basic"),
        lambda: rs.jackknife(TABLE, "mean", **OMIT),
        lambda: rs.regression(TABLE, X[:6], method="residual", **FEW, **OMIT).interval("basic"),
    ],
)
def test_gaps_that_cost_another_column_many_rows(call):
    with pytest.warns(rs.ReliabilityWarning, match="column 0 2 of its 6 values") as heard:
        result = call()
    assert result.notes == (str(heard[0].message),)
    assert str(result.assumptions) == "4 rows used, 2 omitted"


def test_gaps_that_cost_little_or_nothing():
    assert not rs.jackknife(TABLE, "ratio", **OMIT).notes
    assert not rs.jackknife(np.c_[GAPPED, Y], "mean", **OMIT).notes


@pytest.mark.parametrize(
    ("options", "rule"),
    [({}, "double"), ({"two_sided": "absolute"}, "absolute"), ({"alternative": "greater"}, None)],
)
def test_a_test_gives_its_alternative_and_rule(options, rule):
    side = options.get("alternative", "two-sided")
    for test in (
        rs.permutation_test((X, Y), DIFFERENCE, **FEW, **options),
        rs.bootstrap_test((X, Y), DIFFERENCE, null="equal_means", **FEW, **options),
        rs.regression(X, Y, **FEW).test(1, **options),
    ):
        assert f"alternative={side!r}, two_sided={rule!r}" in repr(test)
        assert (test.to_dict()["alternative"], test.to_dict()["two_sided"]) == (side, rule)
