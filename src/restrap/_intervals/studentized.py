"""Bootstrap-t intervals: from each replicate's deviation over its own standard error."""

import math

import numpy as np

from .._base.types import Floats
from .distribution import Distribution
from .evidence import Curve, Evidence, Limit, Undefined, quantile_limit
from .scales import IDENTITY, Scale
from .simple import estimate_on_scale

# A resample with no spread has an infinite pivot. A 95% interval is finite while fewer than
# 2.5% in each tail do; the limit cannot depend on the level, or intervals would not be nested.
MOST_INFINITE = 0.02
_LARGEST = float(np.finfo(float).max)


def studentized(evidence: Evidence, scale: Scale) -> Curve:
    """Equal-tailed."""
    return _equal_tailed(evidence, scale, MOST_INFINITE)


def unbounded_studentized(evidence: Evidence, scale: Scale) -> Curve:
    """The same, for a caller that will deal with infinite ends."""
    return _equal_tailed(evidence, scale, 1.0)


def _equal_tailed(evidence: Evidence, scale: Scale, most_infinite: float) -> Curve:
    centre, error, t, probabilities = pivots(evidence, scale)
    distribution = Distribution(t, probabilities, evidence.replicates.exact)
    _check_finite(max(distribution.shares(0, _LARGEST)), most_infinite)

    def limit(level: float) -> Limit:
        return _limit(quantile_limit(distribution, 1 - level), centre, -error, scale)

    return Curve("studentized", limit)


def symmetric(evidence: Evidence, scale: Scale) -> Curve:
    """From the pivots' absolute values. A one-sided limit is an end of the matching interval."""
    centre, error, t, probabilities = pivots(evidence, scale)
    distribution = Distribution(np.abs(t), probabilities, evidence.replicates.exact)
    _check_finite(distribution.shares(0, _LARGEST)[1] / 2, MOST_INFINITE)

    def limit(level: float) -> Limit:
        coverage = abs(2 * level - 1)
        size = quantile_limit(distribution, coverage)
        size = size._replace(tail=0.5 if coverage < 0.5 else size.tail)
        return _limit(size, centre, math.copysign(error, level - 0.5), scale)

    return Curve("symmetric", limit)


def pivots(evidence: Evidence, scale: Scale) -> tuple[float, float, Floats, Floats | None]:
    """On the scale: the estimate, its standard error, the pivots and their probabilities."""
    centre = estimate_on_scale(evidence, scale)
    values, errors, target, error, probabilities = evidence.studentizing()
    if scale is not IDENTITY and np.isnan(scale.forward(values)).mean() > MOST_INFINITE:
        raise Undefined(f"some replicates are outside the {scale.name} scale's domain", "bca")
    step = 1e-5 * evidence.standard_error
    error *= float(scale.slope(evidence.estimate, step))
    if not 0 < error < math.inf:
        raise Undefined("the estimate's own standard error is zero or undefined", "bca")
    with np.errstate(all="ignore"):
        deviations = values - target
        if scale is IDENTITY:
            t = deviations / errors
        else:
            t = (scale.forward(values) - scale.forward(target)) / (
                errors * scale.slope(values, step)
            )
    undefined = np.isnan(t)
    if undefined.any():
        t[undefined] = np.copysign(np.inf, deviations[undefined])
    t[np.abs(deviations) <= evidence.tolerance] = 0
    return centre, error, t, probabilities


def _check_finite(infinite_share: float, most: float) -> None:
    if infinite_share > most:
        raise Undefined(
            f"the standard error is zero or undefined in over {most:.0%} of resamples",
            "bca",
        )


def _limit(pivot: Limit, centre: float, step: float, scale: Scale) -> Limit:
    value, error = scale.back(centre + pivot.value * step, pivot.mc_error * abs(step))
    warning = None
    if math.isinf(pivot.value):
        warning = "At this level an end is unbounded: too many resamples have no standard error."
    return Limit(value, error, pivot.tail, warning)
