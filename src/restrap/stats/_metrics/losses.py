"""Losses of scores and of numerical predictions, each of `(truth, score)`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.contracts import Estimator, Statistic, Traits
from ..._base.contracts.features import Features
from ..._base.data.sample import Sample
from ..._base.types import Arrays, Floats
from .._joint.several import against_each_column, is_vector_and_table
from .._layout import grouped_columns, output_names, output_shape, sample_columns, single_sample
from .._moments.estimator import MomentEstimator
from .._moments.formula import AnalyticFormula, quotient
from .._moments.units import Units

_EPSILON = float(np.finfo(float).eps)
_OF_CHANCES = ("log_loss", "brier")


@dataclass(frozen=True)
class Loss(AnalyticFormula, Statistic):
    name: str
    classes: tuple[float, ...] = ()  # once there are data
    by_class: bool = False  # whether the scores have a column for each

    _paired = True
    _undefined_when = "the true values are all equal"

    @property
    def _class_columns(self) -> int:  # type: ignore[override]
        return int(self.name in _OF_CHANCES)

    @property
    def _takes_any_type(self) -> bool:  # type: ignore[override]
        return self.name in _OF_CHANCES

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        sample, table = samples[0], is_vector_and_table(samples)
        if self.name in _OF_CHANCES:
            self = self._for_classes(samples, table)
        if table and not self.by_class:
            names = sample.names[1] if sample.names else None
            return against_each_column(lambda _: self, sample, self.name, names)
        shape = () if table else output_shape(single_sample(self.name, samples, 2), 2)
        columns = self._columns(tuple(array[np.newaxis] for array in sample.arrays))[0]
        of_r2 = self.name == "r2"
        features = Features(columns, ((0,), (1,), (1, 1))[: 3 if of_r2 else 1], not of_r2, False)
        bounds = (-math.inf, 1.0) if of_r2 else (0.0, math.inf)
        names = output_names(sample, 2) if shape else None
        traits = Traits(self.name, "smooth", bounds, None if of_r2 else "log", names)
        return MomentEstimator(self, samples, [features], shape, traits)

    def _for_classes(self, samples: Sequence[Sample], table: bool) -> "Loss":
        arrays = samples[0].arrays
        truth, chances = (
            arrays
            if table
            else sample_columns(single_sample(self.name, samples, 2), 2).swapaxes(0, 1)
        )
        classes = self.classes or tuple(np.unique(truth).tolist())
        by_class = table and chances.shape[1] == len(classes) and np.allclose(chances.sum(1), 1)
        if chances.min() < 0 or chances.max() > 1 or (len(classes) > 2 and not by_class):
            raise ValueError(
                f"{self.name} takes (truth, chances), with chances from 0 to 1: those of the "
                "greater of two classes, or a table with a column for each class in sorted order"
            )
        return replace(
            self, classes=(0.0, 1.0) if classes == (0.0,) else classes, by_class=by_class
        )

    def _columns(self, batch: Arrays) -> Floats:
        if self.by_class:
            truth, chances = batch[0][..., np.newaxis] == np.array(self.classes), batch[1]
            own = self._of_chances((truth * chances).sum(axis=-1))
            if self.name == "brier":  # which is halved for two classes, as for one column
                own = ((truth - chances) ** 2).sum(axis=-1) / (1 + (len(self.classes) == 2))
            return np.ascontiguousarray(own[:, np.newaxis, np.newaxis])
        truth, score = np.moveaxis(grouped_columns(batch, 2), 2, 0)
        if self.name in _OF_CHANCES:
            columns = [self._of_chances(np.where(truth == self.classes[-1], score, 1 - score))]
        elif self.name == "mae":
            columns = [np.abs(truth - score)]
        else:
            columns = [(truth - score) ** 2, *[truth] * (self.name == "r2")]
        return np.stack(columns, axis=2)

    def _of_chances(self, of_the_truth: Floats) -> Any:
        if self.name == "brier":
            return (1 - of_the_truth) ** 2
        return -np.log(of_the_truth.clip(_EPSILON, 1 - _EPSILON))

    def _value(self, m: Floats, units: Units) -> Any:
        mean = units.restore(m)[0]
        mean = np.where(mean.real > 0, mean, 0 * mean)
        if self.name == "r2":
            unit = units.unit[1]
            return 1 - quotient(mean / unit / unit, m[2] - m[1] ** 2, least=1e-13 * m[2].real)
        return np.sqrt(mean) if self.name == "rmse" else mean


LOSSES: dict[str, Statistic] = {name: Loss(name) for name in (*_OF_CHANCES, "rmse", "mae", "r2")}
