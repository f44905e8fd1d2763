"""A column's order statistics, as far as buckets of its values tell them."""

from dataclasses import dataclass

import numpy as np

from ..._base.contracts.forms import Size
from ..._base.lazy import lazy
from ..._base.types import Floats, Ints, Key
from ..._core import beta_ranks
from ...stats._ranks.quantiles import Interpolation

_FEWEST_BEYOND = 10  # rows past a quantile, for their dependence to show


@dataclass(frozen=True, eq=False)
class Histogram:
    """A bucket's rows are taken to be evenly spaced from its least value to its greatest."""

    lows: Floats
    highs: Floats
    rows: Floats
    masses: Floats  # the rows' weights, on any scale
    n: int  # rows in all

    @lazy
    def passed(self) -> Floats:
        """How many rows' worth of the mass lies before each bucket, and in all."""
        passed = np.append(0.0, self.masses.cumsum())
        return passed if passed[-1] == self.n else passed * (self.n / passed[-1])

    def within(self, buckets: Ints, shares: Floats) -> Floats:
        """The values that stand those shares of the way through their buckets."""
        low, high, rows = self.lows[buckets], self.highs[buckets], self.rows[buckets]
        along = np.floor(shares * rows).clip(0, rows - 1) / np.maximum(rows - 1, 1)
        return np.where(along < 1, low + (high - low) * along, high)

    def bucket_of(self, ranks: Ints) -> Ints:
        return self.passed[1:-1].searchsorted(ranks + 0.5, "right")

    def order_statistics(self, ranks: Ints) -> Floats:
        buckets = self.bucket_of(ranks)
        before, through = self.passed[buckets], self.passed[buckets + 1]
        return self.within(buckets, (ranks + 0.5 - before) / (through - before))

    def quantile(self, level: float, nearest: bool) -> float:
        plan = Interpolation(np.array([level]), self.n, nearest)
        return float(plan(self.order_statistics(plan.ranks[:, np.newaxis])).item())

    def cut_for(self, level: float) -> int:
        """The bucket through which the share of rows shows how they depend on each other."""
        least = min(_FEWEST_BEYOND / self.n, 0.5)
        rank = int((self.n - 1) * min(max(level, least), 1 - least))
        return max(min(int(self.bucket_of(np.array(rank))), len(self.rows) - 2), 0)


@dataclass(frozen=True, eq=False)
class DrawnQuantile:
    level: float
    histogram: Histogram  # which need be fine only where the replicates fall
    estimate: float
    replicates: Floats
    shares: Floats | None = (
        None  # of the mass below a fixed cut nearby, unless rows are independent
    )
    resolution: float = 0.0  # how far the buckets may have moved any of those values

    def size(self, units: int, inflation: float, freedom: float) -> Size:
        """The rows over the design effect, as for data in memory."""
        n = self.histogram.n
        if self.shares is None:
            return Size(n)
        shares = self.shares[np.isfinite(self.shares)]
        if len(shares) < 2 or not np.ptp(shares) > 1e-14:
            return Size(min(n, units))
        events, variance = n * shares.mean() * (1 - shares.mean()), inflation * shares.var(ddof=1)
        return Size(float(n * (events + 1) / (n * n * variance + 1)), freedom)


def by_beta_ranks(
    histograms: list[Histogram], levels: tuple[float, ...], nearest: bool, key: Key, count: int
) -> list[Floats]:
    """Replicates of one column's quantiles under the ordinary bootstrap; a histogram a level."""
    n = histograms[0].n
    plan = Interpolation(np.array(levels), n, nearest)
    ranks = np.empty((len(plan.ranks), count), np.int64)
    beta_ranks.fill_ranks(key, 0, n, n, True, plan.ranks, ranks)
    return [plan(each.order_statistics(ranks))[j] for j, each in enumerate(histograms)]
