"""How far the means of independent samples lie apart, against the spread within them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.contracts import Estimator, Statistic, Traits
from ..._base.contracts.features import Features
from ..._base.data.sample import Sample
from ..._base.types import Floats
from .._layout import output_names, output_shape, sample_columns
from .._moments.estimator import MomentEstimator
from .._moments.formula import AnalyticFormula, quotient
from .._moments.units import Units


@dataclass(frozen=True)
class EffectSize(AnalyticFormula, Statistic):
    name: str

    _paired = False
    _undefined_when = "no sample has any spread"
    _is_of_means = True

    def _features(self, sample: Sample) -> Features:
        return Features(sample_columns(sample, 1), ((0,), (0, 0)), False)

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        shapes = [array.shape[1:] for each in samples for array in each.arrays]
        many = self.name == "anova"
        if len(set(shapes)) > 1 or not 2 <= len(samples) == len(shapes) <= (
            math.inf if many else 2
        ):
            raise ValueError(
                f"{self.name} takes a tuple of two {'or more ' * many}independent samples with the "
                "same columns"
            )
        features = list(map(self._features, samples))
        bounds = 0.0 if many else -math.inf, math.inf
        traits = Traits(self.name, "smooth", bounds, names=output_names(samples[0], 1))
        return MomentEstimator(self, samples, features, output_shape(samples[0], 1), traits)

    def _value(self, m: Floats, units: Units) -> Any:
        # In one unit, and about the first sample's centre, so that digits and range are kept.
        unit = units.unit / units.unit.max(axis=0)
        means = (units.centre - units.centre[0]) / units.unit.max(axis=0) + unit * m[::2]
        sizes = np.array([x + np.zeros(m.shape[1:]) for x in (units.size, *units.later_sizes)])
        total, squares = sizes.sum(axis=0), sizes * unit**2
        freedom, least = total - len(sizes), 2e-13 * (squares * m[1::2].real).sum(axis=0)
        precision = quotient(freedom, (squares * (m[1::2] - m[::2] ** 2)).sum(axis=0), least=least)
        if self.name == "anova":
            between = sizes * (means - (sizes * means).sum(axis=0) / total) ** 2
            return between.sum(axis=0) / (len(sizes) - 1) * precision
        correction = 1 - 3 / (4 * freedom - 1) if self.name == "hedges_g" else 1
        return (means[0] - means[1]) * np.sqrt(precision) * correction


EFFECT_SIZES: dict[str, Statistic] = {x: EffectSize(x) for x in ("cohens_d", "hedges_g", "anova")}
