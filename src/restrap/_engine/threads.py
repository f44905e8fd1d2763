"""Runs a range of replicates in chunks, on Python threads that live only for the call."""

import _thread
import os
import threading
from collections.abc import Callable
from typing import TypeVar

from .._base.scheme import BATCH_NUMBERS, Source

T = TypeVar("T")
# In nanoseconds. Less work than this does not repay starting a thread.
_WORK_PER_THREAD = 3e5
# Between chunks Python runs, and Ctrl-C is heard.
_LONGEST_CHUNK = 2.5e7
_CHUNKS_PER_THREAD = 10
_BRIEF_WORK = 5e6


def usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_chunks(
    source: Source[T], start: int, stop: int, workers: int, keep: Callable[[int, int, T], None]
) -> None:
    """Calls `keep(first, end, source.draw(first, end))` for chunks that tile the range.

    If chunks raise, the earliest one's exception is raised, as it would be on one thread.
    """
    work = source.cost * (stop - start)
    workers = max(1, min(workers, int(work / _WORK_PER_THREAD)))
    size = _chunk_size(source, work, workers)
    if size >= stop - start:
        return keep(start, stop, source.draw(start, stop))
    firsts = iter(range(start, stop, size))
    lock = threading.Lock()
    raised: dict[int, BaseException] = {}

    def take_chunks() -> None:
        first: int | None = start
        try:
            while not raised:
                with lock:
                    first = next(firsts, None)
                if first is None:
                    return
                end = min(first + size, stop)
                keep(first, end, source.draw(first, end))
        except BaseException as error:
            raised[first if isinstance(error, Exception) and first is not None else -1] = error

    joins: list[Callable[[], object]] = []
    try:
        for _ in range(min(workers, -((start - stop) // size)) - 1):
            joins.append(_start(take_chunks, bare=work < _BRIEF_WORK))
        take_chunks()
    except BaseException as error:
        raised[-1] = error
    finally:
        for join in joins:
            join()
    if raised:
        raise raised[min(raised)]


def _start(task: Callable[[], None], bare: bool) -> Callable[[], object]:
    """Starts a thread, and returns what waits for it.

    `Thread.start` waits until the thread runs, which is a tenth of a small call's time.
    """
    if not bare:
        thread = threading.Thread(target=task, name="restrap")
        thread.start()
        return thread.join
    running = threading.Lock()
    running.acquire()

    def run() -> None:
        try:
            task()
        finally:
            running.release()

    _thread.start_new_thread(run, ())
    return running.acquire


def _chunk_size(source: Source[T], work: float, workers: int) -> int:
    duration = _LONGEST_CHUNK
    if workers > 1:
        share = work / workers
        duration = min(duration, share / max(1, min(_CHUNKS_PER_THREAD, share // 1.5e6)))
    size = max(1, min(int(duration / source.cost) + 1, BATCH_NUMBERS // source.footprint))
    return -(-size // source.step) * source.step
