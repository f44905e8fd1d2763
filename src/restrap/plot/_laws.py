"""Plots of replicates and of null distributions."""

from typing import Any

import numpy as np

from .._base.types import Axes, Floats
from .._intervals.distribution import Distribution
from .._results.request import Request
from .._results.result import Result
from .._results.significance import Significance
from .._results.views import interval_of, law_of
from ._canvas import (
    ACCENT,
    MAIN,
    axes,
    check_axes,
    ink,
    interval_name,
    label_axes,
    legend,
    padded_range,
)
from ._choices import check_kind, pick_component, read_component
from ._histogram import draw_law
from ._unit import Unit

_MOST_POINTS = 10_000
# As shares of the axes' height: an interval lies below the law, and the legend above it.
_BASE, _TOP = 0.06, 0.8


def replicates(
    result: Result,
    method: str = "auto",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    *,
    component: int | str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the distribution of the replicates, with the estimate and an interval.

    Parameters
    ----------
    result
        From `rs.bootstrap`, `rs.regression`, a stream or one group.
    method, confidence_level, alternative
        As in `Result.interval`.
    component
        Which one to draw if there are several: a name, or a position in the flattened estimate.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    normal_quantiles : A closer look at the tails.
    forest : Many components or groups at once.

    Notes
    -----
    Up to 40 distinct values are drawn as stems, and more as a histogram. Exact results are weighted
    by their probabilities. Replicates are recentred and rescaled if the scheme asks, as they are
    for intervals. If too many resamples failed for an interval, the legend says so.

    Examples
    --------
    >>> import restrap as rs
    >>> hours = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
    >>> ax = rs.plot.replicates(rs.bootstrap(hours, "mean", rng=1), "bca")
    >>> ax.get_xlabel()
    'mean'
    """
    check_axes(ax)
    index, name = pick_component(result, component)
    request = Request.read(method, confidence_level, alternative)
    law, estimate = law_of(result, index), np.ravel(result.estimate)[index]
    found = None if law.failed_share else interval_of(result, index, request)
    ax = axes(ax)
    unit, heights = draw_law(ax, law.distribution, law.tolerance, law.name)
    ax.axvline(float(unit(estimate)), _BASE, _TOP, color=ink(), linewidth=1.2, label="estimate")
    if found is None:
        ax.plot([], [], " ", label=f"no interval: {law.failed_share:.0%} of resamples failed")
    else:
        interval, (used, low, high, _, _) = found
        _draw_interval(ax, unit([low, high]), interval.alternative, interval_name(interval, used))
    label_axes(ax, unit.label(name), heights)
    return _finished(ax)


def normal_quantiles(
    result: Result, *, component: int | str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the quantiles of the replicates against those of the normal distribution (a Q-Q plot).

    The line is the distribution that the normal interval assumes. Points that curve away from it
    show skewness or heavy tails, and flat steps show values that many replicates share. If there
    are over 10,000 replicates, only a selection is drawn.

    Parameters
    ----------
    result, component, ax
        As in `replicates`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import restrap as rs
    >>> hours = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
    >>> ax = rs.plot.normal_quantiles(rs.bootstrap(hours, "mean", rng=1))
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('standard normal quantile', 'mean')
    """
    from scipy.special import ndtri

    check_axes(ax)
    index, name = pick_component(result, component)
    law = law_of(result, index)
    values, masses = law.distribution.values, law.distribution.weights
    if masses is None:
        masses = np.full(len(values), 1 / len(values))
    # From whichever end is nearer, since 1 - p would round the rarest outcomes away.
    below, above = masses.cumsum() - masses / 2, masses[::-1].cumsum()[::-1] - masses / 2
    z = np.where(below < above, ndtri(below), -ndtri(above))
    if len(z) > _MOST_POINTS:
        chosen = np.unique(z.searchsorted(np.linspace(z[0], z[-1], _MOST_POINTS)))
        z, values = z[chosen], values[chosen]
    ax, unit = axes(ax), Unit.of(values)
    ax.plot(z, unit(values), "o", color=MAIN, markersize=2.5, markeredgewidth=0, label=law.name)
    line = unit(np.ravel(result.estimate)[index]) + unit(law.spread) * z[[0, -1]]
    ax.plot(z[[0, -1]], line, color=ACCENT, linewidth=1.2, label="normal law about the estimate")
    label_axes(ax, "standard normal quantile", unit.label(name))
    legend(ax, "upper left")
    return ax


def null_distribution(
    result: Significance, *, component: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a test's null distribution, with the observed statistic and its p-value.

    Parameters
    ----------
    result
        From `rs.permutation_test`, `rs.bootstrap_test` or `Regression.test`.
    component, ax
        As in `replicates`; components go by position.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import restrap as rs
    >>> test = rs.permutation_test(([1, 2, 3, 4], [5, 6, 8, 20]), rs.stats.difference("mean"))
    >>> ax = rs.plot.null_distribution(test)
    >>> "observed -7.25 (p = 0.0286)" in ax.get_legend_handles_labels()[1]
    True
    """
    check_axes(ax)
    check_kind(result, "result", Significance, "rs.permutation_test or rs.bootstrap_test")
    index = read_component(component, np.shape(result.statistic))
    values = result.null_distribution.reshape(len(result.null_distribution), -1)[:, index]
    observed, pvalue = np.ravel(result.statistic)[index], np.ravel(result.pvalue)[index]
    finite = values[np.isfinite(values)]
    rounding = 1e-9 * np.ptp(np.quantile(finite, [0.01, 0.99])) if len(finite) else 0.0
    ax, name = axes(ax), f"{'exact ' * result.exact}null distribution"
    unit, heights = draw_law(ax, Distribution(values), rounding, name)
    label = f"observed {observed:.4g} (p = {pvalue:.3g})"
    ax.axvline(float(unit(observed)), 0, _TOP, color=ACCENT, linewidth=1.8, label=label)
    label_axes(ax, unit.label("test statistic"), heights)
    return _finished(ax)


def _draw_interval(ax: Axes, ends: Floats, alternative: str, name: str) -> None:
    """A bar under the law. An open side stops at an arrow, just past all else that is drawn."""
    is_open = np.isinf(ends) | [alternative == "less", alternative == "greater"]
    for end in ends[~is_open]:
        ax.axvline(end, _BASE / 2, _TOP, color=ACCENT, linestyle=":", linewidth=1)
    ends = np.clip(ends, *padded_range(np.append(ax.dataLim.intervalx, ends[~is_open]), 0.05))
    style: dict[str, Any] = {"color": ACCENT, "transform": ax.get_xaxis_transform()}
    ax.plot(ends, [_BASE / 2] * 2, linewidth=4, solid_capstyle="butt", label=name, **style)
    for side in np.flatnonzero(is_open):
        ax.plot(ends[side], _BASE / 2, "<>"[side], markersize=8, **style)


def _finished(ax: Axes) -> Axes:
    tallest = ax.dataLim.y1 if ax.dataLim.y1 > 0 else 1.0
    whole = 1.03 * tallest / (_TOP - _BASE)
    ax.set_ylim(-_BASE * whole, (1 - _BASE) * whole, auto=None)
    legend(ax, "upper right")
    return ax
