"""A column in sorted order, or as much of that order as is needed."""

import math

import numpy as np

from ..._base.lazy import lazy
from ..._base.types import Floats, Ints
from ..._core import ranked, selection

_SORT_ALL_BELOW = 4096


def centred_ranks(values: Floats) -> Floats:
    """Along the last axis: midranks, less their mean."""
    rows = np.ascontiguousarray(values).reshape(-1, values.shape[-1])
    out = np.empty_like(rows)
    ranked.fill_midranks(rows, rows.argsort().astype(np.int64, copy=False), out)
    return out.reshape(values.shape)


class SortedColumn:
    def __init__(self, values: Floats) -> None:
        self.values = values

    @lazy
    def order(self) -> Ints:
        return np.argsort(self.values, kind="stable").astype(np.int64, copy=False)

    @lazy
    def ordered(self) -> Floats:
        return np.sort(self.values)

    @lazy
    def positions(self) -> Ints:
        """Where each row stands in the order."""
        positions = np.empty_like(self.order)
        positions[self.order] = np.arange(len(positions))
        return positions

    @lazy
    def levels(self) -> Ints:
        """Dense ranks, from 0."""
        rises = np.concatenate([[False], self.ordered[1:] != self.ordered[:-1]])
        return rises.cumsum(dtype=np.int64)[self.positions]


class SortedWindows:
    """Order statistics near some quantiles, where a resample's own will fall, in linear time."""

    def __init__(self, column: SortedColumn, levels: Floats) -> None:
        self.column = column
        n = len(column.values)
        self.windows: list[tuple[int, int]] = []
        for level in levels.tolist():
            reach = 7 * math.sqrt(n * level * (1 - level)) + 32
            low, high = max(0, int(n * level - reach)), min(n - 1, int(n * level + reach))
            if self.windows and low <= self.windows[-1][1]:
                low = min(low, self.windows.pop()[0])
            self.windows.append((low, high))
        if n < _SORT_ALL_BELOW:
            self.values, self.windows = column.ordered, [(0, n - 1)]
            return
        self.values = column.values.copy()
        edges = sorted({edge for window in self.windows for edge in window})
        selection.partition(self.values[np.newaxis], np.array(edges, np.int64))
        for low, high in self.windows:
            self.values[low:high].sort()

    def holding(self, ranks: Ints) -> Floats:
        """Values that are sorted at those ranks, each row of which is expected in one window."""
        return self.values if selection.lie_within(ranks, self.windows) else self.column.ordered

    def take(self, ranks: Ints) -> Floats:
        """`np.sort(values)[ranks]`"""
        return self.holding(ranks).take(ranks)
