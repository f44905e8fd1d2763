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
# For each sample, how many observations each row amounts to.
Masses: TypeAlias = Sequence[Floats] | None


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
    masses: Floats | None = None  # how many observations each of those amounts to

    @property
    def observations(self) -> int:
        return len(self.values) if self.masses is None else max(round(self.masses.sum()), 2)

    def with_masses(self, masses: Floats) -> "QuantilePart":
        """For each of the sample's rows. Rank k is the value at which they pass k + 1/2, but the
        first and the last are the extremes."""
        own = masses if self.kept is None else masses[self.kept]
        order = np.flatnonzero(own)[self.values[own > 0].argsort()]
        ordered, passed = self.values[order], own[order].cumsum()[:-1]
        last = round(own.sum()) - 1

        def order_statistics(ranks: Ints) -> Floats:
            reach = np.where(ranks == 0, 0, np.where(ranks >= last, np.inf, ranks + 0.5))
            return ordered[passed.searchsorted(reach, "right")]

        return self._replace(order_statistics=order_statistics, masses=own)

    def influence(self, level: float | None = None) -> Floats:
        """Of each of the sample's rows, on the share of values above the quantile at a level."""
        rank = int((self.observations - 1) * (self.level if level is None else level))
        cut = self.order_statistics(np.array([[rank]])).item()
        above = self.values > cut
        if not above.any():
            above = self.values >= cut
        masses = 1.0 if self.masses is None else self.masses
        own = masses * (above - np.average(above, weights=self.masses))
        return self.for_every_row(own / self.observations)

    def for_every_row(self, values: Floats) -> Floats:
        if self.kept is None:
            return values
        spread = np.zeros(len(self.kept))
        spread[self.kept] = values
        return spread


class OfQuantiles(NamedTuple):
    parts: Sequence[QuantilePart]
    combination: Combination = None
    sizes: Sequence[Size] = ()  # of each part, once the design is known
    correlation: Floats | None = None  # of the parts' errors, unless the rows are independent

    def with_masses(self, masses: Masses) -> "OfQuantiles":
        if masses is None:
            return self
        return self._replace(parts=[each.with_masses(masses[each.sample]) for each in self.parts])

    def value(self, quantiles: Sequence[Floats]) -> Floats:
        return self.combination(quantiles) if self.combination else quantiles[0]


class OfCounts(NamedTuple):
    """Each sample's rows fall into a few cells. A part is those cells' shares, by (point, cell)."""

    shares: Sequence[Floats]  # by sample
    combination: Combination = None  # if None, it is the share in the second of two cells
    sizes: Sequence[Size] = ()  # of each sample, once the design is known
    masses: Sequence[Floats | None] = ()  # how many observations each sample's rows amount to

    def value(self, shares: Sequence[Floats]) -> Floats:
        return self.combination(shares) if self.combination else shares[0][:, 1]


class OfATest(NamedTuple):
    """A t test whose law is found with the null imposed, for any null value."""

    at: Callable[[float], tuple[float, Floats]]  # the statistic, and its replicates
    estimate: float
    error: float
    exact: bool  # whether those are all that there are
    warning: str | None = None


Form: TypeAlias = OfQuantiles | OfCounts


def of_a_rate(rate: float, rows: int) -> OfCounts:
    share = round(rate * rows) / rows
    return OfCounts([np.array([1 - share, share])], None, [Size(rows)])
