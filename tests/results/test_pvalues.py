"""P-values, which invert intervals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import example
from scipy import stats

import restrap as rs

METHODS = ["auto", "normal", "basic", "percentile", "bc", "bca", "studentized", "symmetric"]
X, Y = example("rr", 20)
RESULT = rs.bootstrap(X, "mean", n_resamples=1999, rng=1)


@pytest.mark.filterwarnings("ignore:Calibration ran past")
@given(
    st.sampled_from([*METHODS, "calibrated"]),
    st.sampled_from(["two-sided", "less", "greater"]),
    st.sampled_from([0.05, 0.1, 0.2]),
)
def test_a_pvalue_inverts_the_interval(method, alternative, alpha):
    interval = RESULT.interval(method, 1 - alpha, alternative)
    for end, outward in zip(interval, (-1e-9, 1e-9), strict=True):
        if 0 < abs(end) < np.inf:
            assert RESULT.pvalue(end, method, alternative) >= alpha
            assert RESULT.pvalue(end + outward, method, alternative) < alpha


def test_pvalues_by_hand():
    assert RESULT.pvalue(100) == 2 / 2000
    assert RESULT.pvalue(100, alternative="greater") == 1
    z = (1 - RESULT.estimate) / RESULT.standard_error
    assert RESULT.pvalue(1, "normal") == pytest.approx(2 * stats.norm.sf(abs(z)))
    table = rs.bootstrap(np.c_[X, X], "mean", n_resamples=1999, rng=1)
    assert_allclose(table.pvalue([1, 2]), [RESULT.pvalue(1), RESULT.pvalue(2)])
    with pytest.raises(ValueError, match="null must be"):
        RESULT.pvalue(np.nan)
