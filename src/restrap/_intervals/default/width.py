"""A limit on the default's width. A few resamples with almost no spread can otherwise throw a
studentized end far away."""

import math

from ..distribution import normal_quantile
from ..inversion import inside_unit
from ..limits import Limit, Limits
from .student import Student

_WIDEST = 1.75  # times the reference
_WIDEST_OVER_STUDENT = 1.35


def not_too_wide(wanted: Limits, reference: Limits, student: Student) -> Limits:
    """Each end may pass the reference's by its share of the spare width.

    The shares are settled once, at 95%, so that intervals stay nested.
    """

    def ends_and_room(upper: float) -> tuple[Limit, Limit, float]:
        tail = 1 - upper
        low, high = reference(tail), reference(upper)
        stretch = student.quantile(upper) / normal_quantile(upper) if tail < 0.49 else 1.0
        widest = max(_WIDEST, _WIDEST_OVER_STUDENT * stretch)
        return low, high, (widest - 1) * (high.value - low.value)

    # They are kept, since the 95% ends are the ones most often asked for.
    low, high, room = usual = ends_and_room(0.975)
    ends = {0.025: wanted(0.025), 0.975: wanted(0.975)}
    upper_share = 0.5
    if room > 0:
        below = max(low.value - ends[0.025].value, 0.0) / room
        above = max(ends[0.975].value - high.value, 0.0) / room
        # The side that needs more is served first, and what neither needs is split evenly.
        first = min(max(above, below), 0.9)
        first += (1 - first - min(above, below, 1 - first)) / 2
        upper_share = first if above >= below else 1 - first

    def limit(level: float) -> Limit:
        end, upper = ends.get(level) or wanted(level), inside_unit(max(level, 1 - level))
        low, high, room = usual if upper == 0.975 else ends_and_room(upper)
        share = upper_share if level > 0.5 else 1 - upper_share
        furthest = high.value + share * room if level > 0.5 else low.value - share * room
        within = end.value <= furthest if level > 0.5 else end.value >= furthest
        if within and math.isfinite(end.mc_error):
            return end
        near, far = (high, low) if level > 0.5 else (low, high)
        lever = share * room / (high.value - low.value) if room > 0 else 0.0
        error = math.hypot((1 + lever) * near.mc_error, lever * far.mc_error)
        return Limit(end.value if within else furthest, error)

    return limit
