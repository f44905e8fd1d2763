"""Drawing a distribution that may be continuous, discrete or a single point."""

import math

import numpy as np

from .._base.types import Axes, Bools, Floats
from .._intervals.distribution import Distribution
from ._canvas import MAIN
from ._unit import Unit

_MOST_STEMS = 40
_MOST_BINS = 60


def draw_law(ax: Axes, law: Distribution, tolerance: float, label: str) -> tuple[Unit, str]:
    """As stems or as a histogram. It returns the values' unit, and what the heights are."""
    count = len(law.values)
    masses = np.full(count, 1 / count) if law.weights is None else law.weights
    shown = _in_view(law.values, masses)
    if not shown.all():
        label += f" ({100 * masses[~shown].sum():.2g}% too far out to draw)"
    unit = Unit.of(law.values[shown])
    values, masses = unit(law.values[shown]), masses[shown]
    starts = np.flatnonzero(np.diff(values, prepend=-math.inf) > unit(tolerance))
    if len(starts) <= _MOST_STEMS:
        heights = np.add.reduceat(masses, starts)
        ax.vlines(values[starts], 0, heights, color=MAIN, linewidth=3, alpha=0.6, label=label)
        ax.plot(values[starts], heights, "o", color=MAIN, markersize=4)
        return unit, "probability"
    edges = _edges(values[starts], min(_MOST_BINS, round(2 * count ** (1 / 3)) + 5))
    heights = np.histogram(values, edges, weights=masses)[0] / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color=MAIN, alpha=0.55, linewidth=0, label=label)
    return unit, "density"


def _in_view(values: Floats, masses: Floats) -> Bools:
    """A few wild values, as of a ratio, would squeeze all the others into one bar."""
    finite = np.isfinite(values)
    if not finite.any():
        return finite
    cumulative = masses[finite].cumsum()
    low, high = values[finite][cumulative.searchsorted(np.array([0.01, 0.99]) * cumulative[-1])]
    with np.errstate(over="ignore"):
        reach = high - low or math.inf
        near: Bools = (values >= low - reach) & (values <= high + reach)
    return finite & near


def _edges(distinct: Floats, bins: int) -> Floats:
    """On a lattice every bin holds equally many of its points, or the bars would look ragged."""
    first, span = distinct[0], distinct[-1] - distinct[0]
    gaps = np.diff(distinct)
    step = gaps.min()
    if span < 100 * bins * step and np.allclose(gaps / step, np.round(gaps / step), atol=1e-3):
        points = round(span / step) + 1
        each = math.ceil(points / bins)
        edges: Floats = first + step * (each * np.arange(math.ceil(points / each) + 1) - 0.5)
        return edges
    return np.linspace(first, distinct[-1], bins + 1)
