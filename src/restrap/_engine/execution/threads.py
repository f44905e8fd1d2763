"""Runs a range of replicates in chunks, on Python threads that live only for the call."""

import _thread
import contextlib
import contextvars
import math
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from ..._base import stopping
from ..._base.contracts import Route
from ..._base.limits import BATCH_NUMBERS
from .cpus import usable_cpus
from .progress import Report

T = TypeVar("T")
# In nanoseconds: what each thread adds to a call, and how far ahead the caller is when one begins.
_THREAD_COST, _HEAD_START = 1.2e5, 2.5e5
# Between chunks Python runs, and Ctrl-C is heard.
_LONGEST_CHUNK = 2.5e7
_CHUNKS_PER_THREAD = 10
_BRIEF_WORK = 3e7
# Unless there are more CPUs. Each holds a batch, and more help only a function that waits.
_MOST_THREADS = 64


def run_chunks(
    route: Route[T],
    start: int,
    stop: int,
    workers: int,
    keep: Callable[[int, int, T], None],
    report: Report | None = None,
) -> None:
    """Calls `keep(first, end, route.draw(first, end))` for chunks that tile the range.

    If chunks raise, the earliest one's exception is raised, as it would be on one thread.
    `report` is called on this thread alone.
    """
    work = route.cost * (stop - start)
    workers = min(workers, most_threads(route, stop - start))
    if workers > _MOST_THREADS:
        workers = min(workers, max(_MOST_THREADS, usable_cpus()))
    size = chunk_size(route, work, workers)
    if size >= stop - start and not route.cost_is_guess:
        keep(start, stop, route.draw(start, stop))
    else:
        workers = min(workers, stop - start)
        _Chunks(route, start, stop, size, keep).run(workers, work < _BRIEF_WORK, report)
    if report:
        report(stop)


def most_threads(route: Route[T], count: int) -> int:
    """That `count` replicates repay: with k of them, the time is k * each + work / k."""
    each = _THREAD_COST + route.overhead
    worth = count if route.cost_is_guess else int(math.sqrt(route.cost * count / each))
    return max(1, worth)


class _Chunks(Generic[T]):
    def __init__(
        self, route: Route[T], start: int, stop: int, size: int, keep: Callable[[int, int, T], None]
    ) -> None:
        self.route, self.keep, self.stop, self.size = route, keep, stop, size
        self.taken = self.done = start
        self.lock, self.taper, self.lead = threading.Lock(), 0, 0
        self.raised: dict[int, Exception] = {}
        self.interruptions: list[BaseException] = []  # which make every chunk useless

    def run(self, workers: int, brief: bool, report: Report | None) -> None:
        waits: list[Callable[[], object]] = []
        if workers > 1 and self.size * self.route.cost > _LONGEST_CHUNK / 2:
            self.taper = 2 * workers
        elif workers > 1 and not self.route.cost_is_guess:  # so that the caller need not wait
            most = BATCH_NUMBERS // self.route.footprint - self.size
            lead = max(0, min(int(_HEAD_START / workers / self.route.cost), most))
            self.lead = lead - lead % self.route.step
        try:
            with contextlib.suppress(RuntimeError):  # no further thread can start
                for _ in range(workers - 1):
                    _start(self._help, brief and not self.route.cost_is_guess, waits)
            self._take_chunks(report)
        except BaseException as error:
            self.interruptions.append(error)
        while waits:
            try:
                waits[-1]()
                waits.pop()
            except BaseException as error:  # Ctrl-C again; the threads are about to end
                self.interruptions.append(error)
        if self.interruptions:
            raise self.interruptions[0]
        if self.raised:
            raise self.raised[min(self.raised)]

    def _help(self) -> None:
        stopping.failures.set(self.interruptions)
        try:
            self._take_chunks(None)
        except BaseException as error:
            self.interruptions.append(error)

    def _take_chunks(self, report: Report | None) -> None:
        route, count = self.route, 0
        size = route.step if route.cost_is_guess else self.size
        while not (self.raised or self.interruptions):
            with self.lock:
                self.done += count
                if self.taper:  # the last chunks shrink, so that the threads end together
                    share = (self.stop - self.taken) // self.taper
                    size = min(size, max(1, share // route.step) * route.step)
                first, self.taken = self.taken, min(self.taken + size + self.lead, self.stop)
                self.lead = 0
                end, done = self.taken, self.done
            if report and count and done < self.stop:
                report(done)
            if first == end:
                return
            count, began = end - first, time.perf_counter()
            try:
                self.keep(first, end, route.draw(first, end))
            except Exception as error:
                self.raised[first] = error
            if route.cost_is_guess:
                spent = 1e9 * (time.perf_counter() - began)
                growth = min(8, _LONGEST_CHUNK / max(spent, 1))
                size = min(self.size, max(1, int(count * growth / route.step)) * route.step)


def _start(task: Callable[[], None], bare: bool, waits: list[Callable[[], object]]) -> None:
    """Starts a thread, and adds what waits for it.

    `Thread.start` waits until the thread runs, which is a tenth of a small call's time.
    """
    running = threading.Lock()
    running.acquire()
    context = contextvars.copy_context()  # so that the caller's np.errstate holds on every thread

    def run() -> None:
        try:
            context.run(task)
        finally:
            running.release()

    def wait() -> None:
        with running:
            pass

    if bare:
        _thread.start_new_thread(run, ())
    else:
        thread = threading.Thread(target=run, name="restrap")
        thread.start()
        waits.append(thread.join)  # second: before Python 3.13, Ctrl-C can make it return early
    waits.append(wait)


def chunk_size(route: Route[T], work: float = 0, workers: int = 1) -> int:
    duration = _LONGEST_CHUNK
    if workers > 1:
        share = work / workers
        duration = min(duration, share / max(1, min(_CHUNKS_PER_THREAD, share // 1.5e6)))
    size = max(1, min(int(duration / route.cost) + 1, BATCH_NUMBERS // route.footprint))
    return -(-size // route.step) * route.step
