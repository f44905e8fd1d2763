"""Inside a long-lived process: threads, forks, interruptions, progress and limits."""

import _thread
import io
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import restrap as rs
from restrap._engine.execution import cpus, progress

X = np.random.default_rng(0).lognormal(size=3000)
linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals or limits")


def run_script(script):
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def several_calls(seed):
    options = {"n_resamples": 999, "rng": seed}
    results = [
        rs.bootstrap(X, "var", **options),
        rs.bootstrap(X, "median", scheme=rs.Stationary(), **options),
        rs.bootstrap(X[:200], "mean", scheme=rs.Smoothed(), **options),
        rs.regression(X[:300], X[300:600], method="wild", **options),
    ]
    return np.concatenate([np.append(each.replicates, each.interval()) for each in results])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("how", ["threads", "fork", "spawn"])
def test_concurrent_calls_give_the_bits_of_a_lone_one(how):
    if how not in ("threads", *multiprocessing.get_all_start_methods()):
        pytest.skip(f"no {how} here")
    seeds, state = [1, 2] * (6 if how == "threads" else 1), pickle.dumps(np.random.get_state())  # noqa: NPY002
    alone = {seed: several_calls(seed) for seed in (1, 2)}
    pool = ThreadPoolExecutor(8)
    if how != "threads":
        pool = ProcessPoolExecutor(1, multiprocessing.get_context(how))
    with pool:
        for seed, found in zip(seeds, pool.map(several_calls, seeds), strict=True):
            np.testing.assert_array_equal(found, alone[seed])
    rs.bootstrap(X, "mean", n_resamples=9)
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 2.5),
        ("0::/elsewhere", {"cpu.max": "50000 100000"}, 0.5),
        ("0::/", {"cpu.max": "max 100000"}, np.inf),
        (
            "3:cpu,cpuacct:/pod",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            3,
        ),
        (
            "3:cpuacct,cpu:/pod",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            3,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, np.inf),
    ],
)
def test_container_quotas(membership, files, quota, tmp_path, monkeypatch):
    for name, text in {**files, "membership": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    found = cpus.cpu_quota(str(tmp_path / "membership"), str(tmp_path))
    assert found == quota
    monkeypatch.setattr(cpus, "cpu_quota", lambda *_: found)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 5}, raising=False)
    assert cpus.usable_cpus() == {2.5: 2, 0.5: 1, np.inf: 4, 3: 3}[quota]


@linux
@pytest.mark.whole_process
def test_ctrl_c_ends_long_calls_and_their_threads():
    """Each call would take minutes, and the first has chunks of seconds."""
    output = run_script("""
import os, signal, threading, time, numpy as np, restrap as rs
table = np.random.default_rng(0).random((4_000_000, 2))
x, keys = table[:50_000, 0], np.arange(len(table)) % 9999
ready = rs.bootstrap(x, "mean", n_resamples=200)
for call in [
    lambda: rs.bootstrap((table, table[::-1]), "corr", n_resamples=10**6, workers=2),
    lambda: rs.bootstrap(x[:9], lambda v: time.sleep(0.05) or 1, workers=2),
    lambda: rs.bootstrap(x, "mad", n_resamples=10**7),
    lambda: ready.interval("calibrated", n_inner=10**6),
    lambda: rs.permutation_test((x, x), rs.stats.difference("median"), n_resamples=10**7),
    lambda: rs.Stream("mean", n_resamples=10**6).update(table[:, 0], keys=keys),
]:
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    began = time.monotonic()
    signal.setitimer(signal.ITIMER_REAL, 0.6)
    try:
        call()
    except KeyboardInterrupt:
        print(time.monotonic() - began - 0.6, threading.active_count())
""")
    delays, threads = np.array([line.split() for line in output.splitlines()], float).T
    assert len(delays) == 6 and delays.max() < 1 and (threads == 1).all()


@pytest.mark.parametrize("scheme", [rs.IID(1000), rs.Subsample(1000)])
def test_rows_past_two_to_the_32(scheme):
    n = 2**32 + 2**31
    rows = next(rs.indices(n, scheme, rng=1))
    assert 0 <= rows.min() < 2**31 and 2**32 < rows.max() < n


@pytest.mark.whole_process
def test_small_calls_keep_no_memory():
    def calls(count):
        for seed in range(count):
            rs.bootstrap(X[: 20 + seed % 300], "mean", n_resamples=199, rng=seed).interval("basic")
        return sys.getallocatedblocks()

    assert calls(400) + 300 > calls(1500)


def test_a_callback_hears_of_progress_on_the_calling_thread():
    heard = []

    def listen(done, total):
        heard.append((done, total, threading.get_ident()))

    result = rs.bootstrap(X, "mad", rng=1, workers=2, progress=listen)
    done, totals, threads = zip(*heard, strict=True)
    assert len(done) > 2 and list(done) == sorted(set(done)) and done[-1] == 9999
    assert set(totals) == {9999} and set(threads) == {threading.get_ident()}
    np.testing.assert_array_equal(result.replicates, rs.bootstrap(X, "mad", rng=1).replicates)
    pickle.loads(pickle.dumps(result)).extend(5)
    assert len(heard) == len(done)


@pytest.mark.parametrize(
    "call",
    [
        lambda **o: rs.bootstrap(X, "mad", workers=2, **o),
        lambda **o: rs.bootstrap(X, lambda v: time.sleep(0.01) or 1, **o),
        lambda **o: rs.bootstrap_by(X, np.arange(3000) // 100, "mean", **o),
        lambda **o: rs.permutation_test((X, X), rs.stats.difference("mean"), **o),
        lambda **o: rs.bootstrap_test(X, "mean", null=1, **o),
        lambda **o: rs.regression(X, X**2, **o),
        lambda **o: rs.coverage(lambda rng: rng.random(9), 0.5, "mean", **o),
    ],
)
def test_a_callback_cancels(call):
    before = threading.active_count()
    with pytest.raises(rs.Cancelled):
        call(progress=lambda done, total: np.bool_(done < 0))
    assert threading.active_count() == before
    with pytest.raises(TypeError, match="progress must be"):
        call(progress="yes")


@pytest.mark.parametrize(
    ("setting", "terminal", "patience", "shown"),
    [
        (True, False, 99, True),
        (None, True, 0, True),
        (None, True, 99, False),
        (None, False, 0, False),
        (False, True, 0, False),
    ],
)
def test_when_a_bar_appears(setting, terminal, patience, shown, monkeypatch):
    pytest.importorskip("tqdm")
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_PATIENCE", patience)
    before = threading.active_count()
    rs.bootstrap(X, "mad", n_resamples=999, progress=setting)
    assert ("/999" in stream.getvalue()) == shown
    assert threading.active_count() == before


def test_a_bar_leaves_the_start_method_open():
    pytest.importorskip("tqdm")
    assert (
        run_script("""
import multiprocessing, restrap as rs
rs.bootstrap(range(99), "mean", progress=True)
print(multiprocessing.get_start_method(allow_none=True))
""")
        == "None\n"
    )


def test_the_import_allocates_no_large_block():
    """Freeing one moves glibc's threshold for the whole process."""
    output = run_script("""
import numpy, tracemalloc
tracemalloc.start()
import restrap
now, peak = tracemalloc.get_traced_memory()
print(peak - now)
""")
    assert int(output) < 2**21


@pytest.mark.parametrize("allowed", [0, 1])
@pytest.mark.parametrize("statistic", ["mean", rs.stats.opaque(lambda v: v.mean())])
def test_a_call_goes_on_when_no_further_thread_can_start(statistic, allowed, monkeypatch):
    alone, asked = rs.bootstrap(X, statistic, n_resamples=2999, rng=1, workers=1), []

    def limited(start):
        def attempt(*arguments):
            asked.append(1)
            if len(asked) > allowed:
                raise RuntimeError("can't start new thread")
            return start(*arguments)

        return attempt

    monkeypatch.setattr(threading.Thread, "start", limited(threading.Thread.start))
    monkeypatch.setattr(_thread, "start_new_thread", limited(_thread.start_new_thread))
    result = rs.bootstrap(X, statistic, n_resamples=2999, rng=1, workers=4)
    np.testing.assert_array_equal(result.replicates, alone.replicates)
    assert len(asked) > allowed


def test_a_bar_without_tqdm(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    with pytest.raises(ImportError, match="pip install tqdm"):
        rs.bootstrap(X, "mean", progress=True)


def fragile(values):
    return 1 / int(values[0] > 0.2) + values.mean()


@pytest.mark.filterwarnings("ignore::restrap.FailedResamplesWarning")
@pytest.mark.parametrize("processes", [False, True])
def test_an_executor_gives_the_local_result(processes):
    options = {"n_resamples": 300, "rng": 1, "std_error": np.std}
    local = rs.bootstrap(X[:50], fragile, **options)
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context) if processes else ThreadPoolExecutor(3) as pool:
        spread = rs.bootstrap(X[:50], fragile, executor=pool, **options)
        with pytest.raises(ZeroDivisionError):
            rs.bootstrap(X[:50], fragile, executor=pool, on_failure="raise", **options)
        if processes:
            with pytest.raises((pickle.PicklingError, AttributeError)) as caught:
                rs.bootstrap(X, lambda v: v[0], executor=pool)
            assert "top level" in caught.value.__notes__[-1]
    assert spread.n_failed == local.n_failed > 0
    assert spread.interval().notes == local.interval().notes
    assert spread.interval("studentized") == local.interval("studentized")
    np.testing.assert_array_equal(spread.extend(9).replicates, local.extend(9).replicates)
    with pytest.raises(TypeError, match="executor must be"):
        rs.bootstrap(X, "mean", executor=4)
