"""What an interval formula gives back."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .component import Component
from .distribution import Distribution
from .scales import Scale


class Limit(NamedTuple):
    """An upper confidence limit."""

    value: float
    mc_error: float
    tail: float = 0.5  # the share of replicates beyond the quantile that it rests on
    warning: str | None = None


Limits = Callable[[float], Limit]  # by level


class ConfidenceLimits(NamedTuple):
    """The upper confidence limit at every level, rising with the level.

    Two-sided and one-sided intervals and p-values are all read off it, so they agree.
    """

    method: str
    limit: Limits
    notes: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)  # the open ends of one-sided intervals
    fallbacks: tuple[str, ...] = ()  # why it is not the method that would have been used
    least_tail: float | None = None  # that it can show, unless the replicates' number sets that
    pvalue: Callable[[float, str], float] | None = (
        None  # by null and alternative, if it is a test's
    )


def adjusted(method: str) -> str:
    """What to call limits that start from a method's, and may differ from them."""
    return f"{method.partition(' ')[0]} (adjusted)"


class Undefined(Exception):
    """A method has no answer on this data, and names the one to use instead."""

    def __init__(self, reason: str, instead: str) -> None:
        super().__init__(reason)
        self.instead = instead


Formula = Callable[[Component, Scale], ConfidenceLimits]


def quantile_limit(
    distribution: Distribution, level: float, variance: float | None = None
) -> Limit:
    return tuple.__new__(Limit, distribution.limit(level, variance))  # a third of Limit(*...)


def furthest(first: Limits, second: Limits, middle: Limit | None = None) -> Limits:
    """At each level, the limit that lies furthest out. It never crosses the `middle`."""

    def limit(level: float) -> Limit:
        found, side = first(level), 1 if level > 0.5 else -1
        for other in (second(level), middle):
            if other and side * other.value > side * found.value:
                found = other
        return found

    return limit
