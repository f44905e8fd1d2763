"""A p-value is the smallest 1 - level at which the interval leaves the null value out."""

from collections.abc import Callable

from .limits import ConfidenceLimits


def inside_unit(level: float) -> float:
    """A level within rounding of 0 or 1, kept off them."""
    return level if 1e-16 < level < 1 - 1e-16 else min(max(level, 1e-16), 1 - 1e-16)


def invert(
    limits: ConfidenceLimits, null: float, tolerance: float, alternative: str, least_tail: float
) -> float:
    tails = []
    if alternative != "less":
        tails.append(
            _last_tail(lambda tail: limits.limit(inside_unit(tail)).value <= null + tolerance)
        )
    if alternative != "greater":
        tails.append(
            _last_tail(lambda tail: limits.limit(inside_unit(1 - tail)).value >= null - tolerance)
        )
    return min(1.0, len(tails) * max(min(tails), least_tail))


def _last_tail(covers: Callable[[float], bool]) -> float:
    """The greatest tail probability whose limit still covers, by bisection to the last bit."""
    low, high = 0.0, 1.0
    if covers(high):
        return high
    while high > 1e-17 and low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if covers(middle) else (low, middle)
    return low
