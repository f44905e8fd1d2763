import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import example
from scipy import stats

import restrap as rs

METHODS = ["auto", "normal", "basic", "percentile", "bc", "bca", "studentized", "symmetric"]
X, Y = example("rr", 25)


def acceleration(data, statistic, **options):
    return rs.bootstrap(
        data, statistic, **{"rng": 1, "n_resamples": 99, **options}
    )._replicates.acceleration[0]


@pytest.mark.parametrize("method", ["percentile", "basic", "BCa"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    ("data", "statistic", "twin"),
    [
        ((X,), "std", np.std),
        ((X,), lambda x: np.log(x).mean(), lambda x: np.log(x).mean()),
        ((X, Y[:14]), rs.stats.relative_change("mean"), lambda x, y: x.mean() / y.mean() - 1),
    ],
)
def test_scipy_gives_the_same_from_our_replicates(method, alternative, data, statistic, twin):
    ours = rs.bootstrap(data, statistic, n_resamples=2000, rng=1)
    theirs = stats.bootstrap(
        data,
        twin,
        n_resamples=0,
        method=method,
        confidence_level=0.9,
        alternative=alternative,
        bootstrap_result=SimpleNamespace(bootstrap_distribution=ours.replicates),
    )
    assert_allclose(ours.interval(method, 0.9, alternative), theirs.confidence_interval, rtol=1e-9)
    assert ours.standard_error == pytest.approx(theirs.standard_error)


def test_summaries_normal_and_bc_by_hand():
    result = rs.bootstrap(np.column_stack([X, Y]), "var", rng=1)
    t, estimate, z = result.replicates, result.estimate, stats.norm.ppf([0.025, 0.975])
    assert_allclose(result.bias, t.mean(axis=0) - estimate)
    assert_allclose(result.covariance, np.cov(t.T))
    assert_allclose(result.interval("normal"), estimate + np.outer(z, t.std(axis=0, ddof=1)))
    z0 = stats.norm.ppf(np.mean(t[:, 0] < estimate[0]))
    expected = np.quantile(t[:, 0], stats.norm.cdf(2 * z0 + z))
    assert_allclose(np.array(result.interval("bc"))[:, 0], expected)


def test_studentized_and_symmetric_by_hand():
    draws = np.array(list(rs.resamples(X, n_resamples=999, rng=1)))
    t = (draws.mean(axis=1) - X.mean()) / stats.sem(draws, axis=1)
    result = rs.bootstrap(
        X, rs.stats.opaque(lambda x: x.mean()), std_error=stats.sem, n_resamples=999, rng=1
    )
    expected = X.mean() - np.quantile(t, [0.975, 0.025]) * stats.sem(X)
    assert_allclose(result.interval("studentized"), expected)
    reach = np.quantile(np.abs(t), 0.95) * stats.sem(X)
    assert_allclose(result.interval("symmetric"), [X.mean() - reach, X.mean() + reach])
    assert result.interval().method == "studentized (adjusted)"


@pytest.mark.parametrize("statistic", [rs.stats.vectorized(np.mean), rs.stats.trimmed_mean(0)])
@pytest.mark.parametrize("inner", [200, 1000])
def test_nested_studentizing_agrees_with_influence_values(statistic, inner):
    expected = rs.bootstrap(X, "mean", n_resamples=99_999, rng=1).interval("studentized", 0.8)
    nested = rs.bootstrap(X, statistic, n_resamples=2999, rng=1)
    found = nested.interval("studentized", 0.8, n_inner=inner)
    assert_allclose(found, expected, atol=5 * max(found.mc_error))
    assert found.high > nested.interval("percentile", 0.8).high


def test_errors_made_later_belong_to_the_same_resamples():
    run = rs.bootstrap(example("rr", 3000), "corr", n_resamples=200, rng=1)._replicates
    assert run.draws.errors is None
    np.testing.assert_array_equal(run.with_errors.values, run.values)


@given(st.sampled_from(METHODS), st.floats(0.05, 0.9), st.floats(0.001, 0.09))
def test_intervals_are_nested_and_one_sided_ends_match(method, level, more):
    result = rs.bootstrap(X, "mean", rng=1)
    inner, outer = result.interval(method, level), result.interval(method.upper(), level + more)
    assert outer.low < inner.low < inner.high < outer.high
    assert result.interval(method, (1 + level) / 2, "less").high == pytest.approx(inner.high)
    assert result.interval(method, (1 + level) / 2, "greater").low == pytest.approx(inner.low)


@pytest.mark.parametrize("method", [*METHODS, "calibrated"])
@pytest.mark.parametrize("statistic", ["mean", "median", rs.stats.opaque(lambda x: x.mean())])
def test_constant_data(method, statistic):
    result = rs.bootstrap([7] * 6, statistic, n_resamples=99, rng=1)
    with pytest.warns(rs.RestrapWarning, match="degenerate"):
        assert result.interval(method) == (7, 7)
    assert result.standard_error == 0


def test_all_successes_point_to_a_binomial_interval():
    with pytest.warns(rs.RestrapWarning, match="binomial"):
        assert rs.bootstrap([1] * 8, "mean").interval("bca") == (1, 1)


@pytest.mark.parametrize("data", [[0] * 19 + [1], [1] * 19 + [0], [0] * 9 + [1] * 3, [0, 1]])
def test_a_rare_event_stays_in_range(data):
    low, high = rs.bootstrap(data, "mean", rng=1).interval()
    assert 0 <= low < np.mean(data) < high <= 1


def test_studentizing_falls_back_where_resamples_have_no_spread():
    with pytest.warns(rs.FallbackWarning, match="standard error is zero"):
        interval = rs.bootstrap([0] * 19 + [1], "mean", rng=1).interval("studentized")
    assert interval.method == "bca"


def test_equal_jackknife_values_give_no_acceleration():
    result = rs.bootstrap([1, 2, 3, 3, 3, 4, 9], "median", rng=1)
    interval = result.interval("bca")
    assert interval == result.interval("bc")
    assert "acceleration is taken as 0" in interval.notes[0]


@pytest.mark.parametrize("statistic", ["min", "max", np.max, min, lambda x: x.min()])
def test_extremes_warn_and_name_subsampling(statistic):
    with pytest.warns(rs.RestrapWarning, match="ordinary bootstrap fails.*Subsample"):
        result = rs.bootstrap([2, 3, 5, 8, 13], statistic, n_resamples=999, rng=1)
    assert "Subsample" in result.interval().notes[0]


@pytest.mark.parametrize("statistic", ["max", lambda x: x.max()])
def test_extremes_of_a_series_warn_and_name_block_subsampling(statistic):
    with pytest.warns(rs.ReliabilityWarning, match=r"block bootstrap fails.*blocks=True"):
        rs.bootstrap(X, statistic, scheme=rs.CircularBlock(3), n_resamples=999, rng=1)


def test_bca_where_the_statistic_cannot_spare_a_row():
    result = rs.bootstrap(X[:4], lambda x: x.cumsum()[1:], rng=1)
    with pytest.warns(rs.FallbackWarning, match="left out"):
        assert result.interval("bca") == result.interval("bc")
    assert result.interval().method == "percentile (adjusted)"


def test_bca_on_a_boundary_falls_back():
    result = rs.bootstrap([-3, -2, -1, -1, 1, 2], lambda x: max(x.mean(), 0), rng=1)
    with pytest.warns(rs.FallbackWarning, match="no replicate is below"):
        interval = result.interval("bca")
    assert interval.method == "percentile"
    assert 0 == interval.low < interval.high < 2


def test_bca_with_no_replicate_above_says_why():
    result = rs.bootstrap(range(20), lambda x: len(set(x)), n_resamples=999, rng=1)
    with pytest.warns(rs.FallbackWarning):
        assert "no replicate is above" in result.interval("bca").notes[0]
    assert 20 < result.interval("basic").low < 30


def test_bca_does_not_wrap_past_its_pole():
    result = rs.bootstrap([*np.linspace(0, 1, 40), 1e4], "mean", rng=1)
    with pytest.warns(rs.RestrapWarning) as caught:
        low, high = result.interval("bca", 1 - 1e-12)
    assert any("acceleration" in str(each.message) for each in caught)
    assert low < result.estimate < high == result.replicates.max()


def test_bca_where_a_deletion_is_undefined():
    with pytest.warns(rs.FailedResamplesWarning):
        result = rs.bootstrap(
            range(8), lambda x: x.mean() if x.size == 8 and x.sum() < 45 else None, rng=1
        )
    with pytest.warns(rs.FallbackWarning, match="left out"):
        assert result.interval("bca").method == "bc"


def test_too_few_resamples_gives_the_number_needed():
    with pytest.warns(rs.RestrapWarning, match="at least 199"):
        rs.bootstrap(X, "mean", n_resamples=9, rng=1).interval("percentile", 0.99)
    assert not rs.bootstrap(X, "mean", n_resamples=199, rng=1).interval("percentile", 0.99).notes


@pytest.mark.parametrize("level", [95, 0, 1, -0.5, math.nan])
def test_a_level_outside_the_unit_interval(level):
    with pytest.raises(ValueError, match=r"pass 0\.95" if level == 95 else "between 0 and 1"):
        rs.bootstrap(X, "mean", n_resamples=9).interval(confidence_level=level)


@pytest.mark.parametrize("statistic", ["mean", rs.stats.opaque(lambda x: x.mean())])
@pytest.mark.parametrize(("seed", "count"), [(1, 99), (2, 500)])
def test_acceleration_is_the_same_whatever_the_seed(statistic, seed, count):
    found = acceleration([1, 2, 4, 8, 30], statistic, rng=seed, n_resamples=count)
    assert found == pytest.approx(0.0987955, abs=1e-7)


def test_acceleration_of_a_difference():
    a, b, difference = [0, 1, 8], [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 9], rs.stats.difference("mean")
    assert acceleration((a, b), difference) == pytest.approx(0.0518, abs=5e-5)
    assert acceleration((b, a), difference) == pytest.approx(-0.0518, abs=5e-5)


@pytest.mark.parametrize("n", [1001, 20_000])
def test_grouped_jackknife_on_sorted_data(n):
    x = np.sort(np.random.default_rng(0).lognormal(0, 1.5, n))
    calls = []
    found = acceleration(x, lambda x: calls.append(1) or x.mean(), n_resamples=999)
    assert found == pytest.approx(stats.skew(x) / 6 / n**0.5, abs=0.008)
    assert len(calls) < 999 + 300


@pytest.mark.filterwarnings("ignore::restrap.ReliabilityWarning")
@pytest.mark.parametrize("resamples", [99, 999])
@pytest.mark.parametrize(
    "scheme",
    [None, rs.Stratified(np.arange(900) // 3), rs.Cluster(np.arange(900) // 2)],
    ids=["rows", "strata", "clusters"],
)
def test_the_jackknife_of_a_function_costs_about_half_the_resampling(scheme, resamples):
    x, calls = np.random.default_rng(0).lognormal(size=900), []
    result = rs.bootstrap(
        x, lambda x: calls.append(1) or x.mean(), scheme=scheme, n_resamples=resamples, rng=1
    )
    calls.clear()
    assert result.interval("bca").method == "bca"
    assert 0 < len(calls) <= 0.55 * resamples


@pytest.mark.parametrize("method", ["auto", "basic", "bca"])
def test_components_are_as_in_their_own_runs(method):
    both = rs.bootstrap(
        X, rs.stats.opaque(lambda x: (x.mean(), x.mean() + 100)), n_resamples=999, rng=1
    )
    alone = rs.bootstrap(X, rs.stats.opaque(lambda x: x.mean()), n_resamples=999, rng=1).interval(
        method
    )
    assert_allclose(both.interval(method), np.add.outer(np.array(alone), [0, 100]))


def test_ties_in_decimal_data_count_as_ties():
    """In binary, 1000.1 + 1000.3 is not quite 2 * 1000.2."""
    whole = np.array([1, 2, 3, 2, 1, 3, 6, 0, 0, 2])
    for statistic in ("mean", rs.stats.opaque(lambda x: x.mean())):
        expected = rs.bootstrap(whole, statistic, rng=1).interval("bca")
        found = rs.bootstrap(1000 + whole / 10, statistic, rng=1).interval("bca")
        assert_allclose((np.array(found) - 1000) * 10, expected, atol=1e-8)


def test_a_given_standard_error_or_acceleration():
    x = np.random.default_rng(0).exponential(size=30)
    result, z = rs.bootstrap(x, "mean", rng=1), 1.959963984540054
    normal = result.interval("normal", standard_error=0.5)
    np.testing.assert_allclose(normal, x.mean() + np.array([-z, z]) / 2)
    on_logs = result.interval("normal", standard_error=0.5, scale="log")
    np.testing.assert_allclose(on_logs, x.mean() * np.exp(np.array([-z, z]) / 2 / x.mean()))
    usual = np.subtract(result.interval("symmetric"), x.mean())
    doubled = result.interval("symmetric", standard_error=2 * x.std() / 30**0.5)
    np.testing.assert_allclose(np.subtract(doubled, x.mean()), 2 * usual)
    assert result.interval("bca", acceleration=0) == result.interval("bc")
    of_influences = rs.influence(x, "mean").acceleration  # for a mean, the jackknife's too
    np.testing.assert_allclose(
        result.interval("bca", acceleration=of_influences), result.interval("bca")
    )
    for options in ({"acceleration": 0}, {"standard_error": -1}, {"standard_error": [1, 2]}):
        with pytest.raises(ValueError, match=next(iter(options))):
            result.interval("normal", **options)
