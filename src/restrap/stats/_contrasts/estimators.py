"""A contrast at work: an estimator for each side, or one for paired functions of means."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler, Summarised, Tangent, Traits
from ..._base.contracts.features import Features, Moments
from ..._base.contracts.forms import Form, Masses, OfCounts, OfQuantiles
from ..._base.data.sample import Sample, array_of
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats, Ints
from .._moments.estimator import MomentEstimator
from .._moments.formula import MomentFormula
from .._moments.regrouping import by_subtraction
from .._moments.units import Units
from .comparison import Comparison


class ContrastEstimator(Estimator):
    def __init__(
        self,
        contrast: Comparison,
        samples: Sequence[Sample],
        sides: tuple[Estimator, Estimator],
        traits: Traits,
    ) -> None:
        self.contrast, self.samples, self.sides, self.traits = contrast, samples, sides, traits
        self.paired = len(samples) == 1
        first, second = sides
        self.shape, self.cost = first.shape, first.cost
        self.compiled = first.compiled and second.compiled
        self.cost_is_guess = first.cost_is_guess and second.cost_is_guess
        if first.features and second.features and not self.paired:
            self.features = [*first.features, *second.features]
        self.takes_counts = first.takes_counts and second.takes_counts
        self.has_errors = first.has_errors and second.has_errors and not self.paired
        self.cheap_errors = self.has_errors and first.cheap_errors and second.cheap_errors

    @lazy
    def estimate(self) -> Floats:
        return self._join([Draws(side.estimate) for side in self.sides]).values

    def _join(self, draws: Sequence[Draws]) -> Draws:
        a, b = draws
        with np.errstate(all="ignore"):
            values = self.contrast._compare(a.values, b.values)
            errors = None
            if a.errors is not None and b.errors is not None:
                by_a, by_b = self.contrast._slopes(a.values, b.values)
                errors = np.hypot(by_a * a.errors, by_b * b.errors)
        return Draws(values, errors, a.exception or b.exception)

    def _each_side(self, draw: Callable[[Estimator, int], Draws]) -> Draws:
        return self._join([draw(side, i) for i, side in enumerate(self.sides)])

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        errors = self._each_side(
            lambda side, i: Draws(side.estimate, side.standard_error([samplers[i]]))
        ).errors
        assert errors is not None
        return errors

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        batches = [array_of(batch, i) for batch in resamples for i in range(len(batch))]
        return self._each_side(lambda side, i: side.evaluate([batches[i]], errors))

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        return self._each_side(lambda side, i: side.at_counts([counts[i % len(counts)]], errors))

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        if self.paired:  # a shortcut for each side would not draw the same rows
            return None
        routes = [side.shortcut([samplers[i]], errors) for i, side in enumerate(self.sides)]
        return Route.combine(routes, self._join)

    def from_moments(self, moments: Sequence[Moments]) -> Draws:
        return self._each_side(lambda side, i: side.from_moments([moments[i]]))

    def regrouped(self, first: Sampler) -> Route[Draws] | None:
        if not isinstance(self.sides[0], MomentEstimator):
            return None
        pooled = self.contrast.stat._in_order(self.traits.labels)._bind([first.sample])
        if not isinstance(pooled, MomentEstimator):
            return None
        (features,) = pooled.features
        straight = self.contrast._linear and pooled.linear

        def value(*sides: Moments) -> Draws:
            return self._join([pooled.from_moments([each]) for each in sides])

        return by_subtraction(first, features, value, None if straight else self.estimate)

    def _propagate(self, which: int, change: Callable[[Estimator], Floats | None]) -> Floats | None:
        """The contrast's change, from that of each side that sample `which` feeds."""
        da, db = (
            change(side) if self.paired or i == which else 0.0 for i, side in enumerate(self.sides)
        )
        if da is None or db is None:
            return None
        with np.errstate(all="ignore"):
            return self.contrast._change(self.sides[0].estimate, self.sides[1].estimate, da, db)

    def leave_one_out(self, which: int, rows: slice) -> Floats | None:
        return self._propagate(which, lambda side: side.leave_one_out(0, rows))

    def leave_one_out_tally(self, which: int) -> tuple[Floats, Floats] | None:
        tally = None if self.paired else self.sides[which].leave_one_out_tally(0)
        if tally is None:
            return None
        changes = self._propagate(which, lambda side: tally[0])
        assert changes is not None
        return changes, tally[1]

    def leave_groups_out(self, which: int, labels: Ints, groups: int) -> Floats | None:
        return self._propagate(which, lambda side: side.leave_groups_out(0, labels, groups))

    def tangent(self) -> Tangent | None:
        first, second = (side.tangent() for side in self.sides)
        if first is None or second is None or self.paired:
            return None
        a, b = (side.estimate for side in self.sides)
        by_a, by_b = self.contrast._slopes(a, b)
        variance = ((second.slopes[0] / self.samples[1].n) ** 2).sum(axis=0)
        bias = by_a * first.bias + by_b * second.bias + self.contrast._bend(a, b) * variance / 2
        return Tangent([by_a * first.slopes[0], by_b * second.slopes[0]], bias)

    def form(self, component: int, masses: Masses = None) -> Form | None:
        a, b = (
            side.form(component, masses and [masses[i % len(masses)]])
            for i, side in enumerate(self.sides)
        )
        if a is None or b is None:
            return None
        split = len(a[0])

        def combination(parts: Sequence[Floats]) -> Floats:
            return self.contrast._exactly(a.value(parts[:split]), b.value(parts[split:]))

        if isinstance(a, OfQuantiles) and isinstance(b, OfQuantiles):
            later = (each._replace(sample=len(self.samples) - 1) for each in b.parts)
            return OfQuantiles([*a.parts, *later], combination)
        if isinstance(a, OfCounts) and isinstance(b, OfCounts) and not self.paired:
            return OfCounts([*a.shares, *b.shares], combination, masses=[*a.masses, *b.masses])
        return None

    def with_summaries(self, samplers: Sequence[Sampler]) -> Route[Summarised] | None:
        def join(sides: list[Summarised]) -> Summarised:
            values = self._join([Draws(values) for values, _ in sides]).values
            return values, [summaries[0] for _, summaries in sides]

        if self.paired:
            return None
        routes = [side.with_summaries([samplers[i]]) for i, side in enumerate(self.sides)]
        return Route.combine(routes, join)

    def from_summaries(self, averages: Sequence[Floats]) -> Floats | None:
        if self.paired:
            return None
        a, b = (side.from_summaries([averages[i]]) for i, side in enumerate(self.sides))
        return None if a is None or b is None else self.contrast._compare(a, b)


class PairedMoments(MomentFormula):
    """Both sides' features as one set, so that the standard error sees their covariance."""

    def __init__(
        self, contrast: Comparison, first: MomentEstimator, second: MomentEstimator
    ) -> None:
        self.contrast, self.sides = contrast, (first, second)
        (a,), (b,) = first.features, second.features
        self._ignores_level = first.formula._ignores_level
        self.split = len(a.monomials)
        self.features: Features = a.beside(b)

    def _apart(self, m: Floats, units: Units) -> list[tuple[MomentEstimator, Floats, Units]]:
        return [
            (side, means, side.units._replace(size=units.size))
            for side, means in zip(self.sides, (m[: self.split], m[self.split :]), strict=True)
        ]

    def _values(self, m: Floats, units: Units) -> list[Floats]:
        return [side.formula._value(means, own) for side, means, own in self._apart(m, units)]

    def _offset(self, units: Units) -> Floats | float:
        first, second = self.sides
        return first.offset - second.offset if self.contrast._linear else 0.0

    def _value(self, m: Floats, units: Units) -> Floats:
        a, b = self._values(m, units)
        if self.contrast._linear:
            return a - b
        return self.contrast._compare(a + self.sides[0].offset, b + self.sides[1].offset)

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        a, b = self._values(m, units)
        outer = self.contrast._slopes(a + self.sides[0].offset, b + self.sides[1].offset)
        return [
            factor * slope
            for factor, (side, means, own) in zip(outer, self._apart(m, units), strict=True)
            for slope in side.formula._gradient(means, own)
        ]

    def _columns(self, batch: Arrays) -> Floats:
        columns = [side.formula._columns(array_of(batch, i)) for i, side in enumerate(self.sides)]
        return np.concatenate(columns, axis=2)
