"""Confidence limits for a formula in several parts, each of which has limits of its own.

Each part's limits are read as a distribution, and the formula's distribution is integrated over a
fixed lattice of points. No seed enters.
"""

import math
from functools import lru_cache

import numpy as np

from ..._base.types import Floats
from ..distribution import Distribution
from ..limits import Limit, Limits

POINTS = 2**14
_KNOTS = np.linspace(-5, 5, 101)


@lru_cache(maxsize=4)
def normal_points(parts: int) -> Floats:
    """By (part, point). The first is evenly spaced, and the others step by roots of primes."""
    from scipy.special import ndtri

    primes = [
        p for p in range(2, 12 * parts + 2) if all(p % d for d in range(2, math.isqrt(p) + 1))
    ]
    steps = np.array([1 / POINTS, (5**0.5 - 1) / 2, *np.sqrt([p for p in primes if p != 5])])
    half = ndtri(np.outer(steps[:parts], np.arange(POINTS // 2) + 0.5) % 1)
    points: Floats = np.hstack([half, -half])
    points.flags.writeable = False
    return points


def as_student(z: Floats, freedom: float) -> Floats:
    """The points of Student's law at the same levels."""
    if freedom == math.inf:
        return z
    from scipy.special import ndtr, stdtrit

    return np.interp(z, _KNOTS, stdtrit(freedom, ndtr(_KNOTS)))


def limits_from(values: Floats) -> Limits | None:
    """None if the formula is often undefined, or does not vary."""
    defined = values[~np.isnan(values)]
    if len(defined) < 0.8 * len(values) or defined.min() == defined.max():
        return None
    distribution = Distribution(defined, complete=True)
    return lambda level: Limit(distribution.limit(level, None)[0], 0.0)
