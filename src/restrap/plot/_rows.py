"""Plots of what single rows do to a statistic."""

import numpy as np

from .._api.jackknife.influence import Influence
from .._base.types import Axes, Floats
from .._intervals.distribution import Distribution
from .._results.result import Result
from .._results.views import without_each_row
from ._canvas import MAIN, MUTED, axes, check_axes, label_axes
from ._choices import check_kind, pick_component, read_component
from ._unit import Unit

_NAMED_ROWS = 3
_MOST_STEMS = 500
_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


def influence(result: Influence, *, component: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw each row's influence value, and number the three rows with the most influence.

    Parameters
    ----------
    result
        From `rs.influence`. Rows are numbered as in its `values`.
    component, ax
        As in `replicates`; components go by position.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    jackknife_after_bootstrap : Each row's effect on the whole bootstrap distribution.

    Examples
    --------
    >>> import restrap as rs
    >>> ax = rs.plot.influence(rs.influence([5, 1, 6, 30, 7, 8], "mean"))
    >>> [text.get_text() for text in ax.texts]
    ['3', '1', '0']
    """
    check_axes(ax)
    check_kind(result, "result", Influence, "rs.influence")
    index = read_component(component, np.shape(result.estimate))
    values = result.values.reshape(len(result.values), -1)[:, index]
    rows, crowded = np.arange(len(values)), len(values) > _MOST_STEMS
    ax, unit = axes(ax), Unit.of(values)
    values = unit(values)
    ax.plot(rows, values, "o", color=MAIN, markersize=1.5 if crowded else 4, rasterized=crowded)
    if not crowded:
        ax.vlines(rows, 0, values, color=MAIN, alpha=0.5, linewidth=1)
    ax.axhline(0, color=MUTED, linewidth=0.8)
    for row in _largest(values):
        _annotate(ax, str(row), row, values[row], above=values[row] > 0)
    ax.locator_params(axis="x", integer=True)
    ax.margins(y=0.1)
    label_axes(ax, "row", unit.label("influence"))
    return ax


def jackknife_after_bootstrap(
    result: Result, *, component: int | str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw how the bootstrap distribution would change without each row.

    The resamples that happen to miss a row are a bootstrap of the other rows. Their quantiles, less
    their mean, are drawn against that row's jackknife influence. Dashed lines are the quantiles of
    all resamples.

    If the curves pinch together at a row, that row accounts for much of the spread. The three most
    influential rows are numbered as in your data.

    Parameters
    ----------
    result
        From the ordinary bootstrap of rows in memory. A built-in statistic is computed again on
        real resamples, since its fast route keeps none.
    component, ax
        As in `replicates`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    Efron (1992). Jackknife-after-bootstrap standard errors and influence functions. Journal of the
    Royal Statistical Society B 54.

    Examples
    --------
    >>> import restrap as rs
    >>> hours = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
    >>> ax = rs.plot.jackknife_after_bootstrap(rs.bootstrap(hours, "mean", rng=1))
    >>> "11" in [text.get_text() for text in ax.texts]  # the row of 487 hours
    True
    """
    check_axes(ax)
    index, name = pick_component(result, component)
    names, slopes, values, masses, missed = without_each_row(result, index)
    across, up = Unit.of(slopes), Unit.of(values)
    slopes, values = across(slopes), up(values)
    each = np.array([_quantiles(values[m], None if masses is None else masses[m]) for m in missed])
    order, ax = slopes.argsort(kind="stable"), axes(ax)
    for level, own, overall in zip(_LEVELS, each.T, _quantiles(values, masses), strict=True):
        ax.plot(slopes[order], own[order], "o-", color=MAIN, markersize=3, linewidth=0.8)
        ax.axhline(overall, color=MUTED, linestyle="--", linewidth=0.8, zorder=0)
        beside = ax.get_yaxis_transform()
        ax.text(1.01, overall, f"{level:.0%}", transform=beside, va="center", fontsize="small")
    for place, row in enumerate(sorted(_largest(slopes), key=slopes.__getitem__)):
        above = place % 2 == 0  # neighbours take turns, or their names would collide
        _annotate(ax, names[row], slopes[row], each[row, -1 if above else 0], above)
    ax.margins(0.08, 0.1)
    name = f"the row's influence on {name}"
    label_axes(ax, across.label(name), up.label("centred quantiles without the row"))
    return ax


def _quantiles(values: Floats, masses: Floats | None) -> list[float]:
    law = Distribution(values, None if masses is None else masses / masses.sum())
    mean = float(np.average(values, weights=masses))
    return [law.quantile(level) - mean for level in _LEVELS]


def _largest(values: Floats) -> list[int]:
    rows = np.argsort(-np.abs(values), kind="stable")[:_NAMED_ROWS]
    return [int(row) for row in rows if values[row]]


def _annotate(ax: Axes, text: str, x: float, y: float, above: bool) -> None:
    ax.annotate(
        text,
        (x, y),
        xytext=(0, 5 if above else -5),
        textcoords="offset points",
        ha="center",
        va="bottom" if above else "top",
        fontsize="small",
    )
