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
        selection.partition(self.values[np.newaxis], np.unique(np.array(self.windows, np.int64)))
        for low, high in self.windows:
            self.values[low:high].sort()

    def take(self, ranks: Ints) -> Floats:
        """`np.sort(values)[ranks]`, where each row of `ranks` is expected inside one window."""
        inside = all(
            any(low <= least and greatest <= high for low, high in self.windows)
            for least, greatest in zip(ranks.min(1).tolist(), ranks.max(1).tolist(), strict=True)
        )
        return (self.values if inside else self.column.ordered).take(ranks)
