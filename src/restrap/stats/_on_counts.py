"""The base of estimators that are defined by counts alone."""

import operator
from collections.abc import Sequence

import numpy as np

from .._base.contracts import Draws, Estimator, Statistic, Traits
from .._base.data.sample import Sample, mapped
from .._base.lazy import lazy
from .._base.types import Arrays, Floats


class OnCounts(Estimator):
    """It has only `at_counts`, so a real resample is taken as new data."""

    takes_counts = True
    cost = 10.0

    def __init__(self, statistic: Statistic, samples: Sequence[Sample], traits: Traits) -> None:
        self.statistic, self.samples, self.traits = statistic, samples, traits

    @lazy
    def estimate(self) -> Floats:
        draws = self.at_counts([np.ones((1, each.n)) for each in self.samples])
        if draws.exception:
            raise draws.exception
        value: Floats = draws.values[0]
        return value

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        values = np.full((len(resamples[0][0]), self.estimate.size), np.nan)
        for b, out in enumerate(values):
            pairs = zip(self.samples, resamples, strict=True)
            own = [each.with_rows(mapped(operator.itemgetter(b), batch)) for each, batch in pairs]
            out[:] = self.statistic._bind(own).estimate
        return Draws(values)
