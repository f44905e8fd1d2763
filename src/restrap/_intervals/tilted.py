"""The exponential-tilting interval."""

import math

import numpy as np

from .._base.types import Floats
from .component import Component
from .distribution import normal_density, normal_quantile
from .limits import ConfidenceLimits, Limit, Undefined
from .methods import method
from .scales import Scale

_STEEPEST = 64.0


@method("two_tails", "tilting")
def tilted(component: Component, scale: Scale) -> ConfidenceLimits:
    """A limit is the statistic under the tilt from which only that share of resamples would reach
    the estimate."""
    from scipy.optimize import brentq

    values, log_weights, value_at = component.replicates.tilting(component.index)
    gaps = values - component.estimate
    above = np.where(np.abs(gaps) <= component.tolerance, 0.5, gaps > 0)
    if not (0 < above.mean() < 1 and value_at(-1) < component.estimate < value_at(1)):
        raise Undefined("the rows' influences do not move the statistic", "percentile")

    def limit(level: float) -> Limit:
        side, tail = 1 if level > 0.5 else -1, min(level, 1 - level)
        beyond = 1 - above if side > 0 else above

        def parts(tilt: float) -> Floats:
            return np.asarray(np.exp(np.minimum(log_weights(side * tilt), 300)) * beyond)

        def excess(tilt: float) -> float:
            return float(parts(tilt).sum() - tail)

        far = 1.0 if excess(0) > 0 else -1.0
        while abs(far) < _STEEPEST and excess(far) * far > 0:
            far *= 2
        if excess(far) * far > 0:
            warning = "No tilt reaches this level, so an end is as far as the data allow."
            return Limit(value_at(side * far), 0.0, warning=warning)
        tilt = brentq(excess, 0, far, xtol=1e-10)
        noise = 0 if component.design.complete else parts(tilt).std() * math.sqrt(len(values))
        error = noise / normal_density(normal_quantile(tail)) * component.spread
        return Limit(value_at(side * tilt), error)

    return ConfidenceLimits("tilted", limit, least_tail=0.0)
