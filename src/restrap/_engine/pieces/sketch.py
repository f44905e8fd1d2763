"""A stream's column in buckets of a bounded relative width, which merge without loss."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.limits import BATCH_NUMBERS, check_room
from ..._base.types import Floats, Ints, Key
from ..._schemes.rows.chunk_weights import poisson_by_bucket
from ...stats._pieces.plan import Ranked
from ...stats._ranks.quantiles import Interpolation
from .histogram import DrawnQuantile, Histogram, by_beta_ranks
from .partial_sums import collected


def bucket_numbers(values: Floats, relative_error: float) -> Ints:
    """From the bits of a double, which rise with its size, so every machine agrees."""
    steps = np.abs(values).view(np.int64) // int(relative_error * 2**52) + 1
    return np.sign(values).astype(np.int64) * steps


@dataclass(frozen=True, eq=False)
class Sketch:
    numbers: Ints  # of the buckets that hold a row, rising
    lows: Floats
    highs: Floats
    rows: Floats
    masses: Floats
    drawn: Floats  # masses by (bucket, replicate); no replicates if they can be drawn later

    @classmethod
    def of(cls, column: Ranked, counts: Ints | None, relative_error: float) -> "Sketch":
        masses, rows = (
            column.masses(),
            np.ones(len(column.values)) * (1 if counts is None else counts),
        )
        used = masses > 0
        values, masses, rows = column.values[used], (masses * rows)[used], rows[used]
        numbers = bucket_numbers(values, relative_error)
        return cls(numbers, values, values, rows, masses, np.empty((len(rows), 0)))._tallied()

    def drawn_by(
        self,
        column: Ranked,
        counts: Ints | None,
        relative_error: float,
        weights: tuple[Key, Ints, int, int],
    ) -> "Sketch":
        """With replicates of the same rows. `weights` are a key, ids, a count and threads."""
        (key, ids, count, workers), masses = weights, column.masses()
        check_room(count, len(self.numbers), "buckets", "n_resamples, or raise relative_error")
        if not (used := masses > 0).any():
            return replace(self, drawn=np.empty((0, count)))
        buckets = self.numbers.searchsorted(bucket_numbers(column.values[used], relative_error))
        masses = masses if counts is None else masses * counts
        route = poisson_by_bucket(buckets, masses[used], key, ids[used])
        return replace(self, drawn=collected(route, (len(self.numbers), count), workers))

    def _tallied(self) -> "Sketch":
        """With one entry for each number, and no replicates."""
        numbers, places = np.unique(self.numbers, return_inverse=True)
        lows, highs = np.full(len(numbers), np.inf), np.full(len(numbers), -np.inf)
        np.minimum.at(lows, places, self.lows)
        np.maximum.at(highs, places, self.highs)
        rows, masses = (
            np.bincount(places, each).astype(float) for each in (self.rows, self.masses)
        )
        return Sketch(numbers, lows, highs, rows, masses, np.empty((len(numbers), 0)))

    def merged(self, other: "Sketch") -> "Sketch":
        names = "numbers", "lows", "highs", "rows", "masses"
        both = {name: np.append(getattr(self, name), getattr(other, name)) for name in names}
        joined, count = replace(self, **both)._tallied(), self.drawn.shape[1]
        check_room(count, len(joined.numbers), "buckets", "n_resamples, or raise relative_error")
        drawn = np.zeros((len(joined.numbers), count))
        drawn[joined.numbers.searchsorted(self.numbers)] = self.drawn
        drawn[joined.numbers.searchsorted(other.numbers)] += other.drawn
        return replace(joined, drawn=drawn)

    def quantiles(self, column: Ranked, key: Key, count: int, plain: bool) -> list[DrawnQuantile]:
        """With `plain`, rows are independent and unweighted."""
        if (n := round(self.rows.sum())) < 1:
            raise ValueError("a quantile is undefined on the data itself: it has no rows")
        whole, (*_, levels, nearest) = (
            Histogram(self.lows, self.highs, self.rows, self.masses, n),
            column,
        )
        shares: list[Floats | None] = [None] * len(levels)
        if self.drawn.size:
            step, found = BATCH_NUMBERS // len(self.drawn) + 1, []
            for first in range(0, count, step):
                found.append(_read(whole, self.drawn[:, first : first + step], levels, nearest))
            replicates, below = map(list, np.concatenate(found, axis=2))
            shares = shares if plain else below
        else:
            replicates = by_beta_ranks([whole] * len(levels), levels, nearest, key, count)
        drawn = []
        for level, own, share in zip(levels, replicates, shares, strict=True):
            estimate = whole.quantile(level, nearest)
            reach = np.append(own[np.isfinite(own)], estimate)
            first, last = self.highs.searchsorted([reach.min(), reach.max()])
            near = slice(max(first - 1, 0), last + 2)
            # One or two rows are known exactly, unless their weights are not.
            vague = self.rows[near] > (1 if column.weights is not None else 2)
            width = float(((self.highs - self.lows)[near] * vague).max())
            drawn.append(DrawnQuantile(level, whole, estimate, own, share, width))
        return drawn


def coarseness(drawn: DrawnQuantile) -> str | None:
    """If the quantile's bucket holds so much of its tail that even spacing is a poor guess."""
    whole, level = drawn.histogram, drawn.level
    bucket = int(whole.bucket_of(np.array(int(level * (whole.n - 1)))))
    rows, wide = whole.rows[bucket], whole.highs[bucket] > whole.lows[bucket]
    if not (wide and rows > max(0.4 * min(level, 1 - level) * whole.n, 10)):
        return None
    return (
        "The sketch is coarse beside the spread of these data, so the estimate and standard error "
        "are rough, though intervals allow for that. Lower relative_error, or subtract a typical "
        "value from the data."
    )


def _read(whole: Histogram, masses: Floats, levels: tuple[float, ...], nearest: bool) -> Floats:
    """The quantiles and the shares below their cuts, by (which, level, replicate). A replicate's
    masses are scaled to add up to the rows."""
    plan, each = Interpolation(np.array(levels), whole.n, nearest), np.arange(masses.shape[1])
    through = masses.cumsum(axis=0)
    found = np.empty((len(plan.ranks), len(each)))
    with np.errstate(all="ignore"):
        for own, rank in zip(found, plan.ranks, strict=True):
            sought = (rank + 0.5) / whole.n * through[-1]
            buckets = np.count_nonzero(through[:-1] <= sought, axis=0)
            shares = 1 - (through[buckets, each] - sought) / masses[buckets, each]
            own[:] = np.where(through[-1] > 0, whole.within(buckets, shares), np.nan)
        return np.array([plan(found), through[[whole.cut_for(q) for q in levels]] / through[-1]])
