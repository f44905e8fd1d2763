"""Calling the user's functions, and checking what comes back."""

import contextlib
import functools
import inspect
import math
import pickle
import sys
import threading
import time
import types
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.contracts import Draws
from ..._base.stopping import checkpoint
from .outputs import Components, MissingLabel


def gil_is_off() -> bool:
    """Even a free-threaded Python turns it on, when it imports a module that needs it."""
    return not getattr(sys, "_is_gil_enabled", lambda: True)()


class Turns:
    """Threads take turns at a light function, and draw resamples in between.

    Left alone they would pass the GIL to and fro at each NumPy call, at more cost than gain.
    Without a GIL they need no turns.
    """

    light = 5e-5  # seconds a call

    def __init__(self) -> None:
        self.lock, self.quickest = threading.Lock(), math.inf

    @contextlib.contextmanager
    def taken(self, calls: int) -> Iterator[None]:
        wanted = self.quickest < self.light and not gil_is_off()
        # The timeout covers a lock that was held when the process forked.
        held = wanted and self.lock.acquire(timeout=0.1)
        try:
            began = time.perf_counter()
            yield
            self.quickest = min(self.quickest, (time.perf_counter() - began) / calls)
        finally:
            if held:
                self.lock.release()


def name_of(function: Callable[..., Any]) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    return "statistic" if name == "<lambda>" else str(name)


def same_function(a: Any, b: Any, depth: int = 0) -> bool:
    """Or, as when rebuilt from a pickle, the same code with the same values bound into it."""
    if a is b or depth > 8:
        return True
    if type(a) is not type(b):
        return False
    parts = [_parts(each) for each in (a, b)]
    if parts[0] is None or parts[1] is None:
        try:
            return pickle.dumps(a) == pickle.dumps(b) or np.array_equal(a, b)
        except Exception:
            return False
    pairs = zip(parts[0], parts[1], strict=False)
    return len(parts[0]) == len(parts[1]) and all(same_function(*p, depth + 1) for p in pairs)


def _parts(item: Any) -> Sequence[Any] | None:
    if isinstance(item, tuple | list):
        return item
    if isinstance(item, dict):
        return list(item.items())
    if isinstance(item, functools.partial):
        return item.func, item.args, item.keywords
    if isinstance(item, types.CodeType):
        return item.co_code, item.co_consts, item.co_names
    if isinstance(item, types.FunctionType):
        bound = inspect.getclosurevars(item).nonlocals
        return item.__code__, item.__defaults__, item.__kwdefaults__, dict(bound)
    return None


def call_each(
    function: Callable[..., Any], calls: Iterable[Sequence[Any]], count: int, components: Components
) -> Draws:
    """`function(*arguments)` for each of `count` calls. One that raises gives NaN."""
    shape = components.shape
    values = np.full((count, math.prod(shape)), np.nan)
    first: Exception | None = None
    for row, arguments in enumerate(calls):
        checkpoint()
        try:
            output = function(*arguments)
        except MemoryError:
            raise
        except Exception as error:
            first = first or error
            continue
        if isinstance(output, float) and (not shape or math.isnan(output)):
            values[row, 0] = output
        elif output is not None:
            try:
                values[row] = components.read(output)
            except MissingLabel as error:
                first = first or error
    return Draws(values, exception=first)


def takes_arrays_apart(function: Callable[..., Any], arrays: int, others: int = 0) -> bool:
    """Whether `function` wants several arrays as separate arguments, not as one tuple."""
    if arrays == 1:
        return True
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    if any(each.kind is each.VAR_POSITIONAL for each in parameters):
        return True
    required = [each for each in parameters if each.default is each.empty and each.kind < 2]
    return len(required) == arrays + others


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}


def has_parameter(function: Callable[..., Any], name: str) -> bool:
    return not _surely_lacks(function, name) and name in _parameters(function)


def needs_argument(function: Callable[..., Any], name: str) -> bool:
    """Whether it has this parameter, with no default."""
    found = None if _surely_lacks(function, name) else _parameters(function).get(name)
    return found is not None and found.default is found.empty


def _surely_lacks(function: Callable[..., Any], name: str) -> bool:
    """Far quicker than a signature, for a function that wraps no other."""
    if not isinstance(function, types.FunctionType) or vars(function):
        return False
    return name not in function.__code__.co_varnames


def weights_parameter(function: Callable[..., Any]) -> str | None:
    return next((x for x in ("weights", "sample_weight") if has_parameter(function, x)), None)
