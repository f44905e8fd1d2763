"""A function of means at work: its replicates, errors, deletions and tangent, by every route."""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..._base.contracts import Draws, Estimator, Route, Sampler, Summarised, Tangent, Traits
from ..._base.contracts.features import Features, Moments
from ..._base.contracts.forms import Masses, OfCounts
from ..._base.data.sample import Sample, is_binary
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats, Ints, Key
from ..._core import reductions
from .formula import MomentFormula, stacked
from .units import Units

_BEND = 1e-3  # standard errors, the step for differentiating the gradient
_MOST_FLAGS, _MOST_CELLS = 12, 16


class MomentEstimator(Estimator):
    takes_counts = True
    has_errors = True
    cost = 2.0

    def __init__(
        self,
        formula: MomentFormula,
        samples: Sequence[Sample],
        features: Sequence[Features],
        shape: tuple[int, ...],
        traits: Traits,
    ) -> None:
        self.formula, self.samples, self.features = formula, samples, features
        self.shape, self.traits = shape, traits
        self.undefined_when = formula._undefined_when
        centres, scales = features[0].centres, features[0].scales
        for more in features[1:]:
            centres, scales = np.hstack([centres, more.centres]), np.hstack([scales, more.scales])
        self.units = Units(centres.T[:, np.newaxis], 1 / scales.T[:, np.newaxis], samples[0].n)
        self.offset = formula._offset(self.units)
        widest = max(len(each.monomials) for each in features)
        self.cheap_errors = widest <= 2 or (widest <= 6 and max(s.n for s in samples) <= 1000)

    @lazy
    def observed(self) -> list[Moments]:
        return [each.moments() for each in self.features]

    @lazy
    def estimate(self) -> Floats:
        value: Floats = (self._observed_value + self.offset)[0]
        return value

    @lazy
    def _observed_value(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.formula._value(*self._join(self.observed))

    def from_moments(self, moments: Sequence[Moments]) -> Draws:
        means, units = self._join(moments)
        with np.errstate(all="ignore"):
            if moments[0].covariance is None:
                return Draws(self.formula._value(means, units) + self.offset)
            values, gradient = self.formula._with_gradient(means, units)
            return Draws(values + self.offset, _delta_method(gradient, moments))

    def _gradient(self, means: Floats, units: Units, shape: tuple[int, ...]) -> Floats:
        return stacked(self.formula._gradient(means, units), shape)

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        gradient = self._observed_gradient
        errors = []
        for sampler, features, slopes in zip(samplers, self.features, gradient, strict=True):
            if not sampler.independent_rows:
                # A total varies with the number of rows in a cluster, too.
                centred = sampler.partition is None or not features.has_weights
                errors.append(sampler.error_from_influence(_influence(features, slopes, centred)))
            else:
                errors.append(_delta_method(slopes, [features.moments(spread=True)])[0])
        return functools.reduce(np.hypot, errors)

    @lazy
    def _observed_gradient(self) -> list[Floats]:
        """For each sample, by (feature, 1, component)."""
        with np.errstate(all="ignore"):
            gradient = self._gradient(*self._join(self.observed), (1, self.estimate.size))
        ends = list(itertools.accumulate(len(each.monomials) for each in self.features))
        return [gradient[first:end] for first, end in zip([0, *ends], ends, strict=False)]

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        return self.from_moments(
            [
                self._moments_of_rows(features, batch, errors)
                for features, batch in zip(self.features, resamples, strict=True)
            ]
        )

    def _columns(self, features: Features, batch: Arrays) -> Floats:
        return self.formula._columns(batch)

    def _moments_of_rows(self, features: Features, batch: Arrays, spread: bool) -> Moments:
        columns = self._columns(features, batch)
        if self.formula._ignores_level:
            # A resample far from the data, as when signs are flipped, is moved to their centre.
            offsets = columns[..., 0] - features.centres
            far = np.abs(offsets * features.scales) > 16
            if far.any():
                columns = columns - np.where(far, offsets, 0)[..., np.newaxis]
        return features.moments(columns, spread=spread)

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        with np.errstate(all="ignore"):
            return self.from_moments(
                [
                    features.moments(weights=weights, spread=errors)
                    for features, weights in zip(self.features, counts, strict=True)
                ]
            )

    def shortcut(self, samplers: Sequence[Sampler], errors: bool) -> Route[Draws] | None:
        return Route.combine(self._moments(samplers, errors), self.from_moments)

    def inner_values(
        self, samplers: Sequence[Sampler], start: int, keys: Sequence[Key], inner: int
    ) -> Floats | None:
        if len(samplers) > 1:
            return None
        moments = samplers[0].inner_moments(self.features[0], start, keys, inner)
        return None if moments is None else self.from_moments([moments]).values

    def _moments(self, samplers: Sequence[Sampler], spread: bool) -> list[Route[Moments]]:
        """Each sample by its own fastest way, which also gives errors that follow its design."""
        return [
            self.moments_by(sampler, features, spread)
            for sampler, features in zip(samplers, self.features, strict=True)
        ]

    def moments_by(self, sampler: Sampler, features: Features, spread: bool) -> Route[Moments]:
        if (fast := sampler.moments(features, spread)) is not None:
            return fast
        by_counts = sampler.picks_rows and 16 * sampler.size >= features.n

        def draw(start: int, stop: int) -> Moments:
            if by_counts:
                return features.moments(weights=sampler.counts(start, stop), spread=spread)
            return self._moments_of_rows(features, sampler.resamples(start, stop), spread)

        numbers = features.groups * features.width * (features.n if by_counts else sampler.size)
        numbers = max(numbers, sampler.size)
        footprint = max(2 * numbers, features.groups * features.program(spread).count)
        return Route(draw, 3.0 * numbers + sampler.overhead, footprint, sampler.block)

    def leave_one_out(self, which: int, rows: slice) -> Floats:
        features = self.features[which]
        n, means, values = features.n, self.observed[which].means, features.of_rows(rows)
        left = means + (means - values) / (n - 1)
        if not self.linear:
            # Subtracting a row that dwarfs the rest would leave only its rounding error.
            sizes = np.abs(values)
            dwarfing = sizes > 0.99 * sizes.sum(axis=1, keepdims=True)
            for row in np.flatnonzero(dwarfing.any(axis=(0, 2))) if dwarfing.any() else ():
                others = np.arange(n) != rows.indices(n)[0] + row
                left[:, row] = features.moments(weights=others[np.newaxis] * 1.0).means[:, 0]
        return self._change(which, Moments(left, n - 1))

    def leave_groups_out(self, which: int, labels: Ints, groups: int) -> Floats:
        values = self.features[which].of_rows().transpose(0, 2, 1)
        sums = np.array([[np.bincount(labels, v, groups) for v in each] for each in values])
        # The groups before and after, and not the total less one, which could cancel.
        others = np.zeros_like(sums)
        others[..., 1:] += sums[..., :-1].cumsum(axis=-1)
        others[..., :-1] += sums[..., :0:-1].cumsum(axis=-1)[..., ::-1]
        left = self.samples[which].n - np.bincount(labels, minlength=groups)[:, np.newaxis] * 1.0
        return self._change(which, Moments(others.transpose(0, 2, 1) / left, left))

    def tangent(self) -> Tangent:
        means, units = self._join(self.observed)
        shape = (1, self.estimate.size)
        slopes, bias, first = [], np.zeros(shape), 0
        with np.errstate(all="ignore"):
            gradient = self._gradient(means, units, shape)
            for features in self.features:
                own, _, covariance = features.moments(spread=True)
                assert covariance is not None
                span = slice(first, first + len(own))
                slopes.append(_influence(features, gradient[span]))
                # Half of trace(Hessian C): each slope's own change along its column of C.
                for j, column in enumerate(covariance):
                    reach = _BEND / np.sqrt(np.where(column[j] > 0, column[j], np.inf))
                    step = np.zeros_like(means)
                    step[span] = reach * column
                    above, below = (
                        self._gradient(at, units, shape)[first + j]
                        for at in (means + step, means - step)
                    )
                    bias += np.where(reach > 0, (above - below) / (4 * reach), 0)
                first = span.stop
        return Tangent(slopes, bias[0])

    def form(self, component: int, masses: Masses = None) -> OfCounts | None:
        """Of flags, unless it squares one: a spread is greatest inside the range of a share."""
        for each in self.features:
            squares = any(len(set(monomial)) < len(monomial) for monomial in each.monomials)
            if squares or each.groups > 1 or each.width > _MOST_FLAGS:
                return None
            if not is_binary(each.columns):
                return None
        cells, shares, totals = [], [], []
        own_masses: Sequence[Floats | None] = masses or [None for _ in self.features]
        for which, (each, mass) in enumerate(zip(self.features, own_masses, strict=True)):
            codes = (2.0 ** np.arange(each.width) @ each.columns[0]).astype(np.int64)
            possible = self._possible_cells(which, codes) if each.width > 1 else np.arange(2)
            if len(possible) > _MOST_CELLS:
                return None
            counts = np.bincount(codes, mass, 2**each.width)[possible]
            cells.append((possible >> np.arange(each.width)[:, np.newaxis] & 1).astype(float))
            totals.append(counts.sum())
            shares.append(counts / totals[-1])
        lone = [len(each) for each in cells] == [1] and self.traits.binary_bounds
        if lone and math.isclose(self.estimate[component], self.features[0].columns.mean()):
            return OfCounts(shares, masses=own_masses)

        def combination(points: Sequence[Floats]) -> Floats:
            moments = [
                each.moments(flags[np.newaxis, np.newaxis], np.ascontiguousarray(own * total))
                for each, flags, own, total in zip(
                    self.features, cells, points, totals, strict=True
                )
            ]
            return self.from_moments(moments).values[:, component]

        return OfCounts(shares, combination, masses=own_masses)

    def _possible_cells(self, which: int, codes: Ints) -> Ints:
        """A row's code has a bit for each of its flags."""
        return np.arange(2 ** self.features[which].width)

    def with_summaries(self, samplers: Sequence[Sampler]) -> Route[Summarised] | None:
        """A summary is the features' sums, and last the resample's size, all over n."""

        def summary(moments: Moments, sample: Sample) -> Floats:
            means = moments.means
            share = moments.size / sample.n if isinstance(moments.size, np.ndarray) else 1.0
            return (np.concatenate([means, np.ones_like(means[:1])]) * share).transpose(1, 0, 2)

        def summarised(moments: list[Moments]) -> Summarised:
            return self.from_moments(moments).values, list(map(summary, moments, self.samples))

        return Route.combine(self._moments(samplers, False), summarised)

    def from_summaries(self, averages: Sequence[Floats]) -> Floats:
        moments = [
            Moments((sums[:-1] / sums[-1])[:, np.newaxis], sample.n * float(sums[-1, 0]))
            for sums, sample in zip(averages, self.samples, strict=True)
        ]
        value: Floats = self.from_moments(moments).values[0]
        return value

    def _change(self, which: int, moved: Moments) -> Floats:
        """How the estimate changes when one sample's moments become `moved`."""
        moments = [
            moved if i == which else Moments(m.means.repeat(moved.means.shape[1], axis=1), m.size)
            for i, m in enumerate(self.observed)
        ]
        with np.errstate(all="ignore"):
            return self.formula._value(*self._join(moments)) - self._observed_value

    def _join(self, moments: Sequence[Moments]) -> tuple[Floats, Units]:
        means = [each.means for each in moments]
        joined = means[0] if len(means) == 1 else np.concatenate(means)
        first, *later = (each.size for each in moments)
        return joined, Units(self.units.centre, self.units.unit, first, tuple(later))


def _influence(features: Features, gradient: Floats, centred: bool = True) -> Floats:
    """By (row, component)."""
    means, values = features.moments().means * centred, np.empty((features.n, gradient.shape[2]))
    for first in range(0, features.n, 2**14):
        rows = slice(first, first + 2**14)
        values[rows] = (gradient * (features.of_rows(rows) - means)).sum(axis=0)
    return values


def _delta_method(gradient: Floats, moments: Sequence[Moments]) -> Floats:
    """The standard error, whose square adds over independent samples."""
    errors = []
    for means, size, covariance in moments:
        assert covariance is not None
        own, gradient = gradient[: len(means)], gradient[len(means) :]
        errors.append(np.empty(own.shape[1:]))
        rows = float(size.max() if isinstance(size, np.ndarray) else size)
        reductions.delta_errors(own, means, covariance, rows, errors[-1])
    return functools.reduce(np.hypot, errors)
