"""The rearrangements of data that are equally likely under a null hypothesis."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ..._base.data.sample import Sample
from ..._base.formats.containers import check_exchangeable
from ..._base.limits import MOST_OUTCOMES
from ..._base.types import Arrays, Floats, Ints, Key
from ..._core import gather, subsets
from .listed import count_combinations, unrank_combinations


class Arrangements(ABC):
    """All of them in turn if there are at most `most`, and otherwise random ones."""

    ragged = False  # whether the samples' sizes vary, so that a batch holds only one

    def __init__(self, samples: Sequence[Sample], key: Key, most: int) -> None:
        self.samples, self.key = samples, key
        total = self._total()
        self.listed = total <= min(most, MOST_OUTCOMES)
        self.count = total if self.listed else most

    @abstractmethod
    def _total(self) -> int:
        """How many there are, or any number past the limit."""

    @abstractmethod
    def batch(self, start: int, stop: int) -> Sequence[Arrays]:
        """For each sample, its arrays with a leading axis for the arrangement."""

    def _shuffles(self, start: int, stop: int, n: int) -> Ints:
        out = np.empty((stop - start, n), np.int64)
        subsets.fill_subsets(self.key, start, n, out)
        return out

    def _orders(self, start: int, stop: int, n: int, decks: int = 1) -> Ints:
        """Permutations of range(n), by (arrangement, deck, position)."""
        if not self.listed:
            return self._shuffles(start * decks, stop * decks, n).reshape(-1, decks, n)
        numbers, each = np.arange(start, stop), np.arange(stop - start)
        orders = np.tile(np.arange(n), (stop - start, decks, 1))
        for deck in range(decks):
            for i in range(1, n):  # a number's digits in factorial base are the steps of a shuffle
                numbers, j = np.divmod(numbers, i + 1)
                orders[:, deck, i], orders[each, deck, j] = orders[each, deck, j], i
        return orders


def pool(samples: Sequence[Sample]) -> Sample:
    shapes = {sample.arrays[0].shape[1:] for sample in samples}
    if len(samples) < 2 or len(shapes) > 1:
        raise ValueError(
            "this test takes a tuple of two or more samples with the same columns; got shape(s) "
            + ", ".join(str(sample.arrays[0].shape) for sample in samples)
        )
    check_exchangeable([each for sample in samples for each in sample.containers])
    rows = np.concatenate([sample.arrays[0] for sample in samples])
    return Sample((rows,), containers=samples[0].containers)


class Regroupings(Arrangements):
    """The pooled rows, dealt out again into samples of the same sizes."""

    def __init__(self, samples: Sequence[Sample], key: Key, most: int) -> None:
        self.pooled = pool(samples)
        self.edges = np.cumsum([sample.n for sample in samples])
        super().__init__(samples, key, most)

    def _total(self) -> int:
        return count_dealings([sample.n for sample in self.samples])

    def batch(self, start: int, stop: int) -> Sequence[Arrays]:
        if self.listed:
            parts = self._listed(np.arange(start, stop))
        else:
            parts = np.split(self._shuffles(start, stop, self.pooled.n), self.edges[:-1], axis=1)
        return [(self.pooled.arrays[0].take(rows, axis=0),) for rows in parts]

    def _listed(self, numbers: Ints) -> list[Ints]:
        return dealings(numbers, [sample.n for sample in self.samples])


def count_dealings(sizes: Sequence[int]) -> int:
    """Or any number past the limit."""
    return math.prod(map(count_combinations, itertools.accumulate(sizes), sizes))


def dealings(numbers: Ints, sizes: Sequence[int]) -> list[Ints]:
    """The ways with those numbers to deal range(sum(sizes)) into hands of these sizes."""
    left, hands = np.tile(np.arange(sum(sizes)), (len(numbers), 1)), []
    for size in sizes:
        n = left.shape[1]
        numbers, own = np.divmod(numbers, count_combinations(n, size))
        taken = np.zeros(left.shape, bool)
        if size:
            np.put_along_axis(taken, unrank_combinations(own, n, size), True, axis=1)
        hands.append(left[taken].reshape(len(left), size))
        left = left[~taken].reshape(len(left), n - size)
    return hands


class Swaps(Arrangements):
    """Each pair's two values, swapped or not; or each of one sample's values, negated or not."""

    def __init__(
        self, samples: Sequence[Sample], key: Key, most: int, clusters: Ints | None = None
    ) -> None:
        """The rows of a cluster go together."""
        self.clusters = clusters
        self.units = samples[0].n if clusters is None else int(clusters.max()) + 1
        super().__init__(samples, key, most)

    def _total(self) -> int:
        arrays = self.samples[0].arrays
        if len(arrays) > 2 or arrays[0].shape != arrays[-1].shape:
            raise ValueError("a paired test takes two arrays of one shape, or one of differences")
        check_exchangeable(self.samples[0].containers)
        return 1 << min(self.units, 60)

    def batch(self, start: int, stop: int) -> Sequence[Arrays]:
        n, arrays = self.samples[0].n, self.samples[0].arrays
        if self.listed:
            bits = np.arange(start, stop)[:, np.newaxis] >> np.arange(self.units) & 1
        else:
            bits = np.empty((stop - start, self.units), np.int64)
            gather.fill_indices(self.key, start, 2, bits)
        others: Sequence[Floats] = arrays[::-1] if len(arrays) == 2 else [-arrays[0]]
        rows = (bits if self.clusters is None else bits[:, self.clusters]) * n + np.arange(n)
        pairs = zip(arrays, others, strict=True)
        return [tuple(np.concatenate(pair).take(rows, axis=0) for pair in pairs)]


class Repairings(Arrangements):
    """The first array's rows against every order of the second's."""

    def _total(self) -> int:
        sample = self.samples[0]
        if len(sample.arrays) != 2 and sample.arrays[0].shape[1:] != (2,):
            raise ValueError("a test of association takes two arrays, or a table of two columns")
        return math.factorial(min(sample.n, 20))

    def batch(self, start: int, stop: int) -> Sequence[Arrays]:
        sample = self.samples[0]
        rows = self._orders(start, stop, sample.n)[:, 0]
        fixed = np.repeat(sample.arrays[0][np.newaxis], len(rows), axis=0)
        if len(sample.arrays) == 2:
            return [(fixed, sample.arrays[1].take(rows, axis=0))]
        fixed[:, :, 1] = sample.arrays[0][rows, 1]
        return [(fixed,)]
