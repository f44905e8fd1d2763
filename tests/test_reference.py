"""Against R's boot; see data/README.md for the tolerances."""

import pytest
from oracles import dataset, from_r

import restrap as rs

CASES = ["aircondit mean", "city ratio", "cd4 corr"]


@pytest.mark.parametrize("case", CASES)
def test_standard_errors_and_intervals(case):
    name, statistic = case.split()
    expected = from_r(case)
    result = rs.bootstrap(dataset(name), statistic, n_resamples=199_999, rng=1)
    assert result.estimate == pytest.approx(expected["estimate"], rel=1e-8)
    assert result.standard_error == pytest.approx(expected["standard_error"], rel=0.02)
    for method in ["percentile", "basic", "bca", *["studentized"] * (name == "aircondit")]:
        low, high = expected[f"{method}_low"], expected[f"{method}_high"]
        assert tuple(result.interval(method)) == pytest.approx((low, high), abs=0.03 * (high - low))
