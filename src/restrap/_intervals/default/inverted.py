"""The values that a test with the null imposed does not reject."""

import math

import numpy as np

from ..._base.contracts.forms import OfATest
from ..._base.types import Floats
from ..distribution import Distribution
from ..limits import ConfidenceLimits, Limit, adjusted

INVERTED = adjusted("inverted")
_FURTHEST = 2.0**14  # standard errors, beyond which an end is taken to be infinite
_UNBOUNDED = (
    "The test rejects no value on one side at this level, so an end is infinite. There are too few "
    "resamples or patterns of weights, or too few clusters or rows bear on this coefficient."
)


def tie_margin(statistic: float) -> float:
    """Weights that are all alike give the statistic back, less exactly the larger it is."""
    size = 1 + abs(statistic)
    return size * min(1e-9 * size, 1e-3) if math.isfinite(size) else 0.0


def of_a_test(test: OfATest, absolute: bool = False) -> ConfidenceLimits:
    """With `absolute`, the two-sided test is of the statistic's size."""
    extra, count = not test.exact, len(test.at(test.estimate)[1])

    def pvalue(null: float, alternative: str) -> float:
        t, law = test.at(null)
        sides = {"less": (-1,), "greater": (1,)}.get(alternative, (-1, 1))
        fewest = min(
            int(np.count_nonzero(side * law >= side * t - tie_margin(t))) for side in sides
        )
        return min(1.0, len(sides) * (max(fewest + extra, 1) / (count + extra)))

    def limit(level: float) -> Limit:
        from scipy.optimize import brentq

        side, tail = 1 if level <= 0.5 else -1, min(level, 1 - level) * (1 + absolute)
        needed = min(math.ceil(tail * (count + extra) - extra - 1e-7), count)
        # In a full list, the data's own signs always tie, whatever rounding says far out.
        if needed <= test.exact * (1 + absolute):
            return Limit(-side * math.inf, 0.0, warning=_UNBOUNDED)

        def at(distance: float) -> tuple[float, Floats]:
            t, law = test.at(test.estimate - side * distance * test.error)
            return side * t, np.abs(law) if absolute else side * law

        def excess(distance: float) -> float:
            """Over the critical value, and so positive where the test rejects."""
            t, law = at(distance)
            critical = float(np.partition(law, count - needed)[count - needed])
            return math.atan(t - tie_margin(t)) - math.atan(critical)

        near, far = 0.0, -1.0 if excess(0) > 0 else 2.0
        while abs(far) < _FURTHEST and (excess(far) > 0) == (far < 0):
            near, far = far, 2 * far
        if abs(far) >= _FURTHEST:
            return Limit(-side * math.copysign(math.inf, far), 0.0, warning=_UNBOUNDED)
        distance, error = brentq(excess, near, far, xtol=1e-9), 0.0
        if extra:
            t, law = at(distance)
            slope = (excess(distance + 0.1) - excess(distance - 0.1)) / 0.2 * (1 + t * t)
            error = Distribution(law).quantile_error(1 - tail) / max(slope, 0.1) * test.error
        return Limit(test.estimate - side * distance * test.error, error, warning=test.warning)

    return ConfidenceLimits(INVERTED, limit, least_tail=extra / (count + 1), pvalue=pvalue)
