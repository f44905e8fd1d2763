"""A weighted function of means is a function of means too: those of weight times feature, over that
of the weight. So it runs in the same kernels, under any scheme."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.contracts.features import Features
from ..._base.contracts.forms import Masses, OfCounts
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats
from .._moments.estimator import MomentEstimator
from .._moments.formula import MomentFormula
from .._moments.units import Units
from .masses import masses_of


def by_group(weights: Floats, groups: int) -> Floats:
    """From (..., row) or, with gaps, (..., row, column), to (..., group, row)."""
    own = np.moveaxis(weights, -1, -2)
    if own.shape[-2] != groups:  # the statistic reads the columns together
        own = own.min(axis=-2, keepdims=True)
    return np.broadcast_to(own, (*own.shape[:-2], groups, own.shape[-1]))


def weighted_features(features: Features, sample: Sample) -> Features:
    assert sample.weights is not None
    return features.weighted(by_group(sample.weights.reshape(sample.n, -1), features.groups))


class WeightedFormula(MomentFormula):
    def __init__(
        self,
        plain: MomentEstimator,
        samples: Sequence[Sample],
        features: Sequence[Features],
        frequency: bool,
    ) -> None:
        self.plain, self.features = plain, features
        self.is_total = plain.traits.grows_with_n
        self.by_mass = frequency or self.is_total  # whether a resample's size is its weight
        self.shares = [  # of the rows that have any weight, which a stream does not know
            1.0 if sample.stands_for else np.mean(own.columns[:, -1] > 0, axis=1)
            for sample, own in zip(samples, features, strict=True)
        ]
        self.edges = np.cumsum([len(each.monomials) for each in features])[:-1]

    def _unweighted(self, m: Floats, units: Units) -> tuple[list[Floats], list[Floats], Units]:
        """Each sample's weighted means and mean weight, and the units of the plain formula."""
        means, masses, sizes = [], [], []
        own_sizes = units.size, *units.later_sizes
        for own, features, size, share in zip(
            np.split(m, self.edges), self.features, own_sizes, self.shares, strict=True
        ):
            masses.append(np.where(own[-1] > 0, own[-1], np.nan))
            means.append(own[:-1] / masses[-1])
            if self.is_total:  # which is 0 where no row has any weight
                means[-1][np.isnan(means[-1])] = 0
            sizes.append(size * (own[-1] / features.scales[:, -1] if self.by_mass else share))
        return means, masses, self.plain.units._replace(size=sizes[0], later_sizes=tuple(sizes[1:]))

    def _offset(self, units: Units) -> Floats | float:
        return self.plain.offset

    def _value(self, m: Floats, units: Units) -> Floats:
        means, _, own = self._unweighted(m, units)
        return self.plain.formula._value(np.concatenate(means), own)

    def _gradient(self, m: Floats, units: Units) -> Sequence[Floats]:
        return list(self._with_gradient(m, units)[1])

    def _with_gradient(self, m: Floats, units: Units) -> tuple[Floats, Floats]:
        means, masses, own = self._unweighted(m, units)
        value, plain = self.plain.formula._with_gradient(np.concatenate(means), own)
        gradient = np.empty((len(m), *value.shape))
        for out, mean, mass in zip(np.split(gradient, self.edges), means, masses, strict=True):
            slopes, plain = plain[: len(mean)], plain[len(mean) :]
            out[:-1], out[-1] = slopes, value * self.is_total - (slopes * mean).sum(axis=0)
            out /= mass
        return value, gradient

    def _columns(self, batch: Arrays, which: int = 0) -> Floats:
        columns = self.plain._columns(self.plain.features[which], batch)
        weights = getattr(batch, "weights").reshape(*batch[0].shape[:2], -1)  # noqa: B009
        return np.concatenate([columns, by_group(weights, columns.shape[1])[:, :, np.newaxis]], 2)


class WeightedMeans(MomentEstimator):
    formula: WeightedFormula

    def __init__(self, plain: MomentEstimator, samples: Sequence[Sample], frequency: bool) -> None:
        features = list(map(weighted_features, plain.features, samples))
        formula = WeightedFormula(plain, samples, features, frequency)
        gaps = any(each.has_gaps for each in samples)
        traits = replace(plain.traits, fails_apart=gaps)
        super().__init__(formula, samples, features, plain.shape, traits)
        self.plain, self.frequency = plain, frequency
        self.undefined_when = f"no row has any weight, or {plain.undefined_when}"
        self.cheap_errors = plain.cheap_errors

    def _columns(self, features: Features, batch: Arrays) -> Floats:
        return self.formula._columns(batch, self.features.index(features))

    def form(self, component: int, masses: Masses = None) -> OfCounts | None:
        if self.traits.grows_with_n or any(each.groups > 1 for each in self.features):
            return None
        return self.plain.form(component, masses_of(self.samples, self.frequency, masses))
