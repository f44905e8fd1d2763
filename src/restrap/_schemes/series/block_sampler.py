"""What all block schemes share: drawing blocks, prefix sums, and block-aware standard errors."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..._base.contracts import Design, Evaluable, Route, Sampler, Scheme, Shortfall
from ..._base.contracts.features import Features, Moments, centred_prefix_sums, ratio_covariance
from ..._base.data.sample import Sample
from ..._base.data.series import autocovariances, gap_notes
from ..._base.types import Arrays, Floats, Ints, Key
from ..._core import blocks
from ..long_run import under_blocks
from .block_length import flat_top
from .block_ranks import ranks_by_window

_WINDOW = 2  # mean block lengths that the lag window reaches


def fixed_length(length: int) -> Floats:
    """As a distribution function."""
    return np.append(np.zeros(length - 1), 1.0)


def sums_of_blocks(
    starts: Callable[[int, int], Ints],
    count: int,
    table: Floats,
    centre: Floats,
    n: int,
    spread: bool,
) -> Route[Moments]:
    """`count` independent blocks, whose centred sums are in a table by (start, feature, group)."""
    by_feature = np.ascontiguousarray(table.transpose(1, 2, 0)) / n

    def draw(start: int, stop: int) -> Moments:
        drawn = by_feature.take(starts(start, stop), axis=2)
        shift = drawn.sum(axis=3).swapaxes(1, 2)
        if not spread:
            return Moments(centre + shift, n)
        products = np.einsum("igbk,jgbk->ijbg", drawn, drawn)
        return Moments(centre + shift, n, products - shift * shift[:, np.newaxis] / count)

    numbers = count * table[0].size
    return Route(
        draw, 50 + 2 * count + numbers * (1.5 + spread * len(centre) / 2), 8 * (numbers + count)
    )


class Blocks(Sampler):
    independent_rows = False
    falls_short = True

    def __init__(
        self,
        scheme: Scheme,
        sample: Sample,
        key: Key,
        length_cdf: Floats,
        starts: range | Floats | None = None,
    ) -> None:
        """`starts` are equally likely rows, or every row's probability; by default all rows."""
        super().__init__(scheme, sample, key)
        n = sample.n
        self.starts = range(n) if starts is None else starts
        self.survival = 1 - np.concatenate([[0], length_cdf[:-1]])  # P(length > k)
        self.mean_length = float(self.survival.sum())
        if isinstance(self.starts, range):
            self.law = blocks.BlockLaw(n, len(self.starts), self.starts.step, length_cdf, None)
        else:
            cumulative = self.starts.cumsum()
            self.law = blocks.BlockLaw(n, 1, 1, length_cdf, cumulative / cumulative[-1])
        self.units = max(2, round(n / self.mean_length))
        notes = gap_notes(sample)
        if self.mean_length > n / 2:
            notes += (
                f"Blocks of {self.mean_length:.0f} in {n} rows make resamples so alike that errors "
                "are far too small. Leave the length out to have it chosen.",
            )
        # BC and BCa would take the bias from joining blocks for a bias of the estimate.
        self.design = Design(lacks=("median_bias",), notes=notes, serial=True)

    def centre(self, statistic: Evaluable, mean: Floats) -> tuple[Floats, Floats] | None:
        """Joining blocks pulls a lag statistic's replicates toward zero, but not its estimate."""
        return (mean, statistic.estimate) if statistic.traits.kind == "lagged" else None

    def indices(self, start: int, stop: int) -> Ints:
        out = np.empty((stop - start, self.size), np.int64)
        blocks.fill_indices(self.key, start, self.law, out)
        return out

    def resamples(self, start: int, stop: int) -> Arrays:
        fill = functools.partial(blocks.fill_rows, self.key, start, self.law)
        return self._filled_by(fill, start, stop)

    def counts(self, start: int, stop: int) -> Floats:
        out = np.empty((stop - start, self.size))
        blocks.fill_counts(self.key, start, self.law, out)
        return out

    def sorted_indices(self, values: Floats, ranks: Ints) -> Route[Ints] | None:
        return ranks_by_window(self.key, self.law, values, ranks, self.mean_length)

    def moments(self, features: Features, spread: bool) -> Route[Moments]:
        """The covariance treats a resample's blocks as independent (Götze and Künsch, 1996)."""
        prefix, means = centred_prefix_sums(features)
        n, p, groups = self.size, len(means), features.groups

        def draw(start: int, stop: int) -> Moments:
            shift = np.zeros((p, stop - start, groups))
            products = np.zeros((p + 1, p + 1, *shift.shape[1:])) if spread else None
            blocks.block_sums(self.key, start, self.law, prefix, shift, products)
            shift /= n
            if products is None:
                return Moments(means + shift, n)
            return Moments(means + shift, n, ratio_covariance(products, shift) / n**2)

        per_block = 2 + groups * p * (1.5 + spread * (p + 3) / 3)
        return Route(draw, 50 + self.units * per_block, 4 * groups * (p + 1) ** (1 + spread))

    @property
    def _joined(self) -> Floats:
        """The chance that rows 0, 1, ... apart share a block."""
        chances: Floats = self.survival[::-1].cumsum()[::-1] / self.mean_length
        return chances

    def shortfall(self, influence: Floats) -> Shortfall:
        return under_blocks(influence, self._joined, self.size)

    def error_from_influence(self, slopes: Floats) -> Floats:
        """By a flat-top lag window, which lacks the downward bias of the bootstrap's own variance.

        That variance is the same sum with falling weights, and is the floor.
        """
        lags = min(math.ceil(_WINDOW * self.mean_length), self.size - 1)
        unit = np.maximum(np.abs(slopes).max(axis=0), np.finfo(float).tiny)
        covariances = autocovariances((slopes / unit).T, lags)
        joined = np.zeros(lags + 1)
        joined[: len(self.survival)] = self._joined[: lags + 1]
        sums = [2 * covariances @ w - covariances[:, 0] for w in (flat_top(lags), joined)]
        error: Floats = unit * np.sqrt(np.maximum(np.maximum(*sums), 0) / self.size)
        return error

    def expected_counts(self) -> Floats | None:
        n = self.size
        if isinstance(self.starts, range):
            if self.starts == range(n):
                return None
            chances = np.zeros(n)
            chances[: self.starts.stop : self.starts.step] = 1 / len(self.starts)
        else:
            chances = self.starts / self.starts.sum()
        # A block reaches its offset k if it is that long, and begins early enough not to be cut.
        begun_by = self._beginnings().cumsum()[::-1]
        reaching = self.survival * begun_by[: len(self.survival)]
        counts: Floats = np.fft.irfft(np.fft.rfft(chances) * np.fft.rfft(reaching, n), n)
        return np.where(counts > 1e-9, counts, 0.0)

    def _beginnings(self) -> Floats:
        """The chance that a block begins at each position of a resample."""
        beginnings = np.zeros(self.size)
        if self.survival[-1] == 1:  # one length only
            beginnings[:: len(self.survival)] = 1
            return beginnings
        from scipy.signal import lfilter

        beginnings[0] = 1
        return np.asarray(lfilter([1.0], np.diff(self.survival, prepend=0, append=0), beginnings))
