"""Ranges of replicates on a `concurrent.futures.Executor`."""

import functools
import itertools
import pickle
import sys
import threading
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from .cpus import usable_cpus

T = TypeVar("T")
_TASKS_PER_WORKER = 4
_LARGEST_IN_A_GRAPH = 8_000_000  # bytes; Dask warns of more
_WORKERS_TO_COME = 4  # assumed of a cluster that has none yet


def read_executor(executor: Any) -> Any:
    """A Dask client stands for its executor."""
    if executor is None:
        return None
    if hasattr(type(executor), "get_executor"):
        return executor.get_executor()
    if callable(getattr(executor, "submit", None)) and not isinstance(executor, type):
        return executor
    raise TypeError(
        f"executor must be a concurrent.futures.Executor or a Dask client; got {executor!r:.60}"
    )


def dask_client(executor: Any) -> Any:
    kind = getattr(sys.modules.get("distributed.cfexecutor"), "ClientExecutor", ())
    return executor._client if isinstance(executor, kind) else None


def spread(
    executor: Any, task: Callable[[Any, int, int], T], job: Any, start: int, stop: int
) -> Generator[tuple[int, int, T], None, None]:
    """`task(job, first, end)` for ranges that tile the whole, in order.

    Closing the iterator cancels what has not begun.
    """
    client = dask_client(executor)
    workers = getattr(executor, "_max_workers", None) or usable_cpus()
    if client is not None:
        if client.status != "running":
            raise ValueError(f"the executor's Dask client is {client.status}; pass one that runs")
        workers = sum(client.nthreads().values()) or _WORKERS_TO_COME
        task, job = functools.partial(_on_shipment, task), _ship(client, job)
    pieces = min(stop - start, _TASKS_PER_WORKER * workers)
    spans = list(
        itertools.pairwise(start + (stop - start) * i // pieces for i in range(pieces + 1))
    )
    futures: list[Any] = []
    try:
        futures.extend(executor.submit(task, job, *span) for span in spans)
        for span, future in zip(spans, futures, strict=True):
            yield *span, future.result()
    except (pickle.PicklingError, AttributeError) as error:
        if "pickle" in str(error) or "local object" in str(error):
            error.add_note(
                "This executor pickles the statistic and the scheme: define their functions at the "
                "top level of a module, or use Dask's executor, which can send a lambda."
            )
        raise
    finally:
        for future in futures:
            future.cancel()


class _Shipment:
    """A job on a worker. It travels on as the bytes that came, whatever tasks do with the job.

    A worker pickles what another asks for while its own tasks run, and Dask waits for good if
    that fails.
    """

    def __init__(self, *pieces: bytes) -> None:
        self.pieces, self.job, self.lock = pieces, None, threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[bytes, ...]]:
        return _Shipment, self.pieces

    def __sizeof__(self) -> int:
        return 2 * sum(map(len, self.pieces))

    def opened(self) -> Any:
        with self.lock:
            if self.job is None:
                self.job = pickle.loads(b"".join(self.pieces))
            return self.job


def _on_shipment(task: Callable[[Any, int, int], T], shipment: _Shipment, *span: int) -> T:
    return task(shipment.opened(), *span)


def _ship(client: Any, job: Any) -> Any:
    """As tasks, which the scheduler keeps: they need no worker yet, and outlive the loss of all."""
    whole, step = sys.modules["cloudpickle"].dumps(job), _LARGEST_IN_A_GRAPH
    pieces = [
        client.submit(bytes, whole[first : first + step], pure=False)
        for first in range(0, len(whole), step)
    ]
    return client.submit(_Shipment, *pieces, pure=False)
