"""Rows without replacement."""

from dataclasses import dataclass

import numpy as np

from ..._base.contracts import Listing, Route, Sampler, Scheme, Shortfall
from ..._base.contracts.features import Features, Moments, centred_prefix_sums
from ..._base.data.sample import Sample
from ..._base.limits import check_size
from ..._base.types import Floats, Ints, Key
from ..._core import subsets
from ..long_run import under_blocks
from .counted import Law
from .iid import IID, by_beta_ranks, counted_moments
from .listed import EverySubset


@dataclass(frozen=True)
class Subsets(Scheme):
    """Subsets of one size, with no inference attached: drawn, or else all listed."""

    size: int
    listed: bool = False

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        return (EverySubset if self.listed else RandomSubsets)(self, sample, key, self.size)


class RandomSubsets(Sampler):
    replaces = False

    def indices(self, start: int, stop: int) -> Ints:
        rows = self.sample.n
        check_size(rows // 64, f"marking which of {rows:,} rows are taken", "use rs.IID(size)")
        out = np.empty((stop - start, self.size), np.int64)
        subsets.fill_subsets(self.key, start, self.sample.n, out)
        return out

    def inner_scheme(self, replicate: int) -> Scheme:
        return IID()

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        # The kernel holds a byte for every row and lane, and is wasted on a small share.
        if features.n > 2**21 or not 1 / 32 <= self.size / features.n <= 31 / 32:
            return None
        columns = features.columns.reshape(-1, features.n)
        return counted_moments(self, Law.SUBSET, features, spread, columns, np.empty(0, np.int64))

    def sorted_indices(self, values: Floats, ranks: Ints) -> Route[Ints]:
        return by_beta_ranks(self, ranks, 80.0)


class ConsecutiveBlocks(Listing):
    falls_short = True

    def __init__(self, scheme: Scheme, sample: Sample, key: Key, size: int) -> None:
        super().__init__(scheme, sample, key, size)
        self.units = max(2, round(sample.n / size))

    def shortfall(self, influence: Floats) -> Shortfall:
        return under_blocks(influence, 1 - np.arange(self.size) / self.size, self.sample.n)

    @property
    def outcomes(self) -> int:
        return self.sample.n - self.size + 1

    def pick(self, numbers: Ints) -> Ints:
        return numbers[:, np.newaxis] + np.arange(self.size)

    def moments(self, features: Features, spread: bool) -> Route[Moments] | None:
        # In a short block, a variance can be far smaller than the rounding of a long prefix sum.
        if spread or self.size < 32:
            return None
        prefix, means = centred_prefix_sums(features)

        def draw(start: int, stop: int) -> Moments:
            firsts = self.numbers(start, stop)
            sums = prefix[:, :, firsts + self.size] - prefix[:, :, firsts]
            return Moments(means + sums.transpose(1, 2, 0) / self.size, self.size)

        return Route(draw, 20.0 * means.size, 8 * means.size)
