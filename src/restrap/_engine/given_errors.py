"""A statistic together with the user's formula for its standard error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base.contracts import Draws, Estimator, Sampler
from .._base.data.sample import mapped
from .._base.types import Arrays, Floats


class WithGivenErrors(Estimator):
    has_errors = True
    cheap_errors = True  # not cheap, but asked for

    def __init__(self, statistic: Estimator, std_error: Estimator) -> None:
        self.statistic, self.std_error = statistic, std_error
        self.samples, self.shape, self.traits = statistic.samples, statistic.shape, statistic.traits
        self.estimate = statistic.estimate
        self.traits = replace(self.traits, notes=self.traits.notes + std_error.traits.notes)
        self.compiled = statistic.compiled and std_error.compiled
        self.cost_is_guess = statistic.cost_is_guess and std_error.cost_is_guess
        if std_error.estimate.size != self.estimate.size:
            raise ValueError(
                f"std_error must give one standard error for each component: shape {self.shape}, "
                f"not {std_error.shape}"
            )
        if not (np.isfinite(std_error.estimate) & (std_error.estimate >= 0)).all():
            raise ValueError(
                f"std_error must give finite numbers that are not negative; on the data it gave "
                f"{std_error.estimate.squeeze()}"
            )

    def standard_error(self, samplers: Sequence[Sampler]) -> Floats:
        return self.std_error.estimate

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        copies = [mapped(np.copy, arrays) for arrays in resamples]
        own, spread = self.statistic.evaluate(resamples), self.std_error.evaluate(copies)
        usable = np.isfinite(spread.values) & (spread.values >= 0)
        return Draws(
            own.values, np.where(usable, spread.values, np.nan), own.exception or spread.exception
        )
