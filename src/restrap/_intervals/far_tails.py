"""Limits further out than the replicates reach, as many components together need."""

import math

from .component import Component
from .distribution import normal_quantile
from .limits import ConfidenceLimits, Limit

_FEWEST_BEYOND = 10  # replicates, for a limit to be read off them


def with_far_tails(limits: ConfidenceLimits, component: Component) -> ConfidenceLimits:
    """Past the last steady pair, a limit goes on as a quadratic in the normal quantile through that
    pair and the median. On the shorter side it goes on straight, as a quadratic would turn back."""
    steady = _FEWEST_BEYOND / (len(component.replicates.values) + 1)
    if steady > 0.05 + 1e-12:
        return limits
    low, middle, high = (limits.limit(level) for level in (steady, 0.5, 1 - steady))
    if not math.isfinite(high.value - low.value):
        return limits
    half, (least, greatest) = (high.value - low.value) / 2, component.bounds

    def limit(level: float) -> Limit:
        if steady <= level <= 1 - steady:
            return limits.limit(level)
        last, sign = (high, 1) if level > 0.5 else (low, -1)
        reach = abs(last.value - middle.value)
        ratio = abs(normal_quantile(level) / normal_quantile(steady))
        value = middle.value + sign * ratio * (reach + max(reach - half, 0) * (ratio - 1))
        return last._replace(value=min(max(value, least), greatest), mc_error=last.mc_error * ratio)

    return limits._replace(limit=limit, least_tail=0.0, pvalue=None)
