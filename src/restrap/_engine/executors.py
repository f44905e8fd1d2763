"""Ranges of replicates on a `concurrent.futures.Executor`."""

import itertools
import pickle
import sys
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from .cpus import usable_cpus

T = TypeVar("T")
_TASKS_PER_WORKER = 4
_LARGEST_IN_A_GRAPH = 8e6  # bytes; Dask warns of more


def read_executor(executor: Any) -> Any:
    """A Dask client stands for its executor."""
    if hasattr(type(executor), "get_executor"):
        return executor.get_executor()
    if executor is None or (
        callable(getattr(executor, "submit", None)) and not isinstance(executor, type)
    ):
        return executor
    raise TypeError(
        f"executor must be a concurrent.futures.Executor or a Dask client; got {executor!r:.60}"
    )


def dask_client(executor: Any) -> Any:
    kind = getattr(sys.modules.get("distributed.cfexecutor"), "ClientExecutor", ())
    return executor._client if isinstance(executor, kind) else None


def spread(
    executor: Any, task: Callable[[Any, int, int], T], job: Any, size: int, start: int, stop: int
) -> Generator[tuple[int, int, T], None, None]:
    """`task(job, first, end)` for ranges that tile the whole, in order. `size` is in bytes.

    Closing the iterator cancels what has not begun.
    """
    client = dask_client(executor)
    workers = getattr(executor, "_max_workers", None) or usable_cpus()
    if client is not None:
        if client.status != "running":
            raise ValueError(f"the executor's Dask client is {client.status}; pass one that runs")
        workers, job = max(1, sum(client.nthreads().values())), _ship(client, job, size)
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


def _ship(client: Any, job: Any, size: int) -> Any:
    """Once to each worker. The scheduler keeps a task, so that outlives any loss of workers."""
    if size < _LARGEST_IN_A_GRAPH:
        return client.submit(pickle.loads, sys.modules["cloudpickle"].dumps(job), pure=False)
    return client.scatter([job], broadcast=True, hash=False)[0]
