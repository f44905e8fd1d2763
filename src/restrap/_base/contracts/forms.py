"""Forms of a statistic for which something better than the replicates is known.

A quantile's error is that of the share of rows below it, and a count's is that of the share in its
cell. Those shares have a binomial law whatever the data's own, even where no resample varies.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..types import Bools, Floats, Ints

# From a batch of values for each part, to the statistic. None is for a lone part that is it.
Combination: TypeAlias = Callable[[Sequence[Floats]], Floats] | None


class Size(NamedTuple):
    """How many independent rows would tell as much, and how well that is known."""

    rows: float
    freedom: float = math.inf


class QuantilePart(NamedTuple):
    sample: int
    level: float
    values: Floats  # of the rows that it is taken of
    order_statistics: Callable[[Ints], Floats]  # at ranks from 0, in two dimensions
    kept: Bools | None = None  # those rows, if they are not all

    def influence(self, level: float | None = None) -> Floats:
        """Of each of the sample's rows, on the share of values above the quantile at a level."""
        rank = int((len(self.values) - 1) * (self.level if level is None else level))
        cut = self.order_statistics(np.array([[rank]])).item()
        above = self.values > cut
        if not above.any():
            above = self.values >= cut
        own: Floats = (above - above.mean()) / len(above)
        if self.kept is None:
            return own
        spread = np.zeros(len(self.kept))
        spread[self.kept] = own
        return spread


class OfQuantiles(NamedTuple):
    parts: Sequence[QuantilePart]
    combination: Combination = None
    sizes: Sequence[Size] = ()  # of each part, once the design is known

    def value(self, quantiles: Sequence[Floats]) -> Floats:
        return self.combination(quantiles) if self.combination else quantiles[0]


class OfCounts(NamedTuple):
    """Each sample's rows fall into a few cells. A part is those cells' shares, by (point, cell)."""

    shares: Sequence[Floats]  # by sample
    combination: Combination = None  # if None, it is the share in the second of two cells
    sizes: Sequence[Size] = ()  # of each sample, once the design is known

    def value(self, shares: Sequence[Floats]) -> Floats:
        return self.combination(shares) if self.combination else shares[0][:, 1]


Form: TypeAlias = OfQuantiles | OfCounts


def of_a_rate(rate: float, rows: int) -> OfCounts:
    share = round(rate * rows) / rows
    return OfCounts([np.array([1 - share, share])], None, [Size(rows)])
