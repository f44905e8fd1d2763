"""What an interval formula is given, and what it gives back."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from .._base.contracts import Design, Traits
from .._base.types import Floats
from .distribution import Distribution
from .scales import Scale


class Studentizing(NamedTuple):
    values: Floats  # replicates, as drawn
    errors: Floats  # the standard error of each
    centre: float  # what the replicates estimate
    error: float  # the estimate's own standard error, by the same formula
    probabilities: Floats | None
    repeats: Floats | None = None  # how many replicates each stands for


class Evidence(Protocol):
    """One component of a result. The methods are costly, and computed when first asked for."""

    @property
    def estimate(self) -> float: ...

    @property
    def replicates(self) -> Distribution:
        """Recentred and rescaled, so that they vary about the estimate as it does about truth."""

    @property
    def tolerance(self) -> float:
        """Values closer than this are tied."""

    @property
    def standard_error(self) -> float: ...

    @property
    def spread(self) -> float:
        """The standard error, unless a few enormous or infinite replicates have made that."""

    @property
    def given_error(self) -> float | None:
        """The user's own standard error for the estimate."""

    @property
    def traits(self) -> Traits: ...

    @property
    def design(self) -> Design: ...

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of independent units in each sample."""

    @property
    def bounds(self) -> tuple[float, float]:
        """The values that the statistic can take on data like these."""

    @property
    def binary(self) -> bool:
        """Whether the data hold nothing but 0 and 1."""

    @property
    def errors_at_hand(self) -> bool:
        """Whether `studentizing` needs no further resampling."""

    def acceleration(self) -> float:
        """NaN if the jackknife values are all equal; infinite if one is undefined."""

    def studentizing(self) -> Studentizing: ...

    def inner_levels(self) -> tuple[Distribution, int]:
        """Where the estimate stands among each resample's own replicates; and their number."""


class Limit(NamedTuple):
    """An upper confidence limit."""

    value: float
    mc_error: float
    tail: float = 0.5  # the share of replicates beyond the quantile that it rests on
    warning: str | None = None


class ConfidenceLimits(NamedTuple):
    """The upper confidence limit at every level, rising with the level.

    Two-sided and one-sided intervals and p-values are all read off it, so they agree.
    """

    method: str
    limit: Callable[[float], Limit]
    notes: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)  # the open ends of one-sided intervals
    fallbacks: tuple[str, ...] = ()  # why it is not the method that would have been used


def adjusted(method: str) -> str:
    """What to call limits that start from a method's, and may differ from them."""
    return f"{method.partition(' ')[0]} (adjusted)"


class Undefined(Exception):
    """A method has no answer on this data, and names the one to use instead."""

    def __init__(self, reason: str, instead: str) -> None:
        super().__init__(reason)
        self.instead = instead


Formula = Callable[[Evidence, Scale], ConfidenceLimits]


def quantile_limit(
    distribution: Distribution, level: float, variance: float | None = None
) -> Limit:
    return tuple.__new__(Limit, distribution.limit(level, variance))  # a third of Limit(*...)
