"""Widening limits for a variance that replicates understate, and that is itself uncertain."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..component import Component
from ..distribution import normal_cdf, normal_quantile
from ..inversion import inside_unit
from ..limits import Limit, Limits
from ..scales import Scale


@lru_cache(maxsize=256)
def student_quantile(freedom: float, level: float) -> float:
    if freedom == math.inf:
        return normal_quantile(level)
    from scipy.special import stdtrit

    return float(stdtrit(freedom, level))


class Student(NamedTuple):
    inflation: float  # of the standard error
    freedom: float
    by_design: bool

    @classmethod
    def of(cls, component: Component) -> "Student":
        # To leave a row out of a lag statistic joins rows that were apart, and shows no influence.
        shortfall = None if component.traits.kind == "lagged" else component.shortfall()
        return cls(*shortfall, True) if shortfall else cls.of_units(component.replicates.units)

    @classmethod
    def of_units(cls, sizes: tuple[int, ...]) -> "Student":
        """The bootstrap's variance divides by n."""
        freedom = max(1, sum(sizes) - len(sizes))
        return cls(math.sqrt(sum(sizes) / freedom), freedom, False)

    def quantile(self, level: float) -> float:
        return self.inflation * student_quantile(self.freedom, level)

    def widened(self, limits: Limits, scale: Scale) -> Limits:
        """For rows, by Hesterberg's expansion: the limits are read at the level where a normal
        curve would give Student's. A design's can lie beyond every replicate, so there they are
        stretched about their middle instead.
        """
        if not self.by_design:
            return lambda level: limits(inside_unit(normal_cdf(self.quantile(level))))
        middle = limits(0.5).value

        def stretched(level: float) -> Limit:
            end, z = limits(level), normal_quantile(level)
            factor = self.quantile(level) / z if z else 1.0
            near, far = scale.forward(np.array([middle, end.value])).tolist()
            if not (math.isfinite(near) and math.isfinite(far)):
                return end
            value = scale.back(near + factor * (far - near), 0.0)[0]
            return end._replace(value=value, mc_error=factor * end.mc_error)

        return stretched
