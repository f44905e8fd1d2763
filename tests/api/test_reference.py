"""Against R's boot; see data/README.md for the tolerances."""

import numpy as np
import pytest
from oracles import dataset, from_r

import restrap as rs

CASES = ["aircondit mean", "city ratio", "cd4 corr"]


def weighted_corr(table, p):
    x, y = (table - p @ table).T
    return p @ (x * y) / np.sqrt(p @ x**2 * (p @ y**2))


OWN_FORMS = {
    "mean": [rs.stats.weighted(np.dot), rs.stats.of_means(lambda m: m[..., 0])],
    "ratio": [rs.stats.of_means(lambda m: m[..., 0] / m[..., 1])],
    "corr": [rs.stats.weighted(weighted_corr)],
}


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


@pytest.mark.parametrize("case", CASES)
def test_jackknife_influence_and_abc(case):
    name, statistic = case.split()
    data, expected = dataset(name), from_r(case)
    jackknife = rs.jackknife(data, statistic)
    assert jackknife.standard_error == pytest.approx(expected["jackknife_se"], rel=1e-8)
    assert jackknife.bias == pytest.approx(expected["jackknife_bias"], rel=1e-8, abs=1e-12)
    for form in (statistic, *OWN_FORMS[statistic]):
        influence = rs.influence(data, form)
        assert influence.standard_error == pytest.approx(expected["influence_se"], rel=1e-3)
        assert influence.acceleration == pytest.approx(expected["acceleration"], rel=1e-3)
        ends = expected["abc_low"], expected["abc_high"]
        assert tuple(rs.abc_interval(data, form)) == pytest.approx(ends, rel=1e-3)
