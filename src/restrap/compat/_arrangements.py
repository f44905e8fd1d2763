"""SciPy's three kinds of permutation, as arrangements of row numbers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.data.sample import Sample
from .._base.types import Arrays, Key
from .._schemes.rows.arrangements import Arrangements, Regroupings, Swaps
from ._arguments import Array
from ._function import row_numbers


class Shuffles(Arrangements):
    """Every array of one sample in an order of its own or, `across`, every row's values."""

    def __init__(self, sample: Sample, key: Key, most: int, across: bool) -> None:
        self.across = across
        self.decks = np.array(sample.arrays).T if across else np.array(sample.arrays)
        super().__init__([sample], key, most)

    def _total(self) -> int:
        decks, size = self.decks.shape
        return int(math.factorial(min(size, 20)) ** min(decks, 60))

    def batch(self, start: int, stop: int) -> Sequence[Arrays]:
        decks, size = self.decks.shape
        orders = self._orders(start, stop, size, decks)
        dealt = np.take_along_axis(self.decks[np.newaxis], orders, axis=2)
        return [tuple(np.moveaxis(dealt, 2 if self.across else 1, 0))]


class Rearranging(NamedTuple):
    arrangements: Arrangements
    sources: Sequence[Array]  # for each argument of the statistic, what its row numbers refer to

    def rows(self, start: int, stop: int) -> list[Array]:
        numbers = [own for arrays in self.arrangements.batch(start, stop) for own in arrays]
        return numbers[: len(self.sources)]


def rearranging(arrays: Sequence[Array], kind: str, key: Key, most: int) -> Rearranging:
    if kind == "pairings":
        sample = Sample((row_numbers(arrays[0].shape[-1]),) * len(arrays))
        return Rearranging(Shuffles(sample, key, most, across=False), arrays)
    parts = [arrays[0], -arrays[0]] if len(arrays) == 1 else arrays
    numbers, first = [], 0
    for part in parts:
        numbers.append(row_numbers(part.shape[-1], first))
        first += part.shape[-1]
    arrangements: Arrangements
    if kind == "independent":
        arrangements = Regroupings([Sample((own,)) for own in numbers], key, most)
    elif len(parts) == 2:
        arrangements = Swaps([Sample(tuple(numbers))], key, most)
    else:
        arrangements = Shuffles(Sample(tuple(numbers)), key, most, across=True)
    pooled = np.ascontiguousarray(np.concatenate(parts, axis=-1))
    return Rearranging(arrangements, [pooled] * len(arrays))
