"""A function of a statistic's components."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler, Statistic, Traits
from ..._base.contracts.features import Moments
from ..._base.data.sample import Sample
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats, Ints
from .._wrapper import Wrapper

Function: TypeAlias = Callable[[Floats], Floats]  # from (resample, component) to the same
_NUDGE = 1e-3  # of a move, for the function's slope along it


@dataclass(frozen=True)
class InTurn:
    first: Function
    second: Function

    def __call__(self, values: Floats) -> Floats:
        return self.second(self.first(values))


@dataclass(frozen=True, eq=False)
class Mapped(Wrapper):
    function: Function
    shape: tuple[int, ...]
    traits: Traits

    _by_column = False

    @classmethod
    def of(
        cls, statistic: Statistic, function: Function, shape: tuple[int, ...], traits: Traits
    ) -> "Mapped":
        """One function of a statistic that is no map itself."""
        if isinstance(statistic, Mapped):
            return cls(statistic.statistic, InTurn(statistic.function, function), shape, traits)
        return cls(statistic, function, shape, traits)

    def _in_order(self, labels: Any) -> Statistic:
        return self

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        return MappedEstimator(self, self.statistic._bind(samples))


class MappedEstimator(Estimator):
    def __init__(self, formula: Mapped, inner: Estimator) -> None:
        self.function, self.inner, self.samples = formula.function, inner, inner.samples
        self.shape, self.traits, self.features = formula.shape, formula.traits, inner.features
        self.compiled, self.takes_counts = inner.compiled, inner.takes_counts
        self.cost, self.cost_is_guess = inner.cost, inner.cost_is_guess
        self.workspace = max(inner.workspace, inner.estimate.size)

    def _of(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.function(values)

    def mapped(self, draws: Draws) -> Draws:
        values = self._of(draws.values)
        if not self.inner.traits.fails_apart and (failed := draws.failed).any():
            values = np.where(failed[:, np.newaxis], np.nan, values)
        return Draws(values, exception=draws.exception)

    @lazy
    def estimate(self) -> Floats:
        value: Floats = self._of(self.inner.estimate[np.newaxis])[0]
        return value

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        return self.mapped(self.inner.evaluate(resamples))

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        return self.mapped(self.inner.at_counts(counts))

    def from_moments(self, moments: Sequence[Moments]) -> Draws:
        return self.mapped(self.inner.from_moments(moments))

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        route = self.inner.shortcut(samplers, False)
        return route and route.then(self.mapped)

    def along(self, moves: Floats) -> Floats:
        """How its tangent plane changes with these moves of the components."""
        up, down = (self._of(self.inner.estimate + side * moves) for side in (_NUDGE, -_NUDGE))
        return (up - down) / (2 * _NUDGE)

    def _changes(self, changes: Floats | None) -> Floats | None:
        if changes is None:
            return None
        with np.errstate(all="ignore"):  # as with a component that is undefined
            return self.function(self.inner.estimate + changes) - self.estimate

    def leave_one_out(self, which: int, rows: slice) -> Floats | None:
        return self._changes(self.inner.leave_one_out(which, rows))

    def leave_one_out_tally(self, which: int) -> tuple[Floats, Floats] | None:
        tally = self.inner.leave_one_out_tally(which)
        return tally and (self._of(self.inner.estimate + tally[0]) - self.estimate, tally[1])

    def leave_groups_out(self, which: int, labels: Ints, groups: int) -> Floats | None:
        return self._changes(self.inner.leave_groups_out(which, labels, groups))
