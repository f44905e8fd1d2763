"""A statistic of three rows, as a surface over their resampling vectors."""

import math
from typing import Any

import numpy as np

from .._api.arguments import read_job
from .._base.contracts import Estimator
from .._base.extras import require
from .._base.types import Axes, Floats, Ints
from ..stats._lookup import StatisticLike
from ._canvas import ACCENT, axes, check_axes, ink, label_axes
from ._choices import quantity, read_component
from ._unit import Unit

_CORNERS = np.array([[0, 0], [1, 0], [0.5, math.sqrt(0.75)]])
_STEPS = 60  # along an edge; a multiple of 6, so that every marked point is on the grid


def simplex(
    data: Any,
    statistic: StatisticLike,
    *,
    paired: bool | None = None,
    component: int | str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a statistic of three rows over the triangle of all their possible weights.

    It is a teaching aid, which shows how the bootstrap and the jackknife explore the same surface.
    The ten distinct resamples are circles whose areas follow their probabilities, with the data in
    the middle. The three jackknife samples are squares. Straight, evenly spaced contours mean a
    linear statistic, on which the two methods agree.

    Parameters
    ----------
    data, statistic, paired
        As in `rs.bootstrap`, for one sample of three rows.
    component, ax
        As in `replicates`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Notes
    -----
    A statistic that is not known to be smooth in the weights is coloured by its value on 60 rows in
    those proportions. The surface is blank where the statistic is undefined.

    Examples
    --------
    >>> import restrap as rs
    >>> ax = rs.plot.simplex([1, 2, 9], "mean")
    >>> "4" in [text.get_text() for text in ax.texts]  # the mean of the data, in the middle
    True
    """
    check_axes(ax)
    job = read_job(data, statistic, paired=paired, nan_policy="raise")
    samples, estimator = job.samples, job.estimator
    if [sample.n for sample in samples] != [3]:
        rows = " and ".join(str(sample.n) for sample in samples)
        raise ValueError(f"the simplex needs one sample of exactly 3 rows; got {rows}")
    index = read_component(component, estimator.shape, estimator.traits.names)
    grid, drawn, deleted = _counts(_STEPS), _counts(3), 1 - np.eye(3, dtype=np.int64)
    name = quantity(estimator.traits.label, estimator.traits.names, estimator.shape, index)
    if estimator.traits.kind == "smooth" and estimator.takes_counts:
        surface = estimator.at_counts([np.asarray(grid * 3 / _STEPS, float)]).values[:, index]
    else:
        surface, name = _on_copies(estimator, grid)[:, index], f"{name}, on {_STEPS} rows"
    values = [_on_copies(estimator, counts)[:, index] for counts in (drawn, deleted)]

    ax = axes(ax, (6.4, 5.0))
    unit = Unit.of(surface)
    _draw_surface(ax, _places(grid), unit(surface), unit.label(name))
    ways = np.array([6 / math.prod(map(math.factorial, counts)) for counts in drawn])
    style: dict[str, Any] = {"edgecolors": "black", "zorder": 3}
    x, y = _places(drawn).T
    ax.scatter(x, y, s=35 * ways, c="white", label="bootstrap", **style)
    x, y = _places(deleted).T
    ax.scatter(x, y, s=45, c=ACCENT, marker="s", label="jackknife", **style)
    for counts, value in zip([*drawn, *deleted], np.concatenate(values), strict=True):
        _label_point(ax, counts, value)
    ax.set(xlim=(-0.16, 1.16), ylim=(-0.14, 1.0), aspect="equal")
    ax.set_axis_off()
    ax.legend(frameon=False, fontsize="small", loc="upper left", labelspacing=1)
    return ax


def _counts(total: int) -> Ints:
    """Every way to share that many draws among three rows."""
    return np.array([(i, j, total - i - j) for i in range(total + 1) for j in range(total + 1 - i)])


def _places(counts: Ints) -> Floats:
    places: Floats = counts / counts.sum(axis=-1, keepdims=True) @ _CORNERS
    return places


def _on_copies(estimator: Estimator, counts: Ints) -> Floats:
    rows = np.array([np.repeat(np.arange(3), each) for each in counts])
    return estimator.evaluate([tuple(array[rows] for array in estimator.samples[0].arrays)]).values


def _draw_surface(ax: Axes, places: Floats, surface: Floats, name: str) -> None:
    ax.fill(*_CORNERS.T, facecolor="none", edgecolor=ink(), linewidth=0.8, zorder=2)
    mesh = require("matplotlib.tri", "plot", "plotting").Triangulation(*places.T)
    defined = np.isfinite(surface)
    # Rounding leaves slivers along the edges, which join points that are far apart.
    sliver = np.ptp(places[mesh.triangles], axis=1).max(axis=1) > 1.5 / _STEPS
    mesh.set_mask(sliver | ~defined[mesh.triangles].all(axis=1))
    if mesh.mask.all():
        return
    low, high = surface[defined].min(), surface[defined].max()
    levels: Any = 14
    if high - low <= 1e-12 * abs(high):  # constant, but for rounding
        levels = low + (abs(low) or 1) * np.array([-0.01, 0.01])
    bands = ax.tricontourf(mesh, np.where(defined, surface, low), levels=levels, cmap="viridis")
    bar = ax.figure.colorbar(bands, ax=ax, shrink=0.75)
    label_axes(bar.ax, "", name)


def _label_point(ax: Axes, counts: Ints, value: float) -> None:
    text = f"{value:z.4g}" if math.isfinite(value) else "undefined"
    style: dict[str, Any] = {"ha": "center", "va": "center"}
    if counts.all():
        offset = np.array([0.0, -18.0])
        style |= {"color": "black", "bbox": {"boxstyle": "round", "fc": "white", "ec": "none"}}
    elif counts.max() == 3:
        text = f"row {counts.argmax()} only\n{text}"
        offset = np.array([0.0, 18.0 if counts[2] else -18.0])
    else:  # away from the opposite corner
        outward = _CORNERS.mean(axis=0) - _CORNERS[counts.argmin()]
        offset = 12 * outward / np.hypot(*outward)
        style["ha"] = ("left", "right", "center")[counts.argmin()]
    x, y = _places(counts)
    ax.annotate(text, (x, y), tuple(offset), textcoords="offset points", fontsize="small", **style)
