"""Dask collections as data, and a real local cluster on loopback."""

import os
import pickle
import signal
import time

import numpy as np
import pytest
from oracles import BUILT_INS, SMOOTH, all_resamples, assert_drawn_from, assert_same_law, example

import restrap as rs
from restrap._engine.execution.executors import _Shipment
from restrap._engine.replication import first_pass

da = pytest.importorskip("dask.array")
dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")
pd = pytest.importorskip("pandas")


@pytest.mark.parametrize("chunks", [(1, 1, 3), (2, 0, 3), (5,)])
def test_the_law_is_exactly_multinomial(chunks):
    x = 6.0 ** np.arange(5)  # a sum tells each row's count
    result = rs.bootstrap(da.from_array(x, (chunks,)), "sum", n_resamples=30_000, rng=1)
    assert_drawn_from(result.replicates.round(6), x[all_resamples(5)].sum(axis=1))


@pytest.mark.parametrize("name", SMOOTH)
def test_agrees_with_memory(name):
    statistic, twin, kinds = BUILT_INS[name]
    columns = example(kinds, 900)
    order = np.argsort(columns[-1])
    lazy = tuple(da.from_array(c[order], 250 + 100 * i) for i, c in enumerate(columns))
    options = {"paired": True, "n_resamples": 4000, "rng": 1}
    result, whole = (rs.bootstrap(data, statistic, **options) for data in (lazy, columns))
    assert result.estimate == pytest.approx(twin(*columns), rel=1e-10)
    assert_same_law(result.replicates, whole.replicates)
    for method in ("bca", "studentized"):
        ours, theirs = result.interval(method), whole.interval(method)
        noise = 5 * np.hypot(ours.mc_error, theirs.mc_error)  # false alarms: under 1e-4 in all
        assert (np.abs(np.subtract(ours, theirs)) < noise).all()


def test_frames_missing_values_and_two_samples():
    frame = pd.DataFrame(dict(zip("ab", example("rr", 600), strict=True)))
    frame.loc[::7, "a"] = np.nan
    lazy = dd.from_pandas(frame, npartitions=4)
    with pytest.raises(ValueError, match="missing value") as caught:
        rs.bootstrap(lazy, "mean")
    assert "partition" in caught.value.__notes__[0]
    with pytest.warns(rs.ReliabilityWarning, match="column 'b' 86 of its 600 values"):
        result = rs.bootstrap(lazy, "mean", nan_policy="omit", n_resamples=99, rng=1)
    assert str(result.assumptions) == "514 rows used, 86 omitted"
    assert result.names == ("a", "b")
    np.testing.assert_allclose(result.estimate, frame.dropna().mean())
    arms = lazy.b[lazy.index < 200], lazy.b[lazy.index >= 200]  # each has empty partitions
    change = rs.bootstrap(arms, rs.stats.difference("mean"), n_resamples=4000, rng=1)
    expected = np.sqrt(frame.b[:200].var() / 200 + frame.b[200:].var() / 400)
    assert change.standard_error == pytest.approx(expected, rel=0.06)


def test_many_features_extending_and_pickling():
    table = np.random.default_rng(0).lognormal(size=(500, 12))
    total = rs.stats.of_means(lambda m: m.sum(axis=-1))
    wide = rs.bootstrap(da.from_array(table, (200, 5)), total, n_resamples=500, rng=1)
    summed = da.from_array(table.sum(axis=1), 200)
    narrow = rs.bootstrap(summed, np.mean, n_resamples=200, rng=1).extend(300)
    np.testing.assert_allclose(wide.interval("studentized"), narrow.interval("studentized"))
    assert pickle.loads(pickle.dumps(narrow)).interval() == narrow.interval()


def test_what_dask_data_cannot_do():
    x = da.arange(10, chunks=5)
    for message, call in [
        ("function of means", lambda: rs.bootstrap(x, "mad")),
        ("minimum or maximum", lambda: rs.bootstrap(x, "max")),
        ("names of columns", lambda: rs.bootstrap(x, "mean", scheme=rs.Cluster([0, 1] * 5))),
        ("or a Dask collection", lambda: rs.bootstrap(x, "mean", weights=np.ones(10))),
        ("another scheme", lambda: rs.bootstrap(x, "mean", scheme=rs.Stationary())),
        ("mixes", lambda: rs.bootstrap((x, np.arange(10)), "corr")),
        ("two arrays", lambda: rs.bootstrap(x, "corr")),
        ("at least 2", lambda: rs.bootstrap(x[:1], "mean")),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            call()


def dies_once(folder):
    """Returns a function that kills the first worker process to call it."""
    caller = os.getpid()

    def maybe_die():
        if os.getpid() != caller:
            try:
                os.mkdir(folder / "died")
            except FileExistsError:
                return
            time.sleep(0.2)
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    return maybe_die


@pytest.mark.whole_process
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_cluster_gives_the_local_bits_and_survives_lost_workers(tmp_path_factory):
    (x,) = example("r", 40_000)
    lazy, options = da.from_array(x, 5000), {"n_resamples": 400, "rng": 1}
    folders = [tmp_path_factory.mktemp(name) for name in ("callable", "partitions", "loads")]
    first, second, third = map(dies_once, folders)

    class Statistic:
        def __init__(self):
            self.loads = folders[2]

        def __setstate__(self, state):
            self.__dict__.update(state)
            with open(self.loads / "log", "a") as log:
                log.write("loaded\n")

        def __call__(self, values):
            return values.std()

    local = rs.bootstrap(x, Statistic(), **options)
    threaded = rs.bootstrap(lazy, "var", **options)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        spread = rs.bootstrap(x, Statistic(), executor=client.get_executor(), **options)
        np.testing.assert_array_equal(spread.replicates, local.replicates)
        assert len((folders[2] / "log").read_text().split()) <= 3  # not once for each of 8 tasks

        spread = rs.bootstrap(x, lambda v: first() or v.std(), executor=client, **options)
        np.testing.assert_array_equal(spread.replicates, local.replicates)

        fragile = lazy.map_blocks(lambda block: second() or block, meta=x[:0])
        remote = rs.bootstrap(fragile, "var", executor=client, **options)
        np.testing.assert_array_equal(remote.replicates, threaded.replicates)
        assert remote.interval() == threaded.interval()

        # Clusters are shuffled, and a worker dies in the middle of that.
        frame = dd.from_pandas(pd.DataFrame({"x": x, "user": np.arange(len(x)) % 9973}), 8)
        reads = folders[2] / "reads"

        def read(part):
            with open(reads, "a") as log:
                log.write(".")
            if reads.stat().st_size > 13:  # once for the plan, and eight times for the census
                third()
            return part

        clustered = {"scheme": rs.Cluster("user"), **options}
        statistics = ["mean", rs.stats.quantile(0.99)]
        fragile = frame.map_partitions(read, meta=frame._meta)
        remote = rs.bootstrap(fragile, statistics, executor=client, **clustered)
        local = rs.bootstrap(frame, statistics, **clustered)
        np.testing.assert_array_equal(remote.replicates, local.replicates)

        small = da.from_array(x[:400], 200)
        for call in range(200):  # a hang would end in the timeout of the whole run
            statistic = ("mean", "median")[call % 2]
            assert rs.bootstrap(small, statistic, executor=client, n_resamples=9).n_resamples == 9
    assert all((folder / "died").exists() for folder in folders)


def test_columns_of_a_shuffled_frame_keep_their_rows():
    a = np.arange(2000.0)
    frame = dd.from_pandas(pd.DataFrame({"k": a % 200, "x": a, "y": 2 * a}), 8).shuffle("k")
    assert rs.bootstrap((frame.x, frame.y), "cov", n_resamples=9).estimate == pytest.approx(
        2 * a.var(ddof=1)
    )
    for apart in (lambda: rs.regression(frame[["x"]], frame.y), lambda: rs.Cluster(frame.k)):
        with pytest.raises(TypeError, match=r"dask\.compute"):
            apart()


def test_what_is_shipped_does_not_change_when_it_is_used():
    """A worker pickles it for another while its own tasks run."""
    job = rs.bootstrap(
        pd.DataFrame({"k": list("abab"), "x": range(4)}), len, n_resamples=9
    )._replicates.job
    shipment = _Shipment(pickle.dumps(job))
    fresh = pickle.loads(pickle.dumps(job.samples[0]))
    before = pickle.dumps(shipment), list(fresh.__getstate__())
    assert first_pass(shipment.opened(), 0, 9).values.shape == (9, 1) and fresh.ranges
    assert (pickle.dumps(shipment), list(fresh.__getstate__())) == before


@pytest.mark.whole_process
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_large_data_wait_for_an_adaptive_clusters_first_worker():
    frame = pd.DataFrame({"x": np.arange(300.0), "text": [f"{i:40000}" for i in range(300)]})
    options = {"n_resamples": 20, "rng": 1}
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(
            n_workers=0, processes=False, protocol="tcp", **settings
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=2, interval="100ms")
        spread = rs.bootstrap(
            frame, rs.stats.opaque(lambda f: f.x.mean()), executor=client, **options
        )
    local = rs.bootstrap(frame.x, rs.stats.opaque(lambda x: x.mean()), **options)
    np.testing.assert_array_equal(spread.replicates, local.replicates)
