"""Block bootstraps, for a time series or the rows of a table in time order."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arguments import check_count, check_real
from ..._base.contracts import Sampler, Scheme
from ..._base.data.sample import Sample
from ..._base.formats.conversion import to_floats
from ..._base.types import Floats, Key
from .block_length import optimal_lengths
from .block_sampler import Blocks, fixed_length


def chosen_lengths(sample: Sample, scheme: Scheme) -> tuple[float, float]:
    """Those of the column that needs the longest blocks."""
    if not sample.measurements:
        raise ValueError(
            f"with no numbers to choose from, give a length: rs.{type(scheme).__name__}(length=...)"
        )
    return max(optimal_lengths(column) for column in sample.measurements)


def check_fits(length: float, n: int) -> None:
    if length >= n:
        raise ValueError(
            f"the block length is {length:g}, but the series has only {n} rows. It must be "
            f"shorter, and is best well under {n / 3:.0f}; leave it out to have it chosen"
        )


@dataclass(frozen=True)
class _FixedLength(Scheme):
    length: int | None = None

    def __post_init__(self) -> None:
        if self.length is not None:
            object.__setattr__(self, "length", check_count(self.length, "length"))

    @abstractmethod
    def _starts(self, n: int, length: int) -> range: ...

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        length = self.length or round(chosen_lengths(sample, self)[1])
        check_fits(length, sample.n)
        starts = self._starts(sample.n, length)
        if len(starts) < 2:
            raise ValueError(
                f"only one block of length {length} fits in {sample.n} rows, so every resample "
                f"would be the same; use a length of at most {sample.n // 2}"
            )
        return Blocks(replace(self, length=length), sample, key, fixed_length(length), starts)


@dataclass(frozen=True)
class MovingBlock(_FixedLength):
    """Resample a time series in blocks of consecutive rows, which start anywhere that they fit.

    Blocks keep the dependence between neighbouring values. They are drawn with replacement and
    joined, and the last is cut so that a resample has n rows.

    Parameters
    ----------
    length
        How many rows a block has. By default it is `rs.block_length(x).circular`, rounded.

    See Also
    --------
    CircularBlock, Stationary : Blocks that draw every row equally often.

    Notes
    -----
    The series should have no trend or season. Rows near its two ends fall in fewer blocks, so the
    replicates are not centred on the estimate. Intervals correct for that if the statistic can take
    weights, as most built-in ones can. Otherwise prefer `CircularBlock`.

    References
    ----------
    Künsch (1989). The jackknife and the bootstrap for general stationary observations. Annals of
    Statistics 17.

    Examples
    --------
    >>> import restrap as rs
    >>> blocks = next(rs.indices(12, rs.MovingBlock(4), rng=1)).reshape(3, 4)
    >>> (blocks - blocks[:, :1]).tolist()  # each is a run of consecutive rows
    [[0, 1, 2, 3], [0, 1, 2, 3], [0, 1, 2, 3]]
    """

    def _starts(self, n: int, length: int) -> range:
        return range(n - length + 1)


@dataclass(frozen=True)
class CircularBlock(_FixedLength):
    """Resample a time series in blocks of consecutive rows, which wrap from the end to the start.

    It is like `MovingBlock`, but every row has the same chance of being drawn. The series should
    have no trend or season.

    Parameters
    ----------
    length
        How many rows a block has. By default it is `rs.block_length(x).circular`, rounded.

    See Also
    --------
    Stationary : Blocks of random length.
    TaperedBlock : Blocks that give a less biased standard error.

    References
    ----------
    Politis and Romano (1992). A circular block-resampling procedure for stationary data. In
    Exploring the Limits of Bootstrap. Wiley.

    Examples
    --------
    >>> import restrap as rs
    >>> resamples = rs.indices(6, rs.CircularBlock(3), n_resamples=200, rng=1)
    >>> sorted({tuple(rows[:3].tolist()) for rows in resamples})  # all possible blocks
    [(0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 5), (4, 5, 0), (5, 0, 1)]
    """

    def _starts(self, n: int, length: int) -> range:
        return range(n)


@dataclass(frozen=True)
class NonOverlappingBlock(_FixedLength):
    """Cut a time series into consecutive blocks, and draw those with replacement.

    There are fewer blocks to choose from than under `MovingBlock`, so the standard error is usually
    less precise. The last `n % length` rows fill no block, and are never drawn.

    Parameters
    ----------
    length
        How many rows a block has. By default it is `rs.block_length(x).circular`, rounded.

    See Also
    --------
    MovingBlock, CircularBlock : Blocks that may overlap.

    References
    ----------
    Carlstein (1986). The use of subseries values for estimating the variance of a general statistic
    from a stationary sequence. Annals of Statistics 14.

    Examples
    --------
    >>> import restrap as rs
    >>> resamples = rs.indices(9, rs.NonOverlappingBlock(3), n_resamples=200, rng=1)
    >>> sorted({tuple(rows[:3].tolist()) for rows in resamples})  # all possible blocks
    [(0, 1, 2), (3, 4, 5), (6, 7, 8)]
    """

    def _starts(self, n: int, length: int) -> range:
        return range(0, n - length + 1, length)


@dataclass(frozen=True)
class Stationary(Scheme):
    """Resample a time series in blocks of random length: the stationary bootstrap.

    This is the scheme to try first for a series. Each block starts at a random row, has a length
    from the geometric distribution, and wraps from the end of the series to its start.

    Parameters
    ----------
    length
        The mean length of a block, at least 1. By default it is `rs.block_length(x).stationary`.
        After a run, `result.scheme.length` holds the one that was used.

    See Also
    --------
    SeasonalBlock : For a series with a season.
    ARIMA : For a series with a trend or a unit root.
    Sieve : Resamples from a fitted autoregression.

    Notes
    -----
    The series must vary about a steady level. Where two blocks meet, neighbouring values are
    unrelated, which weakens the autocorrelation. Standard errors therefore tend to be too small for
    a short or strongly dependent series. The default interval is widened to allow for that.

    References
    ----------
    Politis and Romano (1994). The stationary bootstrap. Journal of the American Statistical
    Association 89.

    Examples
    --------
    Taking dependent values as independent understates the error of their mean:

    >>> import numpy as np
    >>> import restrap as rs
    >>> series = np.convolve(np.random.default_rng(0).normal(size=500), np.ones(10), "valid")
    >>> result = rs.bootstrap(series, "mean", scheme=rs.Stationary(), rng=1)
    >>> result.standard_error > 2 * rs.bootstrap(series, "mean", rng=1).standard_error
    True
    """

    length: float | None = None

    def __post_init__(self) -> None:
        if self.length is not None and check_real(self.length, "length") < 1:
            raise ValueError(
                f"length is the mean block length, at least 1; got {self.length}. For a chance p "
                "of starting a new block, pass 1 / p"
            )

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        length = self.length or chosen_lengths(sample, self)[0]
        check_fits(length, sample.n)
        longest = min(sample.n, math.ceil(38 * length))  # beyond it, the cdf rounds to 1
        length_cdf = 1 - (1 - 1 / length) ** np.arange(1.0, longest + 1)
        length_cdf[-1] = 1
        return Blocks(replace(self, length=length), sample, key, length_cdf)


@dataclass(frozen=True, eq=False)
class GeneralizedBlock(Scheme):
    """Resample a time series in blocks whose lengths and starts follow distributions that you give.

    Lengths and starts are drawn independently, and blocks wrap from the end of the series to its
    start.

    Parameters
    ----------
    lengths
        Equally likely lengths, a mapping from length to weight, or a frozen discrete SciPy
        distribution on 1, 2, ...
    starts
        For each row, a weight in proportion to the chance that a block starts there. By default
        they are equal.

    See Also
    --------
    CircularBlock, Stationary : The cases of a fixed and of a geometric length.

    Examples
    --------
    Blocks of two or three rows, which all start at the first row:

    >>> import numpy as np
    >>> import restrap as rs
    >>> scheme = rs.GeneralizedBlock([2, 3], starts=[1] + [0] * 99)
    >>> np.unique(next(rs.indices(100, scheme, rng=1))).tolist()
    [0, 1, 2]
    """

    lengths: Any
    starts: ArrayLike | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.starts is not None:
            object.__setattr__(self, "starts", _weights(self.starts, "starts"))
        if hasattr(self.lengths, "pmf"):
            if not self.lengths.cdf(0) == 0:
                raise ValueError("lengths must be a distribution on 1, 2, ...; shift it with loc=1")
            return
        if isinstance(self.lengths, Mapping):
            values, weights = list(self.lengths), _weights(list(self.lengths.values()), "lengths")
        else:
            values = np.ravel(self.lengths).tolist()
            weights = _weights(np.ones(len(values)), "lengths")
        law: dict[int, float] = {}
        for value, weight in zip(values, weights.tolist(), strict=True):
            length = check_count(value, "each of lengths")
            law[length] = law.get(length, 0) + weight
        object.__setattr__(self, "lengths", law)

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        n = sample.n
        if isinstance(self.lengths, dict):
            check_fits(max(self.lengths), n)
            cdf = np.bincount(list(self.lengths), list(self.lengths.values()))[1:].cumsum()
            cdf /= cdf[-1]
        else:
            check_fits(float(self.lengths.median()), n)
            cdf = np.append(self.lengths.cdf(np.arange(1, n)), 1.0)
        starts = None if self.starts is None else np.asarray(self.starts, float)
        if starts is not None and len(starts) != n:
            raise ValueError(f"starts has {len(starts)} weights, but the series has {n} rows")
        return Blocks(self, sample, key, cdf[: cdf.searchsorted(1.0) + 1], starts)


def _weights(source: ArrayLike, name: str) -> Floats:
    weights = to_floats(source, name)
    if weights.ndim != 1 or not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise ValueError(f"{name} needs weights that are finite, not negative, and not all zero")
    weights.flags.writeable = False
    return weights
