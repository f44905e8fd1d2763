"""The replicates of a small job, whose summaries came with them."""

import math
from typing import Self

import numpy as np

from ..._base.contracts import Design
from ..._engine.job import Job
from ..._engine.one_pass import Passed, of_a_job
from ..assumptions import assumed_of
from .doubts import of_the_data
from .from_rows import FromRows
from .stored import Kept


def replicates_of(job: Job) -> FromRows:
    """By the quickest way that the job allows."""
    if (passed := of_a_job(job)) is None:
        return FromRows.drawn(job)
    doubts = tuple(of_the_data(job.samples, passed.traits, ()))
    if math.isfinite(passed.summary.standard_error):
        return FromOnePass.of(job.detached(), passed, doubts)
    return FromRows(job.detached(), passed.draws, doubts, 0.0)  # which accounts for the failures


class FromOnePass(FromRows):
    """All its resamples have a value. Further work binds the job, as for any other."""

    design, shape, by_column = Design(ordinary=True), (), True
    has_errors = errors_at_hand = True
    _falls_short, _seconds = False, 0.0
    all_probabilities = shortfall = None

    @classmethod
    def of(cls, job: Job, passed: Passed, doubts: tuple[str, ...]) -> Self:
        self = cls.__new__(cls)  # since `__init__` would bind the statistic to find these out
        self._job, self.seed, self._nested = job, job.seed, {}
        self.doubts = self.cautions = doubts
        self.samples, self.schemes = job.samples, tuple(job.schemes)
        self.units, self.assumptions = (job.samples[0].n,), assumed_of(job.samples)
        self.traits, self.draws, summary = passed
        self.values, self.count = self.draws.values, job.options.count
        self.survivors = self.with_errors = Kept(self.values, self.draws.errors, None)
        table = np.array(summary[:6])[:, np.newaxis]
        self.estimate, self.own_error, self.bias = table[0], table[1], table[2]
        self.standard_error, self.spread, self.tolerance = table[3], table[4], table[5]
        self.centre, self.binary = self.estimate, [summary.binary]
        if summary.acceleration is not None:
            self.acceleration = [summary.acceleration]
        return self
