"""Built-in statistics on data for which the obvious formula is wrong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import example

import restrap as rs

X, Y = example("rr", 40)


def test_of_means_refuses_a_g_that_mixes_resamples():
    with pytest.raises(ValueError, match="axis=-1"):
        rs.bootstrap((X, Y), rs.stats.of_means(lambda m: m[..., 0] / m.sum()))


@pytest.mark.filterwarnings("ignore:The denominator may be zero")
def test_a_denominator_that_cancels_is_a_failure():
    with pytest.raises(ValueError, match="without row 3"):
        rs.jackknife(([1, 2, 3, 4], [0, 0, 0, 0.7]), "ratio")
    with pytest.warns(rs.FailedResamplesWarning):
        whole, tenths = (
            rs.bootstrap(([1] * 4, np.array([3, -1, -2, 5]) / by), "ratio", rng=1) for by in (1, 10)
        )
    assert_allclose(tenths.replicates, 10 * whole.replicates)


@pytest.mark.parametrize("paired", [True, False])
def test_an_undefined_contrast_says_why(paired):
    with pytest.raises(ValueError, match="divides by zero"):
        rs.bootstrap((X, 0 * X), rs.stats.relative_change("mean"), paired=paired)
    with pytest.raises(ValueError, match=r"the values are all equal$"):
        rs.bootstrap((X, 0 * X), rs.stats.difference("skew"), paired=paired)


def test_a_table_is_not_taken_for_lagged_tuples():
    table = np.column_stack([X, Y])
    with pytest.raises(ValueError, match="tuples=True"):
        rs.bootstrap((table, table), rs.stats.difference(rs.stats.ar(1, tuples=True)))
