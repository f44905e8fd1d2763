"""Calls and results on many threads at once, and which functions get threads unasked."""

import functools
import itertools
import os
import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.cluster.vq
import scipy.stats

import restrap as rs
from restrap._engine import replication
from restrap.stats._functions import user_code
from restrap.stats._ways import is_stateless

X, Y = np.random.default_rng(0).lognormal(size=(2, 400))
BUFFER, CALLS, COUNTER = np.empty(400), [], itertools.count()
THREADS = 6
opaque = rs.stats.opaque


def spread(v):
    return np.sort(v)[-5] - v.min()


def careful(v):
    try:
        return 1 / float(v.mean())
    except ZeroDivisionError:
        return 0.0


def recorded(v):
    CALLS.append((threading.get_ident(), v.mean()))
    return v.mean()


def imports_kmeans(v):
    from scipy.cluster.vq import kmeans

    return kmeans(v, 2)[1]


def at_once(task):
    together = threading.Barrier(THREADS, timeout=60)

    def run(number):
        together.wait()
        return task(number)

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(run, range(THREADS)))


@pytest.fixture
def threads_of(monkeypatch):
    """How many threads a call asks for, on four CPUs."""
    asked, run_chunks = [], replication.run_chunks

    def spy(route, start, stop, workers, *others):
        asked.append(workers)
        run_chunks(route, start, stop, workers, *others)

    def call(*arguments, **options):
        asked.clear()
        rs.bootstrap(*arguments, n_resamples=199, rng=1, **options)
        return asked[0]

    monkeypatch.setattr(replication, "usable_cpus", lambda: 4)
    monkeypatch.setattr(replication, "run_chunks", spy)
    return call


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs free threading")
def test_no_compiled_module_turns_the_gil_on():
    script = """
import importlib, pkgutil, sys, restrap._core, restrap._embed
for package in restrap._core, restrap._embed:
    for each in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{each.name}")
assert not sys._is_gil_enabled()
"""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHON_GIL"}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)


@pytest.mark.parametrize(
    "function",
    [spread, careful, np.ptp, functools.partial(np.std, ddof=1), lambda v: scipy.stats.skew(v)],
)
def test_stateless_functions(function):
    assert is_stateless(function)


@pytest.mark.parametrize(
    "function",
    [
        recorded,
        imports_kmeans,
        lambda v: next(COUNTER),
        lambda v: print(v),
        lambda v: np.square(v, BUFFER).sum(),
        lambda v: scipy.cluster.vq.kmeans(v, 2)[1],
        lambda v, f=imports_kmeans: f(v),
        functools.partial(scipy.cluster.vq.kmeans, k_or_guess=2),
        np.random.default_rng(0).choice,
    ],
)
def test_functions_that_may_have_state(function):
    assert not is_stateless(function)


@pytest.mark.parametrize(
    "call",
    [
        lambda f: ((X, opaque(f)), {}),
        lambda f: ((X, ["mean", opaque(f)]), {}),
        lambda f: (((X, Y), rs.stats.difference(opaque(f))), {"paired": False}),
        lambda f: ((X, opaque(spread)), {"std_error": opaque(f)}),
        lambda f: ((X, opaque(f)), {"std_error": opaque(spread)}),
    ],
)
def test_only_a_stateless_function_gets_threads_and_only_without_the_gil(call, threads_of):
    free = user_code.gil_is_off() and getattr(sys.flags, "context_aware_warnings", False)
    for function, threads in (spread, 4 if free else 1), (recorded, 1):
        arguments, options = call(function)
        assert threads_of(*arguments, **options) == threads
        assert threads_of(*arguments, **options, workers=3) == 3


def test_objects_in_the_data_keep_a_function_on_one_thread(threads_of):
    bags = np.array([{*range(size)} for size in range(30)])
    assert threads_of(bags, opaque(lambda v: np.mean([len(each) for each in v]))) == 1


def test_a_function_with_effects_is_called_in_order_on_the_calling_thread():
    CALLS.clear()
    result = rs.bootstrap(X, recorded, n_resamples=999, rng=1)
    threads, values = zip(*CALLS, strict=True)
    first = values.index(result.replicates[0])
    assert set(threads) == {threading.get_ident()}
    np.testing.assert_array_equal(values[first : first + 999], result.replicates)


@pytest.mark.parametrize("off", [False, True])
def test_threads_take_turns_only_with_a_gil(off, monkeypatch):
    monkeypatch.setattr(user_code, "gil_is_off", lambda: off)
    turns = user_code.Turns()
    turns.quickest = 0
    with turns.taken(1):
        assert turns.lock.locked() != off


@pytest.mark.skipif(np.__version__.startswith("1."), reason="errstate is local to a thread")
def test_the_callers_errstate_holds_on_every_thread():
    function = opaque(lambda v: np.sort(v)[5] + np.exp(-1 / np.zeros(1))[0])
    with np.errstate(divide="ignore"):
        result = rs.bootstrap(X, function, n_resamples=9999, rng=1, workers=4, on_failure="raise")
    assert np.isfinite(result.replicates).all()


STATISTICS = ["mean", "std", "median", "mad", lambda v: v.std() / v.mean(), opaque(spread)]
SCHEMES = [rs.IID(), rs.Bayesian(), rs.Stationary(5), rs.Cluster(np.arange(400) // 8)]


@pytest.mark.parametrize(
    ("statistic", "scheme"),
    [*itertools.product(STATISTICS, SCHEMES[:1]), *itertools.product(STATISTICS[:3], SCHEMES[1:])],
)
def test_calls_at_once_on_the_same_data(statistic, scheme):
    def call(seed, workers=None):
        options = {"scheme": scheme, "n_resamples": 499, "rng": seed, "workers": workers}
        return rs.bootstrap(X, statistic, **options).replicates

    np.testing.assert_array_equal(at_once(call), [call(seed, 1) for seed in range(THREADS)])


@pytest.mark.parametrize("statistic", ["mean", "std", lambda v: v.std() / v.mean()])
def test_threads_fill_one_results_lazy_values(statistic):
    methods = ["auto", "bca", "studentized", "percentile", "basic", "normal"]

    def read(result, number):
        turned = methods[number:] + methods[:number]
        intervals = {each: tuple(result.interval(method=each)) for each in turned}
        return intervals, result.bias, result.standard_error

    for seed in range(5):
        shared, own = (rs.bootstrap(X, statistic, n_resamples=999, rng=seed) for _ in range(2))
        assert at_once(functools.partial(read, shared)) == [read(own, 0)] * THREADS
