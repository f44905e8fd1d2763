"""Quantiles and groups on streams, against NumPy and data in memory."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import assert_same_law
from same_resamples import quietly

import restrap as rs

RNG = np.random.default_rng(0)
USER = RNG.integers(400, size=8000)
X = RNG.lognormal(size=8000) * RNG.lognormal(size=400)[USER]
OPTIONS = {"n_resamples": 1500, "rng": 1}


@given(
    st.lists(
        st.floats(-1e12, 1e12, allow_subnormal=False) | st.floats(1, 1.2), min_size=2, max_size=200
    ),
    st.floats(0.01, 0.99),
    st.sampled_from([0.5, 0.05, 1e-6]),
)
def test_an_order_statistic_is_within_the_relative_error(values, share, error):
    rank = min(max(round(share * (len(values) + 1)), 1), len(values))
    values = np.array([-2e12, *values, 2e12])
    stream = rs.Stream(
        rs.stats.quantile(rank / (len(values) - 1)), n_resamples=9, relative_error=error
    )
    found = quietly(stream.update(values[::2]).update(values[1::2]).result).estimate
    assert found == pytest.approx(np.sort(values)[rank], rel=error, abs=0.2)


@pytest.mark.parametrize("keyed", [False, True])
def test_an_interval_allows_for_a_coarse_sketch(keyed):
    """Nearly all of one bucket's rows lie at its low end, so even spacing is far off."""
    x = np.r_[10 + RNG.random(50_000) / 100, 11.0]
    stream = rs.Stream("median", relative_error=0.2, n_resamples=299, rng=1)
    with pytest.warns(rs.ReliabilityWarning, match="sketch is coarse"):
        result = stream.update(x, keys=np.arange(len(x)) % 999 if keyed else None).result()
    assert result.estimate > 10.3
    for method in ("auto", "percentile", "normal"):
        low, high = result.interval(method)
        assert 9.4 < low < np.median(x) < high and result.pvalue(np.median(x), method) > 0.05


@pytest.mark.parametrize(
    ("streamed", "held"),
    [
        ({}, {}),
        ({"keys": USER}, {"scheme": rs.Cluster(USER)}),
        ({"weights": 1 + USER % 7}, {"weights": 1 + USER % 7}),
        ({"counts": USER % 3}, {"counts": USER % 3}),
        ({"counts": USER % 3, "keys": USER}, {"counts": USER % 3, "scheme": rs.Cluster(USER)}),
    ],
)
@pytest.mark.parametrize("statistic", [rs.stats.quantile([0.5, 0.95]), ["mean", "median"]])
def test_a_fine_sketch_agrees_with_memory(streamed, held, statistic):
    result = rs.Stream(statistic, relative_error=1e-4, **OPTIONS).update(X, **streamed).result()
    whole = rs.bootstrap(X, statistic, **held, **OPTIONS)
    assert_allclose(result.estimate, whole.estimate, rtol=1e-4)
    assert_allclose(result.standard_error, whole.standard_error, rtol=0.15)
    ends = whole.interval()
    assert (np.abs(np.subtract(result.interval(), ends)) < 0.15 * (ends.high - ends.low)).all()
    together = [np.corrcoef(each.replicates.T)[0, 1] for each in (result, whole)]
    assert together[0] == pytest.approx(together[1], abs=0.13)


@pytest.mark.parametrize("keyed", [False, True])
def test_chunks_and_shards_change_no_bit_of_a_quantile(keyed):
    def fed(rows, seed):
        stream = rs.Stream(lambda v: np.percentile(v, 95), n_resamples=300, rng=seed)
        for own in np.array_split(rows, 7):
            stream.update(X[own], keys=USER[own] if keyed else None)
        return stream

    rows = np.arange(len(X))
    merged = fed(rows[::2], 1).merge(fed(rows[1::2], 2 - keyed)).result()
    assert_array_equal(merged.replicates, fed(rows, 1).result().replicates)


def test_a_key_has_one_weight_for_means_and_quantiles():
    flags = (USER % 2).astype(float)
    stream = rs.Stream(["mean", "median"], **OPTIONS).update(flags, keys=USER)
    means, medians = stream.result().replicates.T
    clear = np.abs(means - 0.5) > 1e-3
    assert_array_equal(medians[clear], means[clear] > 0.5)


def test_groups_are_streams_of_their_own():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"x": X, "user": USER, "route": np.array(["/a", "/b"])[USER % 2]})
    frame.loc[0, "route"], frame.loc[1, "x"] = "/rare", np.nan
    shards = [rs.Stream("median", nan_policy="omit", **OPTIONS) for _ in range(2)]
    for k, first in enumerate(range(0, 8000, 1000)):
        shards[k % 2].update(frame[first : first + 1000], keys="user", labels="route")
    with pytest.warns(rs.FailedResamplesWarning, match="/rare"):
        groups = shards[0].merge(shards[1]).groups()
    assert groups.labels == ("/a", "/b") and groups.assumptions.n_omitted == (1,)
    for label, rows in frame.dropna()[1:].groupby("route"):
        alone = rs.Stream("median", **OPTIONS).update(rows[["x"]], keys=rows.user).result()
        assert_array_equal(groups[label].replicates, alone.replicates)
    with pytest.raises(ValueError, match=r"groups\(\)"):
        shards[0].result()
    with pytest.raises(ValueError, match="no labels"):
        shards[0].update(frame[["x", "user"]], keys="user")


def test_groups_without_keys_draw_apart():
    groups = (
        rs.Stream("mean", **OPTIONS).update(np.r_[X, X], labels=np.repeat([1, 2], 8000)).groups()
    )
    assert abs(np.corrcoef(groups[1].replicates, groups[2].replicates)[0, 1]) < 0.1
    assert_same_law(groups[2].replicates, rs.bootstrap(X, "mean", **OPTIONS).replicates)


def test_a_classifier_learns_its_classes_from_the_first_chunk():
    truth, said = np.array(list("abc"))[USER % 3], np.array(list("abc"))[USER % 6 % 4 % 3]
    stream = rs.Stream(rs.stats.f1("macro"), **OPTIONS).update((truth[:50], said[:50]))
    for kind in "cab":
        rows = 50 + np.flatnonzero(said[50:] == kind)
        stream.update((truth[rows], said[rows]))
    whole = rs.bootstrap((truth, said), rs.stats.f1("macro"), **OPTIONS)
    assert stream.result().estimate == pytest.approx(whole.estimate)
    assert_same_law(stream.result().replicates, whole.replicates)
    with pytest.raises(ValueError, match="class 'd'"):
        stream.update((["a"], ["d"]))


@pytest.mark.parametrize("sign", [1, -1])
def test_two_quantiles_err_together_as_their_clusters_do(sign):
    noise, effect = RNG.normal(size=(2, 8000)), RNG.normal(size=400)[USER]
    pair, change = (
        (noise[0] + effect, noise[int(sign > 0)] + sign * effect),
        rs.stats.difference("median"),
    )
    stream = rs.Stream(change, paired=False, relative_error=1e-3, **OPTIONS)
    for result in (
        stream.update(pair, keys=(USER, USER)).result(),
        rs.bootstrap(pair, change, paired=True, scheme=rs.Cluster(USER), **OPTIONS),
    ):
        assert np.ptp(result.interval()) == pytest.approx(3.92 * result.standard_error, rel=0.25)


def test_an_hour_that_a_zone_repeats_is_one_group_after_a_restart():
    hours = pytest.importorskip("pandas").date_range(
        "2025-10-26", periods=5, freq="h", tz="Europe/Paris"
    )
    chunk = {"chunk": X[:100], "labels": hours.repeat(20).to_series()}
    saved = rs.Stream("mean", **OPTIONS).update(**chunk).to_bytes()
    assert len(rs.Stream.from_bytes(saved).update(**chunk).groups()) == 5


def test_a_lone_number_can_be_mapped():
    for result in (
        rs.bootstrap(X, "mean", **OPTIONS),
        rs.Stream("mean", **OPTIONS).update(X).result(),
    ):
        assert_allclose(result.map(np.log).replicates, np.log(result.replicates))
