"""Stream: one pass, any chunks, shards and keys."""

import copy
import datetime
import functools
import pickle

import numpy as np
import pytest
from oracles import BUILT_INS, SMOOTH, assert_frequencies, assert_same_law, example
from scipy import stats

import restrap as rs


def streamed(statistic, columns, cuts=(), keys=None, **options):
    stream = rs.Stream(statistic, **{"n_resamples": 999, "rng": 1, **options})
    for rows in np.split(np.arange(len(columns[0])), cuts):
        stream.update(tuple(c[rows] for c in columns), keys=None if keys is None else keys[rows])
    return stream


@pytest.mark.parametrize("name", SMOOTH)
def test_merged_shards_agree_with_memory(name):
    statistic, twin, kinds = BUILT_INS[name]
    columns = example(kinds, 900)
    order = np.argsort(columns[-1])  # so that the shards have different centres and scales
    options = {"paired": True, "n_resamples": 4000}
    first, second, third = (
        streamed(statistic, [c[rows] for c in columns], [1, 100], rng=(1, i), **options)
        for i, rows in enumerate(np.split(order, [500, 890]))
    )
    result = first.merge(second.merge(third)).result()
    whole = rs.bootstrap(columns, statistic, scheme=rs.Poisson(), rng=2, **options)
    assert result.estimate == pytest.approx(twin(*columns), rel=1e-10)
    assert_same_law(result.replicates, whole.replicates)
    tangent = rs.influence(columns, statistic, paired=True)
    assert result._replicates.acceleration[0] == pytest.approx(
        tangent.acceleration, rel=1e-3, abs=1e-6
    )
    assert result._replicates.own_error[0] == pytest.approx(tangent.standard_error, rel=1e-5)
    for method in ("bca", "studentized"):
        ours, theirs = result.interval(method), whole.interval(method)
        noise = 5 * np.hypot(ours.mc_error, theirs.mc_error)  # false alarms: under 1e-4 in all
        assert (np.abs(np.subtract(ours, theirs)) < noise).all()


def test_chunks_threads_and_pickling_change_no_bits():
    (x,) = example("r", 150_000)
    whole = streamed("var", [x], n_resamples=99, workers=1).result()
    stream = streamed("var", [x[:70_000]], [*range(80), 65_536], n_resamples=99, workers=2)
    stream.result()
    stream = pickle.loads(pickle.dumps(stream)).update([]).update(x[70_000:])
    assert stream.n_rows == len(x)
    np.testing.assert_array_equal(stream.result().replicates, whole.replicates)
    assert pickle.loads(pickle.dumps(whole)).interval() == whole.interval()


def test_blocks_do_not_share_weights_and_memory_is_flat():
    block, stream, sizes = example("r", 2**16)[0], rs.Stream("mean", n_resamples=500, rng=1), []
    for _ in range(16):
        sizes.append(len(pickle.dumps(stream.update(block))))
    assert max(sizes) < 1.1 * sizes[0] < 30_000
    assert stream.result().standard_error == pytest.approx(block.std() / 2**10, rel=0.16)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e150])
def test_digits_survive_an_offset_and_a_constant_shard(scale):
    x = (1e9 + np.append(np.zeros(50), example("r", 500)[0])) * scale
    merged = streamed("std", [x[:50]]).merge(streamed("std", [x[50:]], rng=2))
    assert merged.result().estimate == pytest.approx((x / scale).std() * scale, rel=1e-6)


@pytest.mark.filterwarnings("ignore::restrap.FailedResamplesWarning")
def test_a_keys_weight_is_poisson_and_independent_of_the_next():
    weights = rs.stats.of_means(lambda m: m[..., :2] / m[..., 2:])
    table = np.eye(3)[[0, 1, *[2] * 2000]] * [1, 1, 1 / 2000]
    stream = rs.Stream(weights, n_resamples=20_000, rng=1).update(table, keys=np.arange(2002))
    counts = stream.result().replicates.round().astype(int).clip(max=4)
    law = np.append(stats.poisson.pmf(range(4), 1), stats.poisson.sf(3, 1))
    assert_frequencies(np.bincount(counts @ [5, 1], minlength=25), np.outer(law, law).ravel())


def test_keys_make_a_cluster_bootstrap_however_rows_are_sharded():
    rng = np.random.default_rng(0)
    users = rng.integers(400, size=5000)
    x = rng.exponential(size=400)[users] + rng.normal(size=5000)
    keys = np.array([f"user {user}" for user in users])
    whole = streamed("mean", [x], keys=keys, n_resamples=4000).result()
    template = rs.Stream("mean", n_resamples=4000, rng=1)
    first, second = (copy.deepcopy(template).update(x[i::2], keys=list(keys[i::2])) for i in (0, 1))
    np.testing.assert_allclose(first.merge(second).result().replicates, whole.replicates, 1e-12)
    clustered = rs.bootstrap(x, "mean", scheme=rs.Cluster(users), n_resamples=4000, rng=1)
    assert_same_law(whole.replicates, clustered.replicates)
    assert whole._replicates.acceleration[0] == pytest.approx(
        clustered._replicates.acceleration[0], abs=0.03
    )
    assert whole._replicates.units[0] == pytest.approx(
        5000**2 / (np.bincount(users) ** 2).sum(), rel=0.12
    )
    assert whole.interval().method == "bca (adjusted)"
    with pytest.raises(ValueError, match="not valid"):
        whole.interval("studentized")


def test_a_key_is_the_same_whatever_holds_it():
    x, numbers = np.arange(60.0), np.arange(60) % 30
    days = np.datetime64("2020-01-01") + numbers
    times = [datetime.datetime.fromisoformat(str(day)) for day in days]
    for forms in (
        [numbers, numbers.astype(float), numbers.astype(np.uint8), list(numbers)],
        [days, days.astype("M8[ns]"), days.tolist(), times],
    ):
        found = [rs.Stream("mean", n_resamples=9, rng=1).update(x, keys=k) for k in forms]
        assert len({stream.result().standard_error for stream in found}) == 1


def test_two_arms_that_arrive_apart():
    a, b = example("rr", 2000)
    stream = rs.Stream(rs.stats.difference(np.mean), n_resamples=4000, rng=1)
    stream.update((a, []))
    with pytest.raises(ValueError, match="each sample"):
        stream.result()
    result = stream.update(([], b)).result()
    assert result.estimate == pytest.approx(a.mean() - b.mean())
    assert result.standard_error == pytest.approx(np.sqrt((a.var() + b.var()) / 2000), rel=0.06)


def test_tables_and_many_features():
    table = np.random.default_rng(0).lognormal(size=(500, 12))
    by_column = rs.Stream("mean", rng=1, n_resamples=999).update(table).result()
    np.testing.assert_allclose(by_column.estimate, table.mean(axis=0))
    assert by_column.interval().method == "studentized (adjusted)"
    overall = rs.stats.of_means(lambda m: m.sum(axis=-1))
    result = rs.Stream(overall, rng=1, n_resamples=999).update(table).result()
    np.testing.assert_allclose(result.replicates, by_column.replicates.sum(axis=1))
    assert result.interval().method == "bca (adjusted)" and not result.diagnose()
    with pytest.raises(ValueError, match="needs the rows again"):
        result.extend(1)


def test_merges_that_would_mislead_are_refused():
    x, keys = np.arange(50.0), np.arange(50)
    stream, other = streamed("mean", [x]), streamed("mean", [x], rng=2)
    before = stream.merge(other).result().replicates
    for message, refused in [
        ("same rng", streamed("mean", [x + 1])),
        ("same rng", streamed("mean", [x + 1], rng=2)),
        ("already", stream),
        ("already", pickle.loads(pickle.dumps(other))),
        ("already", streamed("mean", [x], rng=3).merge(other)),
        ("same statistic", streamed("var", [x], rng=3)),
        ("same statistic", streamed("mean", [x], rng=3, n_resamples=5)),
        ("has keys", streamed("mean", [x], keys=keys, rng=3)),
        ("other columns", streamed("mean", [x.reshape(25, 2)], rng=3)),
    ]:
        with pytest.raises(ValueError, match=message):
            stream.merge(refused)
    np.testing.assert_array_equal(stream.result().replicates, before)
    keyed, again = (streamed("mean", [x], keys=keys) for _ in range(2))
    with pytest.raises(ValueError, match="need the same rng"):
        keyed.merge(streamed("mean", [x], keys=keys, rng=2))
    with pytest.raises(ValueError, match="already"):
        keyed.merge(again).merge(again)
    with pytest.raises(ValueError, match="same rng"):
        rs.Stream("mean", n_resamples=999, rng=2).merge(other).update(x)


def test_a_bad_chunk_leaves_the_stream_as_it_was():
    columns = example("bb", 100)
    stream = streamed("ets", columns)
    before = stream.result().replicates
    for chunk, keys in [
        (([0, np.nan], [0, 1]), None),
        (([0, 2], [0, 1]), None),
        (([0, "1"], [0, 1]), None),
        (([0, 1], [0]), None),
        ([0, 1], None),
        (columns, range(100)),
    ]:
        with pytest.raises((ValueError, TypeError)):
            stream.update(chunk, keys=keys)
    np.testing.assert_array_equal(stream.result().replicates, before)
    assert rs.Stream("sum", nan_policy="omit").update([1, None]).update([np.nan]).n_rows == 1
    for statistic in (
        "auc",
        ["mean", "gini"],
        rs.stats.opaque(np.mean),
        rs.stats.difference("mad"),
    ):
        with pytest.raises(ValueError, match="function of means"):
            rs.Stream(statistic)


def test_a_sum_with_keys_is_refused():
    with pytest.raises(ValueError, match="sum over clusters"):
        rs.Stream("sum").update([1, 2, 3], keys=[1, 1, 2])


@pytest.mark.parametrize(
    "features",
    [
        lambda c: lambda x: x > c,
        lambda c: lambda x, c=c: x > c,
        lambda c: functools.partial(np.less, c),
    ],
)
def test_functions_merge_only_with_the_same_values_bound(features):
    def stream(limit, seed):
        statistic = rs.stats.of_means(lambda m: m[..., 0], features(limit))
        return rs.Stream(statistic, n_resamples=9, rng=seed).update(range(10))

    assert stream(1.5, 1).merge(stream(1.5, 2)).n_rows == 20
    with pytest.raises(ValueError, match="same statistic"):
        stream(1.5, 1).merge(stream(2.5, 2))
