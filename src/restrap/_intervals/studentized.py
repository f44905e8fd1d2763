"""Bootstrap-t intervals: from each replicate's deviation over its own standard error."""

import math

import numpy as np

from .._base.types import Floats
from .._core.empirical import fill_pivots
from .component import Component
from .distribution import Distribution
from .limits import ConfidenceLimits, Limit, Undefined, quantile_limit
from .methods import method
from .scales import IDENTITY, Scale
from .simple import estimate_on_scale

# A resample with no spread has an infinite pivot. A 95% interval is finite while fewer than
# 2.5% in each tail do; the limit cannot depend on the level, or intervals would not be nested.
MOST_INFINITE = 0.02
_LARGEST = float(np.finfo(float).max)


@method("two_tails", "errors", takes="standard_error")
def studentized(component: Component, scale: Scale) -> ConfidenceLimits:
    """Equal-tailed."""
    return _equal_tailed(component, scale, MOST_INFINITE)


def unbounded_studentized(component: Component, scale: Scale) -> ConfidenceLimits:
    """The same, for a caller that will deal with infinite ends."""
    return _equal_tailed(component, scale, 1.0)


def _equal_tailed(component: Component, scale: Scale, most_infinite: float) -> ConfidenceLimits:
    centre, error, distribution = _pivots(component, scale)
    if most_infinite < 1:
        _check_finite(max(distribution.shares(0, _LARGEST)), most_infinite)

    def limit(level: float) -> Limit:
        return _limit(quantile_limit(distribution, 1 - level), centre, -error, scale)

    return ConfidenceLimits("studentized", limit)


@method("two_tails", "errors", takes="standard_error")
def symmetric(component: Component, scale: Scale) -> ConfidenceLimits:
    """From the pivots' absolute values. A one-sided limit is an end of the matching interval."""
    centre, error, signed = _pivots(component, scale)
    distribution = signed.alike(np.abs(signed.values))
    _check_finite(distribution.shares(0, _LARGEST)[1] / 2, MOST_INFINITE)

    def limit(level: float) -> Limit:
        coverage = abs(2 * level - 1)
        size = quantile_limit(distribution, coverage)
        size = size._replace(tail=0.5 if coverage < 0.5 else size.tail)
        return _limit(size, centre, math.copysign(error, level - 0.5), scale)

    return ConfidenceLimits("symmetric", limit)


def _pivots(component: Component, scale: Scale) -> tuple[float, float, Distribution]:
    """On the scale: the estimate, its standard error, and the pivots."""
    centre = estimate_on_scale(component, scale)
    values, errors, target, error, probabilities, repeats = component.studentizing()
    on_scale = None
    if scale is not IDENTITY:
        step, moved = 1e-5 * component.spread, scale.forward(values)
        outside = np.isnan(moved)
        if outside.any() and np.average(outside, weights=repeats) > MOST_INFINITE:
            raise Undefined(f"some replicates are outside the {scale.name} scale's domain", "bca")
        error *= float(scale.slope(component.estimate, step))
        origin = centre if target == component.estimate else float(scale.forward(target))
        with np.errstate(all="ignore"):
            on_scale, errors = (moved, origin), errors * scale.slope(values, step)
    if not 0 < error < math.inf:
        raise Undefined("the estimate's own standard error is zero or undefined", "bca")
    t = pivots(values, errors, target, component.tolerance, on_scale)
    return centre, error, Distribution(t, probabilities, component.distribution.exact, repeats)


def pivots(
    values: Floats,
    errors: Floats,
    centre: float,
    tolerance: float,
    on_scale: tuple[Floats, float] | None = None,
) -> Floats:
    """(values - centre) / errors, where `on_scale` may stand in for the values and the centre.

    Where that is undefined it is infinite, and within the tolerance of the centre it is 0.
    """
    values, errors, out = (
        np.ascontiguousarray(values),
        np.ascontiguousarray(errors),
        np.empty(len(values)),
    )
    moved, origin = on_scale or (values, centre)
    fill_pivots(np.ascontiguousarray(moved), origin, errors, values, centre, tolerance, out)
    return out


def _check_finite(infinite_share: float, most: float) -> None:
    if infinite_share > most:
        raise Undefined(
            f"the standard error is zero or undefined in over {most:.0%} of resamples", "bca"
        )


def _limit(pivot: Limit, centre: float, step: float, scale: Scale) -> Limit:
    value, error = scale.back(centre + pivot.value * step, pivot.mc_error * abs(step))
    warning = None
    if math.isinf(pivot.value):
        warning = "At this level an end is unbounded: too many resamples have no standard error."
    return Limit(value, error, pivot.tail, warning)
