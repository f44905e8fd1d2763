"""A floor under the upper limit of a variance.

A small sample from a skewed law usually lacks the rare large values that make up much of its
variance, and so no resample has them. Its skewness still shows, and tells what kurtosis to expect.
"""

import math

import numpy as np

from ..._core.reductions import shape_of
from ..component import Component
from ..limits import Limit, Limits
from .student import student_quantile

_LONGEST = 2000  # rows, beyond which the floor would not bind


def floor_for_a_spread(component: Component) -> Limits | None:
    """For a variance or standard deviation of one column, however it was written."""
    traits, estimate = component.traits, component.estimate
    if not (traits.scale == "log" or traits.kind == "unknown") or not estimate > 0:
        return None
    values = component.replicates.column(component.index)
    if values is None or not 5 <= (n := len(values)) <= _LONGEST or not component.design.ordinary:
        return None
    unit, variance, skewness, kurtosis = shape_of(np.sort(values))
    for power, own in ((1.0, estimate / unit / unit), (0.5, estimate / unit)) if unit else ():
        if any(math.isclose(own, (variance * each) ** power) for each in (1, 1 - 1 / n)):
            break
    else:
        return None
    if not (error := math.sqrt(_kurtosis_less_one(n, abs(skewness), kurtosis) / (n - 1))):
        return None
    unbiased = estimate * variance**power / own

    def limit(level: float) -> Limit:
        if level <= 0.5:
            return Limit(math.inf, 0.0)
        reach = min(error * student_quantile(n - 1, level), 700)
        return Limit(unbiased * math.exp(power * reach), 0.0)

    return limit


def _kurtosis_less_one(n: int, skewness: float, kurtosis: float) -> float:
    """From the L-skewness, by a curve that was fitted to simulations of gamma and lognormal laws.
    It is 0 unless the skewness stands out from a normal sample's."""
    evidence = skewness / math.sqrt(0.187 / n + 0.8 / n**2)  # Hosking's variance, for normal data
    weight = min(max((evidence - 0.8) / 0.6, 0.0), 1.0)
    # In a small sample, even slight skewness may come from an exponential law, whose value is 8.
    expected = max(7 * min(1, 25 / n) ** 0.5, 2 + 1000 * skewness**4)
    # As the sample grows, its own kurtosis is to be believed.
    seen = max(kurtosis - 1, 0) * (1 + (200 / n) ** 2)
    return weight * min(expected, 4 + n / 6, seen)
