"""Finds rows that occur so often that one binomial draw is cheaper than a count for each copy."""

import numpy as np

from .._base.types import Floats, Ints

_OFTEN = 128  # a binomial draw costs about as much as this many counts
_PROBE = 2048
_BLOCK = 2**16
_NO_REPEATS: Ints = np.empty(0, np.int64)


def collapse_repeats(columns: Floats) -> tuple[Floats, Ints]:
    """Columns with the frequent rows first, once each, and how many rows each of those stands for.

    They come back unchanged unless a probe shows that it would pay.
    """
    n = columns.shape[1]
    if n < 2 * _OFTEN:
        return columns, _NO_REPEATS
    head = np.sort(columns[0, :: n // 64])
    if (head[1:] != head[:-1]).all():
        return columns, _NO_REPEATS
    # An irrational stride cannot fall in step with a pattern in the data.
    places = (np.arange(min(n, _PROBE)) * 0.6180339887498949 % 1 * n).astype(np.int64)
    hashes, first, seen = np.unique(_hash_rows(columns[:, places]), True, return_counts=True)
    likely = seen >= max(2, _OFTEN * len(places) / n)
    if seen[likely].sum() < len(places) / 2:
        return columns, _NO_REPEATS

    hashes, frequent = hashes[likely], columns[:, places[first[likely]]]
    repeats = np.zeros(len(hashes), np.int64)
    pieces = [frequent]
    for start in range(0, n, _BLOCK):
        block = columns[:, start : start + _BLOCK]
        match = np.searchsorted(hashes, _hash_rows(block)).clip(max=len(hashes) - 1)
        same = (block == frequent[:, match]).all(axis=0)
        repeats += np.bincount(match[same], minlength=len(hashes))
        pieces.append(block[:, ~same])
    return np.ascontiguousarray(np.concatenate(pieces, axis=1)), repeats


def _hash_rows(columns: Floats) -> Ints:
    """Equal for equal rows. A collision only costs speed: rows are compared afterwards."""
    hashes = np.zeros(columns.shape[1], np.int64)
    for column in columns:
        hashes ^= (column + 0.0).view(np.int64)  # adding 0 turns -0.0 into 0.0
        hashes ^= hashes >> 32
        hashes *= 0x2545F4914F6CDD1D
    return hashes
