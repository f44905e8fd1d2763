"""Score intervals, for a statistic of the numbers of rows in a few cells."""

import numpy as np

from ..._base.contracts.forms import OfCounts, Size
from ..._base.types import Floats
from ..distribution import normal_cdf
from ..limits import ConfidenceLimits, Limit, adjusted
from . import lattice
from .student import student_quantile

WILSON, SCORE = adjusted("wilson"), adjusted("score")
_FEW = 3  # events, under which Wilson's inner limit covers as little as 84%
_CORRECTION = 0.1  # of an event; a fifth of the usual one lifts the worst dips, at little cost


def of_counts(form: OfCounts) -> ConfidenceLimits | None:
    if form.combination is None:
        return _of_a_rate(float(form.shares[0][1]), form.sizes[0])
    dimensions = [1 if len(each) == 2 else len(each) for each in form.shares]
    points = np.split(lattice.normal_points(sum(dimensions)), np.cumsum(dimensions)[:-1])
    shares = [
        _cell_shares(own, rows, lattice.as_student(z, freedom))
        for own, (rows, freedom), z in zip(form.shares, form.sizes, points, strict=True)
    ]
    with np.errstate(all="ignore"):
        limits = lattice.limits_from(form.value(shares))
    return limits and ConfidenceLimits(SCORE, limits, least_tail=1 / lattice.POINTS)


def _wilson(share: float, rows: float, z: Floats) -> Floats:
    """The rate from which the observed share lies z standard errors down."""
    events = share * rows
    reach = z * np.sqrt(events * (1 - share) + z * z / 4)
    rate: Floats = ((events + z * z / 2 + reach) / (rows + z * z)).clip(0, 1)
    return np.where(z > 0, np.maximum(rate, share), np.minimum(rate, share))


def _of_a_rate(share: float, size: Size) -> ConfidenceLimits:
    """With a slight continuity correction, and for very few events the Poisson limit of Brown, Cai
    and DasGupta (2001)."""

    def limit(level: float) -> Limit:
        from scipy.special import gammaincinv

        z = student_quantile(size.freedom, level)
        moved = min(max(share + float(np.sign(z)) * _CORRECTION / size.rows, 0.0), 1.0)
        rate = float(_wilson(moved, size.rows, np.array(z)))
        events = size.rows * (1 - share if z > 0 else share)
        if 0 < events < _FEW - 1e-9:
            least = float(gammaincinv(events, 2 * normal_cdf(-abs(z)))) / size.rows
            rate = max(rate, 1 - least) if z > 0 else min(rate, least)
        return Limit(rate, 0.0)

    return ConfidenceLimits(WILSON, limit, least_tail=0.0)


def _cell_shares(shares: Floats, rows: float, z: Floats) -> Floats:
    """By (point, cell). Beyond two cells, each has the score limits of a Poisson count."""
    if len(shares) == 2:
        rate = _wilson(float(shares[1]), rows, z[0])
        return np.column_stack([1 - rate, rate])
    means = (z.T / 2 + np.sqrt(rows * shares + z.T**2 / 4)) ** 2
    found: Floats = means / means.sum(axis=1, keepdims=True)
    return found
