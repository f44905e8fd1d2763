"""Plots for judging a scheme."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._api.iterators import resamples
from .._base.arguments import check_count
from .._base.contracts import Scheme
from .._base.data.inputs import read_samples
from .._base.seeds import Rng
from .._base.types import Axes
from .._schemes.rows.rate import Rate
from ._canvas import ACCENT, MAIN, MUTED, axes, check_axes, ink, label_axes, label_rows, legend
from ._choices import check_kind
from ._unit import Unit

_MOST_SERIES = 40


def rate(result: Rate, *, ax: Axes | None = None) -> Axes:
    """Draw the spread of subsample estimates against their size, with the fitted line.

    Both scales are logarithmic. If the points bend away from the line, no single rate fits these
    sizes.

    Parameters
    ----------
    result
        From `rs.estimate_rate`.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> x = np.random.default_rng(0).random(1000)
    >>> ax = rs.plot.rate(rs.estimate_rate(x, "max", rng=1))
    >>> ax.get_xlabel(), ax.get_xscale()
    ('subsample size', 'log')
    """
    check_axes(ax)
    check_kind(result, "result", Rate, "rs.estimate_rate")
    sizes, logs, ax = np.array(result.sizes), result.log_spreads, axes(ax)
    across = np.repeat(sizes, logs.shape[1])
    ax.plot(across, np.exp(logs).ravel(), ".", color=MUTED, label="between a pair of quantiles")
    ax.plot(sizes, np.exp(logs.mean(axis=1)), "o", color=MAIN, label="geometric mean")
    line = np.exp(result.intercept - result.exponent * np.log(sizes))
    ax.plot(sizes, line, color=ACCENT, zorder=1, label=f"fit: exponent {result.exponent:.2f}")
    ax.set(xscale="log", yscale="log")
    ax.set_xticks(sizes, map(str, result.sizes))
    ax.set_xticks([], minor=True)
    label_axes(ax, "subsample size", "spread of the estimates")
    ax.margins(y=0.15)
    legend(ax, "upper right")
    return ax


def resampled_series(
    data: Any,
    scheme: Scheme,
    *,
    n_resamples: int = 3,
    rng: Rng = None,
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draw a series above a few of its resamples, all on one scale.

    If the data stand out from the resamples, the scheme misses some of their structure.

    Parameters
    ----------
    data
        One series.
    scheme, n_resamples, rng, nan_policy
        As in `rs.resamples`, for up to 40 resamples.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> series = np.convolve(np.random.default_rng(0).normal(size=200), np.ones(10), "valid")
    >>> ax = rs.plot.resampled_series(series, rs.Stationary(), n_resamples=2, rng=1)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['data', 'resample 1', 'resample 2']
    """
    check_axes(ax)
    count = check_count(n_resamples, "n_resamples")
    if count > _MOST_SERIES:
        raise ValueError(f"n_resamples must be at most {_MOST_SERIES} to be legible; got {count}")
    if isinstance(data, Iterator):  # it is read twice
        data = list(data)
    (sample,) = read_samples(data, True, nan_policy)
    if sample.width != 1:
        raise ValueError(f"data has {sample.width} columns; pass the one series to draw")
    drawn = resamples(data, scheme, n_resamples=count, rng=rng, nan_policy=nan_policy)
    series = [sample.columns[0], *(np.ravel(each) for each in itertools.islice(drawn, count))]
    series = list(map(Unit.of(series[0]), series))
    step = 1.1 * (np.ptp(np.concatenate(series)) or abs(series[0][0]) or 1)
    shifts = -step * np.arange(len(series))
    ax = axes(ax, (6.4, min(1 + 0.85 * len(series), 12)))
    for number, (values, shift) in enumerate(zip(series, shifts, strict=True)):
        ax.plot(values + shift, color=MAIN if number else ink(), linewidth=1)
    names = ["data", *(f"resample {number}" for number in range(1, len(series)))]
    label_rows(ax, series[0].mean() + shifts, names)
    ax.grid(axis="y", alpha=0.3)
    label_axes(ax, "time", "")
    return ax
