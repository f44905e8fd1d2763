"""Blocks that keep their place in the season."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.arguments import check_count
from ..._base.contracts import Route, Sampler, Scheme, Shortfall
from ..._base.contracts.features import Features, Moments
from ..._base.data.sample import Sample
from ..._base.data.series import without_season
from ..._base.types import Arrays, Floats, Ints, Key
from ..._core import gather
from .block_length import optimal_lengths
from .block_sampler import Blocks, fixed_length, sums_of_blocks
from .blocks import check_fits

_FEWEST_SEASONS = 3


@dataclass(frozen=True)
class SeasonalBlock(Scheme):
    """Resample a seasonal series in blocks that keep their place in the season.

    A January is then only ever replaced by a January. A block that passes the end of the series
    goes on from the first row with the right season. The series should have no trend.

    Parameters
    ----------
    period
        How many rows one cycle has, such as 12 for monthly data. The series needs at least three
        cycles.
    length
        How many rows a block has. By default it is chosen as for `CircularBlock`, after the
        seasonal means are subtracted.

    See Also
    --------
    Stationary : For a series without a season.

    References
    ----------
    Dudek, Leśkow, Paparoditis and Politis (2014). A generalized block bootstrap for seasonal time
    series. Journal of Time Series Analysis 35.

    Examples
    --------
    >>> import restrap as rs
    >>> rows = next(rs.indices(12, rs.SeasonalBlock(4, length=3), rng=1))
    >>> (rows % 4).tolist()  # each row's quarter
    [0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3]
    """

    period: int
    length: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "period", check_count(self.period, "period"))
        if self.length is not None:
            object.__setattr__(self, "length", check_count(self.length, "length"))

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        if sample.n < _FEWEST_SEASONS * self.period:
            raise ValueError(
                f"a period of {self.period} needs at least {_FEWEST_SEASONS * self.period} rows, "
                f"or {_FEWEST_SEASONS} seasons, but the series has {sample.n}"
            )
        if np.ptp(sample.positions) >= sample.n:
            raise ValueError(
                "rows were omitted from inside the series, which puts the later ones in the wrong "
                "season; fill them in, or use nan_policy='per_column'"
            )
        if not (self.length or sample.measurements):
            raise ValueError("with no numbers to choose from, give SeasonalBlock a length")
        rests = (without_season(each[:, np.newaxis], self.period) for each in sample.measurements)
        length = self.length or round(max(optimal_lengths(each[:, 0])[1] for each in rests))
        check_fits(length, sample.n)
        return Seasons(replace(self, length=length), sample, key, self.period, length)


class Seasons(Blocks):
    def __init__(self, scheme: Scheme, sample: Sample, key: Key, period: int, length: int) -> None:
        super().__init__(scheme, sample, key, fixed_length(length))
        n, self.period, self.length = sample.n, period, length
        self.phases = np.arange(0, n, length) % period  # of each block
        self.choices = (n - 1 - self.phases) // period + 1
        self.last = n - (len(self.phases) - 1) * length  # the last block's length
        self.rows = np.append(np.arange(n), n % period + np.arange(length) % (n - n % period))

    def _starts(self, start: int, stop: int) -> Ints:
        """The bound is a multiple of each block's number of choices."""
        draws, seasons = (
            np.empty((stop - start, len(self.phases)), np.int64),
            self.size // self.period,
        )
        gather.fill_indices(self.key, start, seasons * (seasons + 1), draws)
        return self.phases + self.period * (draws % self.choices)

    def indices(self, start: int, stop: int) -> Ints:
        places = self._starts(start, stop)[:, :, np.newaxis] + np.arange(self.length)
        return np.asarray(self.rows[places.reshape(stop - start, -1)[:, : self.size]])

    def resamples(self, start: int, stop: int) -> Arrays:
        return Sampler.resamples(self, start, stop)

    def counts(self, start: int, stop: int) -> Floats:
        return Sampler.counts(self, start, stop)

    def sorted_indices(self, values: Floats, ranks: Ints) -> None:
        return None

    def moments(self, features: Features, spread: bool) -> Route[Moments]:
        """Each block counts by how far it lies from its season's usual sum."""
        n, means = self.size, features.moments().means
        prefix = np.insert((features.of_rows() - means)[:, self.rows].cumsum(axis=1), 0, 0, axis=1)
        sums = [
            (prefix[:, k : k + n] - prefix[:, :n]).swapaxes(0, 1) for k in (self.length, self.last)
        ]
        table = np.concatenate([without_season(each, self.period) for each in sums])
        offsets = np.where(np.arange(len(self.phases)) < len(self.phases) - 1, 0, n)
        usual = (np.concatenate(sums) - table)[self.phases + offsets].sum(axis=0)
        centre = means + usual[:, np.newaxis] / n
        return sums_of_blocks(
            lambda *span: self._starts(*span) + offsets, len(offsets), table, centre, n, spread
        )

    def shortfall(self, influence: Floats) -> Shortfall:
        if len(influence) < self.size:  # runs of rows, whose seasons cannot be told apart
            return Shortfall(
                *np.array([[1 / (self.units - 1)], [1 / self.units], [self.units - 1]])
            )
        found = super().shortfall(without_season(influence, self.period))
        # Each seasonal mean but the first has taken a degree of freedom more.
        lost = (self.size - 1) / (self.size - self.period)
        return found._replace(variance=found.variance * lost)

    def error_from_influence(self, slopes: Floats) -> Floats:
        return super().error_from_influence(without_season(slopes, self.period))

    def expected_counts(self) -> Floats | None:
        if self.size % self.period == 0:
            return None
        n, steps = self.size, np.zeros(len(self.rows) + 1)
        for chosen, length in ((np.s_[:-1], self.length), (np.s_[-1:], self.last)):
            chances = np.bincount(self.phases[chosen], 1 / self.choices[chosen], self.period)
            steps[:n] += np.resize(chances, n)
            steps[length : n + length] -= np.resize(chances, n)
        return np.bincount(self.rows, steps.cumsum()[:-1]).astype(float)
