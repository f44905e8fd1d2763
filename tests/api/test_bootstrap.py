"""A call's memory and threads, and the iterators over its resamples."""

import threading
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from oracles import example

import restrap as rs

X, Y = example("rr", 30)


def run(data, statistic, **options):
    return rs.bootstrap(data, statistic, **{"n_resamples": 300, "rng": 1, **options})


@pytest.mark.parametrize("statistic", ["mean", "median", "corr", "std"])
def test_a_million_values_in_bounded_memory(statistic):
    data = np.random.default_rng(0).lognormal(size=(10**6, 2) if statistic == "corr" else 10**6)
    tracemalloc.start()
    run(data, statistic, n_resamples=200).interval("bca", 0.8)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * data.nbytes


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
