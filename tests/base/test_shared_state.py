"""What threads share below the engine: lazy values and scratch buffers."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from restrap._base import scratch
from restrap._base.lazy import lazy

THREADS = 8


def on_threads(task):
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(task, range(THREADS)))


def test_threads_that_all_compute_a_lazy_value_get_the_same_object():
    together = threading.Barrier(THREADS, timeout=60)

    class Holder:
        @lazy
        def value(self):
            together.wait()
            return object()

    holder = Holder()
    assert all(each is holder.value for each in on_threads(lambda _: holder.value))


def test_threads_never_share_a_scratch_buffer_and_few_are_kept():
    together = threading.Barrier(THREADS, timeout=60)

    def use(number):
        intact = []
        for _ in range(50):
            with scratch.scratch(100) as buffer:
                buffer[:] = number
                together.wait()
                intact.append(np.all(buffer == number))
        return all(intact)

    assert all(on_threads(use))
    assert len(scratch._idle) <= scratch._MOST_KEPT
