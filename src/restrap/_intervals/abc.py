"""DiCiccio and Efron's nonparametric ABC limits."""

from collections.abc import Callable, Sequence

import numpy as np

from .._base.types import Floats

_STEP = 0.01  # standard errors


def abc_limits(
    along: Callable[[Floats], Floats],
    error: float,
    bias: float,
    acceleration: float,
    normal_quantiles: Sequence[float],
) -> list[float] | None:
    """`along` is the statistic at distances along its steepest direction. None if undefined."""
    step = _STEP
    below, estimate, above = along(np.array([-step, 0, step]))
    if abs(estimate) > 1e7 * error:  # so small a step would be lost to rounding
        step = 0.5
        below, above = along(np.array([-step, step]))
    curvature = ((above - estimate) + (below - estimate)) / (2 * error * step**2)
    shifted = acceleration - (bias / error - curvature) + np.array(normal_quantiles)
    stretch = 1 - acceleration * shifted
    if not (stretch > 0).all() or not (acceleration * shifted > -1).all():
        return None
    distances = shifted / stretch**2
    limits = along(distances)
    if not (np.isfinite(limits) & ((limits - estimate) * distances >= 0)).all():
        return None
    return [float(limit) for limit in limits]
