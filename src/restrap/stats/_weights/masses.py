"""Any statistic that takes counts, under weights: each row counts in proportion to its weight."""

from collections.abc import Sequence

import numpy as np

from ..._base.contracts import Draws, Estimator, Sampler, Statistic
from ..._base.contracts.forms import Form, Masses
from ..._base.data.sample import Sample
from ..._base.types import Floats
from .._on_counts import OnCounts
from .._ranks.windows import InWindows, Reader, ReadsWindows


def masses_of(samples: Sequence[Sample], frequency: bool, counts: Masses = None) -> list[Floats]:
    """Counts times weights, along the last axis. Sampling weights have no scale of their own, so
    they are made to add up to the number of rows that have any."""
    found = []
    for which, sample in enumerate(samples):
        assert sample.weights is not None
        weights = sample.weights.ravel()
        own = np.ones(sample.n) if counts is None else counts[which]
        masses = own * (weights if frequency else weights / (weights.max() or 1))
        if not frequency:
            rows = (own if weights.all() else own * (weights > 0)).sum(axis=-1, keepdims=True)
            masses *= rows / np.maximum(masses.sum(axis=-1, keepdims=True), np.finfo(float).tiny)
        found.append(masses)
    return found


class ByMasses(OnCounts, ReadsWindows):
    def __init__(
        self, statistic: Statistic, plain: Estimator, samples: Sequence[Sample], frequency: bool
    ) -> None:
        """`statistic` is the weighted one."""
        super().__init__(statistic, samples, plain.traits)
        self.plain, self.frequency, self.shape = plain, frequency, plain.shape
        self.compiled, self.cost_is_guess = plain.compiled, plain.cost_is_guess
        self.cost, self.undefined_when = plain.cost + 2, plain.undefined_when

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        return self.plain.at_counts(masses_of(self.samples, self.frequency, counts))

    def windows_of(self, sampler: Sampler) -> InWindows:
        weights = self.samples[0].weights
        if weights is None or self.samples[0].has_gaps:
            return InWindows(sampler)
        own = weights if self.frequency else weights / (weights.max() or 1)
        return InWindows(sampler, own, self.frequency)

    def reader(self, found: InWindows) -> Reader | None:
        if found.weights is None or not isinstance(self.plain, ReadsWindows):
            return None
        return self.plain.reader(found)

    def form(self, component: int, masses: Masses = None) -> Form | None:
        return self.plain.form(component, masses_of(self.samples, self.frequency, masses))
