"""Intervals from the replicates alone."""

import math

import numpy as np

from .distribution import Distribution, normal_quantile
from .evidence import Curve, Evidence, Limit, Undefined, quantile_limit
from .methods import method
from .scales import IDENTITY, Scale


@method("two_tails")
def percentile(evidence: Evidence, scale: Scale) -> Curve:
    """The replicates' own quantiles."""
    return Curve("percentile", lambda level: quantile_limit(evidence.replicates, level))


@method()
def basic(evidence: Evidence, scale: Scale) -> Curve:
    """The replicates' quantiles, reflected in the estimate."""
    centre, replicates = _on_scale(evidence, scale)

    def limit(level: float) -> Limit:
        value, error, tail, _ = quantile_limit(replicates, 1 - level)
        return Limit(*scale.back(centre + (centre - value), error), tail)

    return Curve("basic", limit)


@method("two_tails", takes="standard_error")
def normal(evidence: Evidence, scale: Scale) -> Curve:
    """The estimate plus a normal quantile times the standard error."""
    if (given := evidence.given_error) is None:
        centre, replicates = _on_scale(evidence, scale)
        if not replicates.finite:
            raise Undefined("some replicates are infinite", "percentile")
        spread, spread_error = replicates.spread()
    else:
        centre, spread_error = estimate_on_scale(evidence, scale), 0.0
        spread = given * float(scale.slope(evidence.estimate, 1e-5 * max(given, evidence.spread)))
        if not math.isfinite(spread):
            raise Undefined(f"the {scale.name} scale has no slope at the estimate", "percentile")

    def limit(level: float) -> Limit:
        z = normal_quantile(level)
        return Limit(*scale.back(centre + z * spread, abs(z) * spread_error))

    return Curve("normal", limit)


def estimate_on_scale(evidence: Evidence, scale: Scale) -> float:
    if scale is IDENTITY:
        return evidence.estimate
    centre = float(scale.forward(evidence.estimate))
    if not math.isfinite(centre):
        raise Undefined(f"the estimate is outside the {scale.name} scale's domain", "percentile")
    return centre


def _on_scale(evidence: Evidence, scale: Scale) -> tuple[float, Distribution]:
    if scale is IDENTITY:
        return evidence.estimate, evidence.replicates
    centre, values = estimate_on_scale(evidence, scale), scale.forward(evidence.replicates.values)
    if not np.isfinite(values).all():
        raise Undefined(
            f"some replicates are outside the {scale.name} scale's domain", "percentile"
        )
    return centre, evidence.replicates.alike(values)
