"""Buffers that small calls hand on to one another.

A fresh array of a few hundred kilobytes costs more in page faults than a small call's arithmetic.
"""

from collections import deque

import numpy as np

from .types import Floats

_NUMBERS = 2**18  # 2 MB, of which only the pages in use are ever touched
_MOST_KEPT = 4
_idle: deque[Floats] = deque(maxlen=_MOST_KEPT)  # whose pop and append are atomic


class scratch:
    """Gives an uninitialised vector, of which no view may outlive the block."""

    def __init__(self, numbers: int) -> None:
        self.numbers = numbers

    def __enter__(self) -> Floats:
        try:
            self.buffer = _idle.pop() if self.numbers <= _NUMBERS else np.empty(self.numbers)
        except IndexError:
            self.buffer = np.empty(_NUMBERS)
        return self.buffer[: self.numbers]

    def __exit__(self, *exception: object) -> None:
        if self.numbers <= _NUMBERS:
            _idle.append(self.buffer)
