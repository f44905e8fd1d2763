"""Intervals from the replicates alone."""

import math

import numpy as np

from .component import Component
from .distribution import Distribution, normal_quantile
from .limits import ConfidenceLimits, Limit, Undefined, quantile_limit
from .methods import method
from .scales import IDENTITY, Scale


@method("two_tails", "quantiles")
def percentile(component: Component, scale: Scale) -> ConfidenceLimits:
    """The replicates' own quantiles."""
    return ConfidenceLimits(
        "percentile", lambda level: quantile_limit(component.distribution, level)
    )


@method("quantiles")
def basic(component: Component, scale: Scale) -> ConfidenceLimits:
    """The replicates' quantiles, reflected in the estimate."""
    centre, replicates = _on_scale(component, scale)

    def limit(level: float) -> Limit:
        value, error, tail, _ = quantile_limit(replicates, 1 - level)
        return Limit(*scale.back(centre + (centre - value), error), tail)

    return ConfidenceLimits("basic", limit)


@method("two_tails", takes="standard_error")
def normal(component: Component, scale: Scale) -> ConfidenceLimits:
    """The estimate plus a normal quantile times the standard error."""
    if (given := component.given_error) is None:
        centre, replicates = _on_scale(component, scale)
        if not replicates.finite:
            raise Undefined("some replicates are infinite", "percentile")
        spread, spread_error = replicates.spread()
    else:
        centre, spread_error = estimate_on_scale(component, scale), 0.0
        spread = given * float(scale.slope(component.estimate, 1e-5 * max(given, component.spread)))
        if not math.isfinite(spread):
            raise Undefined(f"the {scale.name} scale has no slope at the estimate", "percentile")

    def limit(level: float) -> Limit:
        z = normal_quantile(level)
        return Limit(*scale.back(centre + z * spread, abs(z) * spread_error))

    return ConfidenceLimits("normal", limit)


def estimate_on_scale(component: Component, scale: Scale) -> float:
    if scale is IDENTITY:
        return component.estimate
    centre = float(scale.forward(component.estimate))
    if not math.isfinite(centre):
        raise Undefined(f"the estimate is outside the {scale.name} scale's domain", "percentile")
    return centre


def _on_scale(component: Component, scale: Scale) -> tuple[float, Distribution]:
    if scale is IDENTITY:
        return component.estimate, component.distribution
    centre = estimate_on_scale(component, scale)
    values = scale.forward(component.distribution.values)
    if not np.isfinite(values).all():
        raise Undefined(
            f"some replicates are outside the {scale.name} scale's domain", "percentile"
        )
    return centre, component.distribution.alike(values)
