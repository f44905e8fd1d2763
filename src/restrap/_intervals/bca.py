"""Percentile intervals corrected for median bias, and for a standard error that changes."""

import math
from typing import Any

from .component import Component
from .distribution import normal_cdf, normal_density, normal_quantile
from .limits import ConfidenceLimits, Limit, Undefined, quantile_limit
from .methods import method
from .scales import Scale


@method("two_tails", "median_bias")
def bc(component: Component, scale: Scale) -> ConfidenceLimits:
    return _corrected("bc", component, _share_below(component), 0.0)


@method("two_tails", "median_bias", "acceleration", takes="acceleration")
def bca(component: Component, scale: Scale) -> ConfidenceLimits:
    share, acceleration = _share_below(component), component.acceleration()
    if math.isinf(acceleration):
        reason = "the statistic is undefined when some row is left out"
        if component.design.from_model:
            reason += ", or the model gives no regular scores (one of your own needs log_density)"
        raise Undefined(reason, "bc")
    if math.isnan(acceleration):
        note = "The jackknife values are all equal, so the acceleration is taken as 0."
        return _corrected("bca", component, share, 0.0, note)
    return _corrected("bca", component, share, acceleration)


def _share_below(component: Component) -> float:
    """Of replicates below the estimate, with ties as half."""
    below, above = component.shares
    if below == 0 or above == 0:
        raise Undefined(
            f"no replicate is {'above' if below else 'below'} the estimate, so its bias "
            "cannot be measured",
            "percentile",
        )
    share: float = tied_as_half(below, above)
    return share


def tied_as_half(below: Any, above: Any) -> Any:
    """The share below, from the shares strictly on each side; of numbers or of arrays."""
    return (1 + below - above) / 2


def corrected_quantile(z0: Any, a: Any, z: Any) -> Any:
    """Where BCa reads the replicates for the normal quantile z; of numbers or of arrays."""
    return z0 + (z0 + z) / (1 - a * (z0 + z))


def _corrected(
    name: str, component: Component, share: float, a: float, *notes: str
) -> ConfidenceLimits:
    z0 = normal_quantile(share)
    replicates, height = component.distribution, normal_density(z0)

    def limit(level: float) -> Limit:
        nominal = normal_quantile(level)
        shifted = z0 + nominal
        stretch = 1 - a * shifted
        if stretch <= 0:  # the formula has passed its pole, and would wrap to the other tail
            end = quantile_limit(replicates, float(shifted > 0))
            warning = (
                f"The acceleration ({a:.3g}) is too large for this level, so an end is the most "
                "extreme replicate."
            )
            return Limit(end.value, end.mc_error, warning=warning)
        z = corrected_quantile(z0, a, nominal)
        p = normal_cdf(z)
        # The adjusted level is random too, through the share below the estimate.
        lever = normal_density(z) * (1 + stretch**-2) / height
        overlap = (p if p < share else share) - p * share
        variance = p * (1 - p) + lever * (lever * share * (1 - share) - 2 * overlap)
        return quantile_limit(replicates, p, variance)

    return ConfidenceLimits(name, limit, notes)
