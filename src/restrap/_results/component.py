"""One component of a run, as the interval formulas see it."""

from collections.abc import Iterator

from .._base.lazy import lazy
from .._intervals import METHODS, is_valid
from .._intervals.distribution import Distribution
from .._intervals.limits import ConfidenceLimits, Limit, Studentizing, Undefined
from .._intervals.scales import Scale
from .replicates import cautions
from .replicates.from_rows import Run

_INNER_FOR_ERRORS = 100
_INNER_FOR_LEVELS = 500


class Component:
    """Implements `Evidence`."""

    given_error: float | None = None
    given_acceleration: float | None = None

    @staticmethod
    def all_of(run: Run, inner: int | None = None) -> "Iterator[Component]":
        """One at a time, since each holds a sorted copy of its replicates."""
        return (Component(run, j, inner) for j in range(run.estimate.size))

    def __init__(self, run: Run, index: int, inner: int | None) -> None:
        self.run, self.index, self.inner = run, index, inner
        self.traits, self.design = run.traits, run.design
        self.estimate = float(run.estimate[index])
        self.tolerance = float(run.tolerance[index])
        self.standard_error = float(run.standard_error[index])
        self.spread = float(run.spread[index])
        self.sizes = run.units
        self.errors_at_hand = run.errors_at_hand
        self.count = len(run.values)

    @lazy
    def binary(self) -> bool:
        return self.run.binary[self.index]

    @property
    def bounds(self) -> tuple[float, float]:
        return (self.binary and self.traits.binary_bounds) or self.traits.bounds

    @lazy
    def replicates(self) -> Distribution:
        values, centre = self.run.values[:, self.index], self.run.centre[self.index]
        if self.design.rescale != 1 or centre != self.estimate:
            values = self.estimate + self.design.rescale * (values - centre)
        return Distribution(values, self.run.probabilities, self.design.complete)

    def acceleration(self) -> float:
        if self.given_acceleration is not None:
            return self.given_acceleration
        return float(self.run.acceleration[self.index])

    def studentizing(self) -> Studentizing:
        run, j = self.run, self.index
        if run.has_errors:
            draws = run.with_errors
        else:
            draws = run.nested("errors", self.inner or _INNER_FOR_ERRORS)
        assert draws.errors is not None
        return Studentizing(
            draws.values[:, j],
            draws.errors[:, j],
            float(run.centre[j]),
            float(run.own_error[j]) if self.given_error is None else self.given_error,
            draws.probabilities,
        )

    def inner_levels(self) -> tuple[Distribution, int]:
        inner = self.inner or _INNER_FOR_LEVELS
        draws = self.run.nested("shares", inner)
        assert draws.errors is not None
        return Distribution(draws.errors[:, self.index], draws.probabilities), inner

    @property
    def degenerate(self) -> bool:
        """Whether every replicate equals the estimate."""
        if self.standard_error > self.tolerance:
            return False
        return self.replicates.shares(self.estimate, self.tolerance) == (0, 0)

    def _why_all_tied(self) -> str:
        return cautions.degenerate(self.run.samples)

    def limits(self, method: str, scale: Scale) -> tuple[ConfidenceLimits, list[str], list[str]]:
        """The method's limits or its fallback's; why it fell back; and why not to trust it."""
        if self.degenerate and not (method == "normal" and self.given_error):
            name = "percentile" if method == "auto" else method
            point = ConfidenceLimits(name, lambda level: Limit(self.estimate, 0.0))
            return point, [], [self._why_all_tied()]
        fallbacks: list[str] = []
        scale.check_at(self.estimate, self.spread)
        doubts = []
        one_sided = self.traits.kind == "unknown" and self.design.ordinary and method == "auto"
        if one_sided and max(self.replicates.shares(self.estimate, self.tolerance)) > 0.99:
            doubts.append(cautions.ONE_SIDED)
        while True:
            try:
                limits = METHODS[method].formula(self, scale)
                return limits, [*fallbacks, *limits.fallbacks], doubts
            except Undefined as why:
                instead = why.instead if is_valid(why.instead, self.design) else "basic"
                if instead == method:  # only a scale can undo the basic interval
                    raise ValueError(f"the basic interval is undefined: {why}") from None
                fallbacks.append(
                    f"The {method} interval is undefined: {why}. Using {instead} instead."
                )
                method = instead
