"""The double bootstrap: a percentile interval at the levels that cover in the bootstrap's world."""

from .component import Component
from .limits import ConfidenceLimits, Limit, quantile_limit
from .methods import method
from .scales import Scale


@method("two_tails", "calibration")
def calibrated(component: Component, scale: Scale) -> ConfidenceLimits:
    """A resample's percentile limit at level p covers the estimate when the estimate's own level
    among that resample's replicates is at most p. So the quantiles of those levels are the ones to
    use, each tail by itself."""
    levels, inner = component.inner_levels()

    def limit(level: float) -> Limit:
        p = levels.quantile(level)
        variance = p * (1 - p) + levels.count * levels.quantile_error(level) ** 2
        found = quantile_limit(component.distribution, p, variance)
        if min(p, 1 - p) * (inner + 1) >= 1:
            return found
        return found._replace(
            warning=f"Calibration ran past the last of the {inner} inner resamples, so the "
            "interval may cover less than it says. Raise n_inner, or use studentized."
        )

    return ConfidenceLimits("calibrated", limit)
