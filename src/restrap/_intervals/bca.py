"""Percentile intervals corrected for median bias, and for a standard error that changes."""

import math

from .distribution import normal_cdf, normal_density, normal_quantile
from .limits import ConfidenceLimits, Evidence, Limit, Undefined, quantile_limit
from .methods import method
from .scales import Scale


@method("two_tails", "median_bias")
def bc(component: Evidence, scale: Scale) -> ConfidenceLimits:
    return _corrected("bc", component, _share_below(component), 0.0)


@method("two_tails", "median_bias", "acceleration", takes="acceleration")
def bca(component: Evidence, scale: Scale) -> ConfidenceLimits:
    share, acceleration = _share_below(component), component.acceleration()
    if math.isinf(acceleration):
        reason = "the statistic is undefined when some row is left out"
        if component.design.has_scores:
            reason = "the model gives no regular scores (a model of your own needs log_density)"
        raise Undefined(reason, "bc")
    if math.isnan(acceleration):
        note = "The jackknife values are all equal, so the acceleration is taken as 0."
        return _corrected("bca", component, share, 0.0, note)
    return _corrected("bca", component, share, acceleration)


def _share_below(component: Evidence) -> float:
    """Of replicates below the estimate, with ties as half."""
    below, above = component.replicates.shares(component.estimate, component.tolerance)
    if below == 0 or above == 0:
        raise Undefined(
            f"no replicate is {'above' if below else 'below'} the estimate, so its bias "
            "cannot be measured",
            "percentile",
        )
    return (1 + below - above) / 2


def _corrected(
    name: str, component: Evidence, share: float, a: float, *notes: str
) -> ConfidenceLimits:
    z0 = normal_quantile(share)
    replicates, height = component.replicates, normal_density(z0)

    def limit(level: float) -> Limit:
        shifted = z0 + normal_quantile(level)
        stretch = 1 - a * shifted
        if stretch <= 0:  # the formula has passed its pole, and would wrap to the other tail
            end = quantile_limit(replicates, float(shifted > 0))
            warning = (
                f"The acceleration ({a:.3g}) is too large for this level, so an end is the most "
                "extreme replicate."
            )
            return Limit(end.value, end.mc_error, warning=warning)
        z = z0 + shifted / stretch
        p = normal_cdf(z)
        # The adjusted level is random too, through the share below the estimate.
        lever = normal_density(z) * (1 + stretch**-2) / height
        overlap = (p if p < share else share) - p * share
        variance = p * (1 - p) + lever * (lever * share * (1 - share) - 2 * overlap)
        return quantile_limit(replicates, p, variance)

    return ConfidenceLimits(name, limit, notes)
