"""Kaplan and Meier's statistics, against R and SciPy."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import dataset, from_r
from same_resamples import quietly
from scipy import stats

import restrap as rs

AML = dataset("aml")


def test_against_r():
    wanted = from_r("aml survival", "designs")
    result = rs.bootstrap(AML, rs.stats.survival(24), rng=1)
    assert result.estimate == pytest.approx(wanted["estimate_at_24"], rel=1e-8)
    assert result.standard_error == pytest.approx(wanted["standard_error_at_24"], rel=0.02)
    assert quietly(rs.bootstrap, AML, "median_survival", rng=1).estimate == 27


@given(
    st.lists(
        st.tuples(st.integers(0, 6), st.booleans(), st.integers(0, 3)), min_size=2, max_size=12
    )
)
def test_any_ties_and_counts_follow_scipy(rows):
    times, events, counts = np.array([(3, True, 2), *rows]).T
    at = [6, -1, 2, 2.5, 0, 9]
    long = stats.CensoredData.right_censored(times.repeat(counts), 1 - events.repeat(counts))
    curve = quietly(stats.ecdf, long).sf
    job = quietly(
        rs.bootstrap, (times, events), [rs.stats.survival(at), "median_survival"], n_resamples=2
    )._replicates.job
    *shares, median = job.estimator.at_counts([counts[np.newaxis] * 1.0]).values[0]
    assert_allclose(shares, curve.evaluate(at), atol=1e-12)
    reached, passed = (curve.quantiles[curve.probabilities < 0.5 + x] for x in (1e-9, -1e-9))
    assert median == (np.mean([*reached[:1], *passed[:1]]) if len(reached) else np.inf)


def test_without_censoring_it_is_the_median():
    times = np.random.default_rng(0).exponential(size=40)
    both = {"plain": lambda t, e: np.median(t), "curve": rs.stats.median_survival()}
    values = rs.bootstrap((times, np.ones(40)), both, n_resamples=200, rng=1).replicates
    assert_allclose(values[:, 0], values[:, 1])


@pytest.mark.parametrize(("end", "reached"), [(31, True), (24, False), (10, False)])
def test_an_infinite_median_is_a_value(end, reached):
    data = np.minimum(AML[:, 0], end), AML[:, 1] * (AML[:, 0] <= end)
    with pytest.warns(rs.ReliabilityWarning, match="infinite"):
        result = rs.bootstrap(data, "median_survival", rng=1)
    low, high = quietly(result.interval)
    assert result.n_failed == 0 and np.isfinite(result.estimate) == reached
    assert high == np.inf and low == {31: 13, 24: 13, 10: np.inf}[end]
    assert result.standard_error == np.inf and "inf" in repr(result)
    json.dumps(quietly(result.to_dict), allow_nan=False)


def test_two_arms_weights_and_a_band():
    arms, at_24 = (AML[:11], AML[11:]), rs.stats.survival(24)
    each = [rs.bootstrap(x, at_24, rng=1).estimate for x in arms]
    assert rs.bootstrap(arms, rs.stats.difference(at_24), rng=1).estimate == each[0] - each[1]
    weights = 1 + np.arange(23) % 3
    assert rs.bootstrap(AML, at_24, weights=weights / 7, rng=1).estimate == pytest.approx(
        rs.bootstrap(AML.repeat(weights, axis=0), at_24, rng=1).estimate
    )
    curve = rs.bootstrap(AML, rs.stats.survival([12, 24, 36]), rng=1)
    assert curve.names == ("12", "24", "36")
    assert (curve.interval(simultaneous=True).low < curve.interval().low).all()
    with pytest.raises(ValueError, match=r"\(time, event\)"):
        rs.bootstrap(AML[:, ::-1], at_24)


@pytest.mark.parametrize("scheme", [rs.IID(), rs.Cluster(np.arange(23) // 2), rs.Stationary(2)])
def test_an_infinite_estimate_has_a_percentile_interval(scheme):
    data = np.minimum(AML[:, 0], 24), AML[:, 1] * (AML[:, 0] <= 24)
    result = quietly(rs.bootstrap, data, "median_survival", scheme=scheme, rng=1)
    with pytest.warns(rs.FallbackWarning, match="finite estimate"):
        low, high = result.interval("basic")
    assert low == pytest.approx(np.sort(result.replicates)[249]) and high == np.inf
    assert result.pvalue(low - 1) < 0.05 < result.pvalue(100)
    assert "nan" not in repr(result).replace("inf   nan", "")
