"""`rs.block_length` and `rs.estimate_rate`: what schemes choose from the data, on request."""

import functools
import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import check_count, check_flag
from .._base.data.inputs import read_samples
from .._base.data.series import gap_notes
from .._base.limits import check_room
from .._base.seeds import Rng
from .._base.types import Value
from .._base.warnings import warn
from .._engine.replication import trial
from .._results.replicates.doubts import warn_of_doubts
from .._results.shapes import shaped
from .._schemes.rows.rate import Rate, fit_rate, nested_deviations, size_grid
from .._schemes.series.block_length import optimal_lengths
from ..stats._lookup import StatisticLike
from .arguments import read_job, read_options

_MOST_SIZES = 1000


class BlockLength(NamedTuple):
    """The mean length for `Stationary`, and the length for the fixed-length schemes."""

    stationary: Value
    circular: Value


def block_length(x: Any, *, nan_policy: str = "raise") -> BlockLength:
    """Choose the block length for a block bootstrap of a time series.

    The block schemes do this themselves if you give them no length.

    Parameters
    ----------
    x
        A series, or a table with a series in each column.
    nan_policy
        As in `rs.bootstrap`.

    Returns
    -------
    BlockLength
        Its `stationary` is the mean length for `rs.Stationary`, and `circular` is the length for
        `rs.CircularBlock` and `rs.MovingBlock`. For a table, each has a value for every column.

    Notes
    -----
    The lengths are estimated from the autocorrelations, so as to minimise the error in the
    bootstrap's variance of the mean. Other statistics may do better with other lengths. They lie
    between 1 and min(3 sqrt(n), n / 3), rounded up.

    References
    ----------
    Politis and White (2004). Automatic block-length selection for the dependent bootstrap.
    Econometric Reviews 23. Corrected by Patton, Politis and White (2009), in volume 28.

    Examples
    --------
    Dependent values need longer blocks than independent ones:

    >>> import numpy as np
    >>> import restrap as rs
    >>> noise = np.random.default_rng(0).normal(size=500)
    >>> smooth = np.convolve(noise, np.ones(10), "valid")
    >>> rs.block_length(noise).circular < 3, rs.block_length(smooth).circular > 10
    (True, True)
    """
    (sample,) = read_samples(x, True, nan_policy)
    for note in gap_notes(sample):
        warn(note)
    shape = sample.arrays[0].shape[1:] if len(sample.arrays) == 1 else (sample.width,)
    stationary, circular = np.array([optimal_lengths(column) for column in sample.columns]).T
    return BlockLength(shaped(stationary, shape), shaped(circular, shape))


def estimate_rate(
    data: Any,
    statistic: StatisticLike,
    *,
    sizes: Iterable[int] | None = None,
    blocks: bool = False,
    paired: bool | None = None,
    n_resamples: int = 1999,
    rng: Rng = None,
    nan_policy: str = "raise",
) -> Rate:
    """Estimate how fast a statistic's error shrinks as the sample grows.

    The error is taken to fall as `n ** -exponent`. The exponent is 0.5 for most statistics, but not
    for extremes or under very heavy tails. Arguments not listed are as in `rs.bootstrap`.

    Parameters
    ----------
    sizes
        At least two sizes of subsample; by default up to nine from n^0.4 to n^0.65. With several
        samples they are sizes for the shortest, and the others keep in proportion.
    blocks
        For a time series: use all runs of consecutive rows.
    n_resamples
        How many subsamples of each size to draw, as a whole number.

    Returns
    -------
    Rate
        Its `exponent` can be passed to `rs.Subsample` as `rate`. For a statistic with several
        components, it is the smallest of theirs.

    See Also
    --------
    Subsample : The scheme that needs a rate.
    restrap.plot.rate : A plot for judging the fit.

    Notes
    -----
    The statistic is computed on subsamples of each size. The exponent is minus the slope of the
    logarithm of their spread against the logarithm of the size. It is rough unless the sample is
    large.

    References
    ----------
    Bertail, Politis and Romano (1999). On subsampling estimators with unknown rate of convergence.
    Journal of the American Statistical Association 94.

    Examples
    --------
    The maximum of uniform values converges faster than their mean:

    >>> import numpy as np
    >>> import restrap as rs
    >>> x = np.random.default_rng(0).random(10_000)
    >>> round(rs.estimate_rate(x, "mean", rng=1).exponent, 1)
    0.5
    >>> round(rs.estimate_rate(x, "max", rng=1).exponent)
    1
    """
    options = read_options(n_resamples, least=20)
    job = read_job(data, statistic, options, rng, paired=paired, nan_policy=nan_policy)
    samples, count = job.samples, options.count
    lengths = [sample.n for sample in samples]
    if sizes is None:
        grid = size_grid(min(lengths), 9)
    else:
        some = list(itertools.islice(sizes, _MOST_SIZES + 1)) if np.iterable(sizes) else [sizes]
        given = np.ravel(some).tolist()
        check_count(len(given), "the number of sizes", 0, _MOST_SIZES)
        grid = sorted({check_count(size, "each of sizes") for size in given})
        if len(grid) < 2 or grid[-1] >= min(lengths):
            raise ValueError(f"sizes must be two or more sizes under {min(lengths)}; got {grid}")
    check_room(count, len(grid), "sizes")
    if check_flag(blocks, "blocks"):
        for note in (note for sample in samples for note in gap_notes(sample)):
            warn(note)
    warn_of_doubts(job)
    return fit_rate(
        grid, nested_deviations(functools.partial(trial, job), lengths, grid, blocks, count)
    )
