"""Blocks whose ends count for less."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.arguments import check_count
from ..._base.contracts import Evaluable, Route, Sampler, Scheme
from ..._base.contracts.features import Features, Moments
from ..._base.data.sample import Sample
from ..._base.data.series import autocovariances
from ..._base.types import Arrays, Floats, Ints, Key
from ..._core import blocks, gather
from .block_sampler import Blocks, fixed_length, sums_of_blocks
from .blocks import check_fits, chosen_lengths

_RAMP = 0.43  # of a block, at each end: the trapezoid with the least mean squared error
_LONGER = 1.5  # than an untapered block, as its ends count for little


@dataclass(frozen=True)
class TaperedBlock(Scheme):
    """Resample a time series in blocks whose rows count for less toward the ends of the block.

    It is like `CircularBlock`, but the taper softens the breaks between blocks. That removes much
    of the downward bias in the standard error.

    Parameters
    ----------
    length
        How many rows a block has. By default it is 1.5 times the length for `CircularBlock`, and at
        most a third of the series.

    See Also
    --------
    Stationary : Blocks for any statistic.

    Notes
    -----
    The taper is applied to the rows' weights, so the statistic must take weights. Most built-in
    statistics and traced functions do. Extremes are refused, as are `rs.stats.ar` and
    `rs.stats.autocorr` without `tuples=True`.

    References
    ----------
    Paparoditis and Politis (2001). Tapered block bootstrap. Biometrika 88.

    Shao (2010). Extended tapered block bootstrap. Statistica Sinica 20.

    Examples
    --------
    The mean of this moving sum has a true standard error of about 10 / sqrt(2000) = 0.22:

    >>> import numpy as np
    >>> import restrap as rs
    >>> series = np.convolve(np.random.default_rng(0).normal(size=2009), np.ones(10), "valid")
    >>> round(rs.bootstrap(series, "mean", scheme=rs.TaperedBlock(), rng=1).standard_error, 1)
    0.2
    """

    length: int | None = None

    def __post_init__(self) -> None:
        if self.length is not None:
            object.__setattr__(self, "length", check_count(self.length, "length"))

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        most = max(sample.n // 3, 1)
        length = self.length or min(round(_LONGER * chosen_lengths(sample, self)[1]), most)
        check_fits(length, sample.n)
        return Tapers(replace(self, length=length), sample, key, length)


class Tapers(Blocks):
    def __init__(self, scheme: Scheme, sample: Sample, key: Key, length: int) -> None:
        super().__init__(scheme, sample, key, fixed_length(length))
        self.design = replace(self.design, lacks=(*self.design.lacks, "calibration"))
        places = (np.arange(length) + 0.5) / length
        taper = np.minimum(np.minimum(places, 1 - places) / _RAMP, 1)
        self.taper, self.blocks = taper / np.sqrt(taper @ taper), sample.n // length
        self.window = self.taper * np.sqrt(sample.n / self.blocks)  # with the variance of n rows

    def check(self, statistic: Evaluable) -> None:
        if not statistic.takes_counts or statistic.traits.kind == "extreme":
            raise ValueError(
                f"TaperedBlock weights the rows, which does not suit {statistic.traits.label}. Use "
                "rs.Stationary(), or write a function as rs.stats.weighted(lambda data, p: ...)"
            )

    def _starts(self, start: int, stop: int, count: int | None = None) -> Ints:
        out = np.empty((stop - start, count or self.blocks), np.int64)
        gather.fill_indices(self.key, start, self.size, out)
        return out

    def indices(self, start: int, stop: int) -> Ints:
        raise ValueError(
            "TaperedBlock weights the rows and does not pick them; use rs.Stationary()"
        )

    def resamples(self, start: int, stop: int) -> Arrays:
        """For a loop of the user's own: the values are tapered, which is right for a mean alone."""
        self.sample.require_values("TaperedBlock")
        if not self.sample.holds_numbers:
            raise ValueError("TaperedBlock makes new values, so every column must hold numbers")
        n, length, table = self.size, len(self.taper), self.sample.table()
        places = self._starts(start, stop, -(-n // length))[:, :, np.newaxis] + np.arange(length)
        mean = table.mean(axis=0)
        drawn = (table - mean)[places % n] * (self.taper * length**0.5)[:, np.newaxis]
        return self.sample.split(mean + drawn.reshape(stop - start, -1, len(mean))[:, :n])

    def counts(self, start: int, stop: int) -> Floats:
        n, out = self.size, np.zeros((stop - start, self.size + len(self.window)))
        blocks.add_windows(self._starts(start, stop), self.window, out)
        out[:, : len(self.window)] += out[:, n:]
        return np.asarray(out[:, :n] + max(1 - self.window.sum() * self.blocks / n, 0))

    def sorted_indices(self, values: Floats, ranks: Ints) -> None:
        return None

    def moments(self, features: Features, spread: bool) -> Route[Moments]:
        from scipy import fft

        n, means = self.size, features.moments().means
        response = fft.rfft(self.window, n).conj()[:, np.newaxis]
        table = fft.irfft(fft.rfft(features.of_rows() - means, axis=1) * response, n, axis=1)
        return sums_of_blocks(self._starts, self.blocks, table.swapaxes(0, 1), means, n, spread)

    @property
    def _joined(self) -> Floats:
        return autocovariances(self.taper, len(self.taper) - 1) * len(self.taper)

    def inner_scheme(self, replicate: int) -> Scheme:
        raise ValueError(
            "under TaperedBlock only a function of means has standard errors to studentize with; "
            "use the default or the percentile interval"
        )
