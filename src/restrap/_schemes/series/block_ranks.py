"""Order statistics of a block resample, from its blocks and the few rows that could hold them."""

import math

import numpy as np

from ..._base.contracts import Route
from ..._base.lazy import lazy
from ..._base.types import Floats, Ints, Key
from ..._core import blocks

_REACH = 6  # standard errors of independent rows; a miss only costs time


class _Window:
    """The rows whose places in the sorted series are from `low` up to `high`."""

    def __init__(self, places: Ints, low: int, high: int) -> None:
        self.places, self.low, self.high = places, low, high

    @lazy
    def _tables(self) -> tuple[Ints, Ints]:
        below = self.places < self.low
        inside = ~below & (self.places < self.high)
        before = np.zeros((len(below) + 1, 2), np.int64)
        before[1:, 0], before[1:, 1] = below.cumsum(), inside.cumsum()
        return before, self.places[inside] - self.low

    def find(self, key: Key, law: blocks.BlockLaw, ranks: Ints, start: int, stop: int) -> Ints:
        """Places by (rank, replicate), which are under `low` where the window misses."""
        out = np.empty((len(ranks), stop - start), np.int64)
        blocks.ranks_in_window(key, start, law, *self._tables, ranks, out)
        return out + self.low


def ranks_by_window(
    key: Key, law: blocks.BlockLaw, series: Floats, ranks: Ints, length: float
) -> Route[Ints] | None:
    """None if the ranks are so spread out that counting every row is as quick."""
    n = len(series)
    runs = np.split(ranks, np.flatnonzero(np.diff(ranks) > 1) + 1)
    if len(runs) * (8 / length + 40 / math.sqrt(n)) > 3:
        return None
    places = np.empty(n, np.int64)
    places[series.argsort()] = np.arange(n)
    whole, windows = _Window(places, 0, n), []
    for run in runs:
        reach = int(_REACH * math.sqrt((run[0] + 1) * (1 - run[0] / n))) + 32
        windows.append(_Window(places, max(0, run[0] - reach), min(n, run[-1] + reach)))

    def draw(start: int, stop: int) -> Ints:
        parts = [w.find(key, law, run, start, stop) for w, run in zip(windows, runs, strict=True)]
        missed = [(part < w.low).any(axis=0) for part, w in zip(parts, windows, strict=True)]
        found, again = np.concatenate(parts), np.flatnonzero(np.any(missed, axis=0))
        if len(again) > (stop - start) / 4:  # as under strong dependence
            return whole.find(key, law, ranks, start, stop)
        for b in again.tolist():
            found[:, b : b + 1] = whole.find(key, law, ranks, start + b, start + b + 1)
        return found

    cost = sum(15 * n / length + 3 * (window.high - window.low) for window in windows)
    return Route(draw, 100 + cost, 4 * len(ranks))
