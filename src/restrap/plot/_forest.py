"""Many estimates with their intervals."""

import math

import numpy as np

from .._api.groups.groups import Groups
from .._base.types import Axes, Floats
from .._results.report.naming import component_label
from .._results.result import Result
from ._canvas import MAIN, axes, check_axes, interval_name, label_axes, label_rows, padded_range
from ._choices import check_kind, quantity, read_component
from ._unit import Unit

_MOST_LABELS = 40
_SPACED_LABELS = 15  # among more rows than that


def forest(
    result: Result | Groups,
    method: str = "auto",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    *,
    component: int | str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A point and an interval for each component or group, from the top down.

    An arrow marks an infinite end. Of over 40 rows all are drawn, but only some are labelled.

    Parameters
    ----------
    result
        A `Result`, or `Groups` from `rs.bootstrap_by`.
    component
        Draw only this one, as to compare groups. By default all are drawn.
    method, confidence_level, alternative, ax
        As in `replicates`.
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
    interval = result.interval(method, confidence_level, alternative)
    estimates, low, high = (
        np.reshape(each, (-1, size))[:, chosen].ravel() for each in (result.estimate, *interval)
    )

    def label(row: int) -> object:
        group, place = divmod(row, len(chosen))
        own = component_label(result.names, shape, chosen[place]) if shape else result.statistic
        if not groups:
            return own
        return groups[group] if len(chosen) == 1 else f"{groups[group]}: {own}"

    count, unit = len(estimates), Unit.of([estimates, low, high])
    ax = axes(ax, (6.4, 1.3 + min(0.24 * count, 8.0)))
    _draw(ax, unit(estimates), unit(low), unit(high))
    labelled = range(0, count, 1 if count <= _MOST_LABELS else math.ceil(count / _SPACED_LABELS))
    label_rows(ax, labelled, map(label, labelled))
    ax.set_ylim(count - 0.4, -0.6)
    label_axes(ax, unit.label(name), "")
    title = interval_name(interval, interval.method or "none")
    ax.set_title(title, fontsize="small", loc="right")
    return ax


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
