"""One component of a set of replicates: all that an interval formula is given."""

import math

from .._base.contracts import Replicates, Studentizing, Work
from .._base.contracts.forms import Form, OfATest
from .._base.lazy import lazy
from .distribution import Distribution

_INNER_FOR_ERRORS = 100
_INNER_FOR_LEVELS = 500


class TooSlow(Exception):
    """A hurried component was asked for long work."""


class Component:
    given_error: float | None = None  # the user's own, in place of ours
    given_acceleration: float | None = None

    def __init__(
        self, replicates: Replicates, index: int, inner: int | None = None, hurried: bool = False
    ) -> None:
        self.replicates, self.index, self.inner, self.hurried = replicates, index, inner, hurried
        self.traits, self.design = replicates.traits.of(index), replicates.design
        self.estimate = float(replicates.estimate[index])
        self.tolerance = float(replicates.tolerance[index])
        self.standard_error = float(replicates.standard_error[index])
        self.spread = float(replicates.spread[index])
        self.errors_at_hand = replicates.errors_at_hand
        self.undefined = replicates.traits.fails_apart and bool(replicates.undefined[index])
        if self.design.variance_scale:
            self.given_error = self.standard_error

    def _begin(self, work: Work) -> None:
        if self.hurried and not self.replicates.is_quick(work):
            raise TooSlow

    @property
    def resolution(self) -> float:
        own = self.replicates.resolution
        return 0.0 if own is None else float(own[self.index])

    @property
    def binary(self) -> bool:
        return self.replicates.binary[self.index]

    @property
    def bounds(self) -> tuple[float, float]:
        """The values that the statistic can take on data like these."""
        return (self.binary and self.traits.binary_bounds) or self.traits.bounds

    @lazy
    def distribution(self) -> Distribution:
        """Recentred and rescaled, so that it varies about the estimate as that does about truth."""
        if (tally := self.replicates.tally()) is not None:
            return Distribution.of_tally(*tally)
        self._begin("centre")
        values, probabilities = self.replicates.of_component(self.index)
        centre = self.replicates.centre[self.index]
        if self.design.rescale != 1 or centre != self.estimate:
            values = self.estimate + self.design.rescale * (values - centre)
        return Distribution(values, probabilities, self.design.complete)

    @property
    def shares(self) -> tuple[float, float]:
        """Of the replicates below the estimate, and above it, leaving out ties."""
        return self.distribution.shares(self.estimate, self.tolerance)

    @property
    def degenerate(self) -> bool:
        """Whether every replicate equals the estimate."""
        if self.standard_error > self.tolerance:
            return False
        return self.shares == (0, 0)

    def acceleration(self) -> float:
        if self.given_acceleration is not None:
            return self.given_acceleration
        self._begin("acceleration")
        return float(self.replicates.acceleration[self.index])

    @lazy
    def form(self) -> Form | OfATest | None:
        self._begin("form")
        return self.replicates.form(self.index)

    def shortfall(self) -> tuple[float, float] | None:
        """The true standard error over the replicates', and its degrees of freedom."""
        self._begin("shortfall")
        if (found := self.replicates.shortfall) is None:
            return None
        variance, resampled, freedom = (float(each[self.index % len(each)]) for each in found)
        return math.sqrt(max(variance / resampled, 1)) if resampled > 0 else 1.0, freedom

    def studentizing(self) -> Studentizing:
        self._begin("errors")
        found = self.replicates.studentizing(self.index, self.inner or _INNER_FOR_ERRORS)
        return found if self.given_error is None else found._replace(error=self.given_error)

    def inner_levels(self) -> tuple[Distribution, int]:
        """And the number of inner resamples."""
        inner = self.inner or _INNER_FOR_LEVELS
        return Distribution(*self.replicates.inner_levels(self.index, inner)), inner
