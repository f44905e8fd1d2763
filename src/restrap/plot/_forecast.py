"""A fan chart."""

import numpy as np

from .._base.types import Axes
from .._results.forecast import Forecast
from ._canvas import MAIN, axes, check_axes, ink, label_axes, legend
from ._choices import check_kind, read_component
from ._unit import Unit

_LEVELS = (0.95, 0.8, 0.5)
_LEAST_HISTORY = 60


def forecast(
    result: Forecast, *, component: int | str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the end of a series, and then its forecast within bands of 50%, 80% and 95%.

    Parameters
    ----------
    result
        From `rs.forecast`.
    component
        The column to draw, for a table.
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
    >>> series = np.random.default_rng(0).normal(size=80)
    >>> ax = rs.plot.forecast(rs.forecast(series, 12, rng=1))
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['95%', '80%', '50%']
    """
    check_axes(ax)
    check_kind(result, "result", Forecast, "rs.forecast")
    (n, width), steps = result._history.shape, result.paths.shape[1]
    j = read_component(component, (width,) * (width > 1), result.names)
    history, paths = result._history[:, j], result.paths.reshape(-1, steps, width)[:, :, j]
    times = np.arange(n + steps) if result.index is None else result._dates.append(result.index)
    times = times.to_timestamp() if hasattr(times, "to_timestamp") else times
    first, unit, ax = max(0, n - max(4 * steps, _LEAST_HISTORY)), Unit.of(history), axes(ax)
    ax.plot(times[first:n], unit(history[first:]), color=ink(), linewidth=1)
    for k, level in enumerate(_LEVELS, 1):
        ends = np.quantile(paths, [(1 - level) / 2, (1 + level) / 2], axis=0)
        low, high = unit(np.insert(ends, 0, history[-1], axis=1))
        style = {"color": MAIN, "alpha": 0.1 + 0.07 * k, "linewidth": 0, "label": f"{level:.0%}"}
        ax.fill_between(times[n - 1 :], low, high, **style)  # type: ignore[arg-type]
    ax.plot(times[n - 1 :], unit(np.append(history[-1], result._estimate[:, j])), color=MAIN)
    name = result.names[j] if result.names else result._labels if width == 1 else None
    label_axes(ax, "time" * (result.index is None), unit.label("" if name is None else str(name)))
    if result.index is not None:
        ax.tick_params(axis="x", labelrotation=30)
    legend(ax, "best")
    return ax
