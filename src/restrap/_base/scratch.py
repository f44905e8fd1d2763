"""Buffers that small calls hand on to one another.

A fresh array of a few hundred kilobytes costs more in page faults than a small call's arithmetic.
"""

import contextlib
from collections import deque
from collections.abc import Iterator

import numpy as np

from .types import Floats

_NUMBERS = 2**18  # 2 MB, of which only the pages in use are ever touched
_MOST_KEPT = 4
_idle: deque[Floats] = deque(maxlen=_MOST_KEPT)  # whose pop and append are atomic


@contextlib.contextmanager
def scratch(numbers: int) -> Iterator[Floats]:
    """An uninitialised vector, of which no view may outlive the block."""
    if numbers > _NUMBERS:
        yield np.empty(numbers)
        return
    try:
        buffer = _idle.pop()
    except IndexError:
        buffer = np.empty(_NUMBERS)
    try:
        yield buffer[:numbers]
    finally:
        _idle.append(buffer)
