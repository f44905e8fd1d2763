"""The replicates of a small job, whose summaries came with them."""

import math
from typing import Self

import numpy as np

from ..._base.contracts import Design
from ..._engine.job import Job
from ..._engine.one_pass import Passed, in_one_pass
from ..assumptions import assumed_of
from .doubts import of_the_data
from .from_rows import FromRows
from .stored import Kept


def replicates_of(job: Job) -> FromRows:
    """By the quickest way that the job allows."""
    if (passed := in_one_pass(job)) is None:
        return FromRows.drawn(job)
    doubts, summary = tuple(of_the_data(job.samples, passed.traits, ())), passed.found.summary()
    if math.isfinite(summary[3]):
        return FromOnePass.of(job.detached(), passed, summary, doubts)
    return FromRows(job.detached(), passed.draws, doubts, 0.0)  # which accounts for the failures


class FromOnePass(FromRows):
    """All its resamples have a value. Further work binds the job, as for any other."""

    design, shape, by_column = Design(ordinary=True), (), True
    has_errors = errors_at_hand = True
    _falls_short, _seconds = False, 0.0
    all_probabilities = shortfall = None

    @classmethod
    def of(
        cls, job: Job, passed: Passed, summary: tuple[float, ...], doubts: tuple[str, ...]
    ) -> Self:
        self = cls.__new__(cls)  # since `__init__` would bind the statistic to find these out
        self._job, self.seed, self._nested = job, job.seed, {}
        self.doubts = self.cautions = doubts
        self.samples, self.schemes = job.samples, tuple(job.schemes)
        self.units, self.assumptions = (job.samples[0].n,), assumed_of(job.samples)
        self.traits, self.draws, found = passed
        self.values, self.count = self.draws.values, job.options.count
        self.survivors = self.with_errors = Kept(self.values, self.draws.errors, None)
        table = np.array(summary)[:, np.newaxis]
        self.estimate, self.own_error, _, self.standard_error, self.spread, self.tolerance = table
        self.centre, self.shift_and_spread, self.binary = self.estimate, table[2:4], [found.binary]
        if (acceleration := found.acceleration(summary[4])) is not None:
            self.acceleration = [acceleration]
        return self
