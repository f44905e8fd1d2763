"""Weights and sampling units stay with their rows, wherever the engine takes those."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import restrap as rs
from restrap._base.contracts import Draws, Estimator, Traits
from restrap._base.data.sample import Sample
from restrap._engine.job import Job
from restrap._engine.options import Options
from restrap._results.replicates.from_rows import FromRows
from restrap._results.result import Result

ROWS = np.arange(24)
SAMPLE = Sample((ROWS * 1.0,), weights=ROWS + 0.5, units=(ROWS // 8, ROWS // 2))


class Witness(rs.stats.Statistic, Estimator):
    shape, traits, calls = (), Traits("mean"), 0

    def _bind(self, samples):
        self.samples = samples
        return self

    def evaluate(self, resamples, errors=False):
        (batch,) = resamples
        assert_array_equal(batch.weights, batch[0] + 0.5)
        assert_array_equal(batch.units, [batch[0] // 8, batch[0] // 2])
        self.calls += 1
        return Draws(batch[0].mean(axis=1, keepdims=True))


@pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")
@pytest.mark.parametrize(
    "scheme", [rs.IID(), rs.Poisson(), rs.Stratified(ROWS % 2), rs.Stationary(3), rs.Subsample(6)]
)
def test_through_resampling_nesting_and_the_jackknife(scheme):
    witness = Witness()
    witness.compiled = False
    result = Result(FromRows.drawn(Job.of([SAMPLE], witness, [scheme], Options(20), 1)))
    before = witness.calls
    result.interval(), result.interval("studentized", n_inner=3)
    assert 0 < before < witness.calls


def test_through_subsets_of_rows_and_of_arrays():
    some = replace(SAMPLE, arrays=SAMPLE.arrays * 2).take(ROWS[1:]).take(np.array([7, 1])).only(1)
    assert_array_equal(
        [*some.arrays, some.weights, *some.units], [[8, 2], [8.5, 2.5], [1, 0], [4, 1]]
    )
