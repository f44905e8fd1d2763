"""Full leverage, extreme magnitudes and named columns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import example

import restrap as rs

X, Y = example("rr", 40)


@pytest.mark.parametrize("cluster", [None, np.arange(40) // 4])
def test_the_wild_bootstrap_at_full_leverage(cluster):
    with pytest.warns(rs.RestrapWarning, match="alone determines"):
        rs.regression(
            np.arange(40) < (1 if cluster is None else 4), Y, method="wild", cluster=cluster
        )


@pytest.mark.parametrize("factor", [1e-170, 1e160])
def test_sandwich_errors_at_any_magnitude(factor):
    plain, scaled = (
        rs.regression(X, Y * by, method="wild", rng=1).interval() for by in (1, factor)
    )
    assert_allclose(np.array(scaled) / factor, plain)


class Frame:
    def __init__(self, **columns):
        self.table = columns

    @property
    def columns(self):
        return list(self.table)

    def __array__(self, dtype=None, copy=None):
        return np.column_stack(list(self.table.values()))


def test_new_rows_are_matched_by_column_name():
    fit = rs.regression(Frame(a=X, b=X**2), Y, n_resamples=9, rng=1)
    assert fit.names == ("intercept", "a", "b")
    assert_allclose(fit.curve(Frame(b=[5], a=[2])).estimate, fit.estimate @ [1, 2, 5])
    with pytest.raises(ValueError, match="the fit has"):
        fit.curve(Frame(a=[1], c=[2]))
