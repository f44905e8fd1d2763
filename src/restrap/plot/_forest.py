"""Many estimates with their intervals."""

import math
from collections.abc import Sequence

import numpy as np

from .._api.groups.groups import Groups
from .._base.extras import require
from .._base.types import Axes, Floats
from .._results.joint.comparison import Comparison
from .._results.report.naming import component_label
from .._results.result import Result
from ._canvas import (
    MAIN,
    MUTED,
    axes,
    check_axes,
    interval_name,
    label_axes,
    label_rows,
    padded_range,
)
from ._choices import check_kind, quantity, read_component
from ._unit import Unit

_MOST_LABELS, _MOST_PANELS = 40, 12
_A_DOT = 0.04  # of the axis
_SPACED_LABELS = 15  # among more rows than that


def forest(
    result: Result | Groups,
    method: str = "auto",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    *,
    component: int | str | None = None,
    ax: Axes | None = None,
    simultaneous: bool = False,
) -> Axes:
    """Draw a point and an interval for each component or group, from the top down.

    An arrow marks an infinite end, and a line marks zero if it is near. If there are over 40 rows,
    all are drawn but only some are labelled.

    Parameters
    ----------
    result
        A `Result`, or `Groups` from `rs.bootstrap_by`.
    method, confidence_level, alternative, simultaneous
        As in `Result.interval`.
    component
        Draw only this one, as to compare groups. By default all are drawn.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. If you give no `ax` and the components differ greatly in size,
        each gets a panel with its own scale, and the first panel is returned.

    Examples
    --------
    >>> import numpy as np
    >>> import restrap as rs
    >>> x = np.random.default_rng(0).normal(size=90)
    >>> ax = rs.plot.forest(rs.bootstrap_by(x, ["a", "b", "c"] * 30, "mean", rng=1))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['a', 'b', 'c']
    """
    check_axes(ax)
    check_kind(result, "result", (Result, Groups), "rs.bootstrap or rs.bootstrap_by")
    groups = result.labels if isinstance(result, Groups) else ()
    shape = np.shape(result.estimate)[bool(groups) :]
    size, name = math.prod(shape), result.statistic
    chosen = list(range(size))
    if component is not None:
        chosen = [read_component(component, shape, result.names)]
        name = quantity(name, result.names, shape, chosen[0])
    interval = result.interval(method, confidence_level, alternative, simultaneous=simultaneous)
    estimates, low, high = (
        np.reshape(each, (-1, size))[:, chosen].ravel() for each in (result.estimate, *interval)
    )

    def label(row: int) -> object:
        group, place = divmod(row, len(chosen))
        own = component_label(result.names, shape, chosen[place]) if shape else result.statistic
        if not groups:
            return own
        return groups[group] if len(chosen) == 1 else f"{groups[group]}: {own}"

    table, rows = np.array([estimates, low, high]), range(len(estimates))
    title = interval_name(interval, interval.method or "none")
    if ax is None and 1 < len(chosen) <= _MOST_PANELS and _differ_in_scale(table, len(chosen)):
        panels = _panels(len(chosen), len(rows) // len(chosen))
        for place, panel in enumerate(panels):
            own = rows[place :: len(chosen)]
            _fill(panel, table[:, own], [label(row) for row in own], name * (panel is panels[-1]))
        ax = panels[0]
    else:
        ax = axes(ax, (6.4, 1.3 + min(0.24 * len(rows), 8.0)))
        _fill(ax, table, [label(row) for row in rows], name)
    ax.set_title(title, fontsize="small", loc="right")
    return ax


def comparison(report: Comparison, *, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw each variant's difference from the control, with a panel for each metric.

    Parameters
    ----------
    report
        From `rs.compare`.
    axes
        One for each metric. By default they are made, on a new figure.

    Returns
    -------
    list of matplotlib.axes.Axes
        One for each metric.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import restrap as rs
    >>> spend = np.random.default_rng(0).exponential(size=200)
    >>> visits = pd.DataFrame({"page": ["old", "new"] * 100, "spend": spend})
    >>> (ax,) = rs.plot.comparison(rs.compare(visits, "page", "old", ["spend"], rng=1))
    >>> ax.get_xlabel()
    'spend: difference from old'
    """
    check_kind(report, "report", (Comparison,), "rs.compare")
    metrics = list(dict.fromkeys(row.metric for row in report.rows))
    for each in [None] if axes is None else axes:
        check_axes(each)
    if axes is not None and len(axes) != len(metrics):
        raise ValueError(f"axes must have one for each of the {len(metrics)} metrics")
    panels = _panels(len(metrics), len(report.rows) // len(metrics)) if axes is None else list(axes)
    for metric, panel in zip(metrics, panels, strict=True):
        rows = [row for row in report.rows if row.metric == metric]
        labels = [f"{x.segment}: {x.variant}" if report.within else x.variant for x in rows]
        table = np.transpose([(row.difference, row.low, row.high) for row in rows])
        _fill(panel, table, labels, f"{metric}: difference from {report.control}", zero=True)
    kind = "simultaneous " * report.simultaneous
    title = f"{100 * report.confidence_level:.10g}% {kind}intervals"
    panels[0].set_title(title, fontsize="small", loc="right")
    return panels


def _differ_in_scale(table: Floats, components: int) -> bool:
    finite = np.where(np.isfinite(table), table, 0) / 2
    widths = (finite[2] - finite[1]).reshape(-1, components).max(axis=0)
    return bool(np.isfinite(table).all() and 0 < widths.min() < _A_DOT * np.ptp(finite))


def _panels(count: int, rows: int) -> list[Axes]:
    pyplot = require("matplotlib.pyplot", "plot", "plotting")
    size = 6.4, 0.5 + count * (0.65 + min(0.24 * rows, 4.0))
    panels = list(pyplot.subplots(count, figsize=size, layout="constrained", squeeze=False)[1].flat)
    for each in panels:
        each.spines[["top", "right"]].set_visible(False)
    return panels


def _fill(ax: Axes, table: Floats, labels: Sequence[object], name: str, zero: bool = False) -> None:
    """`table` has the estimates, and then the two ends."""
    count, unit = len(labels), Unit.of(list(table))
    _draw(ax, *map(unit, table))
    least, greatest = padded_range(unit(table.ravel()), 0.5)
    if zero or least < float(unit(np.zeros(1))[0]) < greatest:
        ax.axvline(unit(np.zeros(1))[0], color=MUTED, linewidth=1, zorder=1)
    labelled = range(0, count, 1 if count <= _MOST_LABELS else math.ceil(count / _SPACED_LABELS))
    label_rows(ax, labelled, (labels[row] for row in labelled))
    ax.set_ylim(count - 0.4, -0.6)
    label_axes(ax, unit.label(name), "")


def _draw(ax: Axes, estimates: Floats, low: Floats, high: Floats) -> None:
    rows, crowded = np.arange(len(estimates)), len(estimates) > 2 * _MOST_LABELS
    ax.plot(estimates, rows, "o", color=MAIN, markersize=1.5 if crowded else 5, zorder=3)
    edges = padded_range(np.concatenate([estimates, low, high]), 0.1)
    ends = np.clip(low, *edges), np.clip(high, *edges)
    ax.hlines(rows, *ends, color=MAIN, alpha=0.6, linewidth=0.5 if crowded else 2)
    for end, edge, marker in zip((low, high), edges, "<>", strict=True):
        if len(open_rows := rows[np.isinf(end)]):
            ax.plot(np.full(len(open_rows), edge), open_rows, marker, color=MAIN, markersize=4)
    ax.grid(axis="x", alpha=0.25)
    ax.set_axisbelow(True)
