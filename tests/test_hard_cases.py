"""Inputs on which the obvious formula gives a wrong number."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import BUILT_INS, example
from scipy import stats

import restrap as rs

X, Y = example("rr", 40)
MEDIAN = rs.stats.vectorized(np.median)


@pytest.mark.parametrize("statistic", ["median", MEDIAN, rs.stats.trimmed_mean(0.25), "mean"])
@pytest.mark.parametrize("method", ["auto", "basic", "percentile", "bca"])
def test_a_model_that_misses_the_estimate_is_recentred(statistic, method):
    result = rs.bootstrap(X, statistic, scheme=rs.Parametric(stats.norm(9, 1)), rng=1)
    middle = np.mean(result.interval(method))
    assert middle == pytest.approx(result.estimate, abs=0.2 * result.standard_error)
    assert abs(result.bias) < 0.05 * result.standard_error


def test_smoothing_does_not_pass_for_bias():
    own, built_in = (
        rs.bootstrap(X, each, scheme=rs.Smoothed(1.0), rng=1)
        for each in (rs.stats.vectorized(np.var), "var")
    )
    assert_allclose([own.bias, built_in.bias], -(X.var() + 1) / 40, atol=0.05 * own.standard_error)


def test_a_sum_under_a_model_keeps_the_estimate_as_its_centre():
    result = rs.bootstrap(X, rs.stats.vectorized(np.sum), scheme=rs.Parametric(stats.norm), rng=1)
    assert_allclose(result.interval("percentile"), np.quantile(result.replicates, [0.025, 0.975]))


@pytest.mark.parametrize("statistic", ["max", rs.stats.vectorized(np.max)])
def test_a_uniform_maximum_under_its_model(statistic):
    scheme = rs.Parametric(stats.uniform, fixed={"loc": 0})
    found = rs.bootstrap(X, statistic, scheme=scheme, rng=1).interval()
    assert_allclose(found, X.max() * (2 - np.array([0.975, 0.025]) ** (1 / 40)), rtol=0.01)


def test_a_frozen_model_cannot_calibrate():
    with pytest.raises(ValueError, match="not valid"):
        rs.bootstrap(X, "mean", scheme=rs.Parametric(stats.norm()), n_resamples=99).interval(
            "calibrated"
        )


def test_a_score_for_a_location_far_from_zero():
    scheme = rs.Parametric(
        fit=lambda x: (x.mean(), x.std()),
        sample=lambda p, n, rng: rng.normal(*p, n),
        log_density=lambda p, x: -np.log(p[1]) - 0.5 * ((x - p[0]) / p[1]) ** 2,
    )
    run = rs.bootstrap(X + 1e9, "var", scheme=scheme, n_resamples=1999, rng=1)._run
    assert run.acceleration[0] == pytest.approx(np.sqrt(8 / 40) / 6, abs=0.012)


def test_of_means_refuses_a_g_that_mixes_resamples():
    with pytest.raises(ValueError, match="axis=-1"):
        rs.bootstrap((X, Y), rs.stats.of_means(lambda m: m[..., 0] / m.sum()))


def test_positive_data_do_not_make_zero_a_bound_for_the_mean():
    near, far = (rs.bootstrap(np.array([0.1, 2, 5]) + shift, "mean", rng=1) for shift in (0, 100))
    assert_allclose(np.array(far.interval()) - 100, near.interval())
    assert near.pvalue(-0.001) == pytest.approx(far.pvalue(99.999))


@pytest.mark.parametrize("name", ["kurtosis", "skew", "std", "corr"])
@pytest.mark.parametrize("groups", [None, 6])
def test_deleting_a_row_that_dwarfs_the_rest(name, groups):
    statistic, twin, kinds = BUILT_INS[name]
    data = tuple(np.append(column, 1e9) for column in example(kinds, 5))
    found = rs.jackknife(data, statistic, groups=groups).replicates[-1]
    assert found == pytest.approx(twin(*(column[:-1] for column in data)), rel=1e-6)


def test_a_denominator_that_cancels_is_a_failure():
    with pytest.raises(ValueError, match="without row 3"):
        rs.jackknife(([1, 2, 3, 4], [0, 0, 0, 0.7]), "ratio")
    with pytest.warns(rs.FailedResamplesWarning):
        whole, tenths = (
            rs.bootstrap(([1] * 4, np.array([3, -1, -2, 5]) / by), "ratio", rng=1) for by in (1, 10)
        )
    assert_allclose(tenths.replicates, 10 * whole.replicates)


@pytest.mark.parametrize("delete", [2, 5])
def test_deleting_subsets_from_unequal_samples(delete):
    long = example("r", 1000)[0]
    found = rs.jackknife((X[:8], long), rs.stats.difference("mean"), delete=delete, rng=1)
    assert found.standard_error == pytest.approx(
        np.hypot(stats.sem(X[:8]), stats.sem(long)), rel=0.01
    )
    assert found.bias == pytest.approx(0, abs=1e-12)


def test_the_jackknife_warns_of_a_bias_that_means_nothing():
    with pytest.warns(rs.RestrapWarning, match="sum shrinks"):
        rs.jackknife(X, "sum")
    with pytest.warns(rs.RestrapWarning, match="Monte Carlo error of"):
        rs.jackknife(X, lambda x: x.mean(), delete=2, n_resamples=100, rng=1)


def test_pvalues_see_ties_in_decimal_data():
    whole, cents = (
        rs.bootstrap(np.array([1, 2, -3, 3, 1, 2, -1]) * by, "mean", n_resamples="exact")
        for by in (1, 0.01)
    )
    assert cents.pvalue(0, "percentile") == pytest.approx(whole.pvalue(0, "percentile"))


def test_abc_of_a_weighted_statistic_on_offset_data():
    x = example("r", 500)[0]
    far = np.array(rs.abc_interval(x + 1e9, rs.stats.weighted(np.dot))) - 1e9
    assert_allclose(far, rs.abc_interval(x, "mean"), atol=0.01 * stats.sem(x))


@pytest.mark.parametrize("n", [20, 21])
def test_a_weighted_median_is_found_not_to_be_smooth(n):
    median = rs.stats.weighted(lambda x, p: x[np.searchsorted(p.cumsum(), 0.5)])
    with pytest.raises(ValueError, match="not smooth"):
        rs.abc_interval(np.arange(n), median)


def test_a_binary_column_in_a_table_is_as_in_its_own_run():
    rare = np.arange(40) == 7
    both = np.array(rs.bootstrap(np.c_[rare, X], "mean", rng=1).interval())
    assert_allclose(both.T, [rs.bootstrap(each, "mean", rng=1).interval() for each in (rare, X)])


def test_the_default_never_crosses_at_a_low_level():
    low, high = rs.bootstrap([0.06, 0.67, 0.92, 0.08], "std", rng=1).interval("auto", 0.2)
    assert low < high


def test_the_bias_from_small_resamples_is_that_of_the_full_size():
    found = rs.bootstrap(X, "var", scheme=rs.IID(5), n_resamples=99_999, rng=1).better_bias
    assert found == pytest.approx(-X.var() / 40, rel=0.04)


def test_intervals_that_say_nothing_are_flagged():
    with pytest.warns(rs.RestrapWarning, match="no width"):
        rs.bootstrap([1, 2, *[3] * 9, 4, 9], "median", rng=1).interval()
    with pytest.warns(rs.RestrapWarning, match="degenerate"):
        rs.abc_interval((X, 2 * X + 1), "corr")
    with pytest.warns(rs.RestrapWarning, match="one side"):
        rs.bootstrap(range(20), lambda x: len(set(x)), n_resamples=999, rng=1).interval()


def test_a_median_at_the_top_of_a_scale_is_no_maximum():
    assert not rs.bootstrap(
        [5, 5, 5, 5, 4, 5, 4, 3, 5, 4, 5, 2], MEDIAN, rng=1
    )._run.standing_cautions


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_smoothing_at_any_magnitude(factor):
    plain, scaled = (next(rs.resamples(X * by, rs.Smoothed(), rng=1)) for by in (1, factor))
    assert_allclose(scaled / factor, plain)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rs.indices(9, rs.Smoothed()), "does not pick rows"),
        (lambda: rs.indices(9, rs.Parametric(stats.norm)), "does not pick rows"),
        (lambda: rs.bootstrap((X > 1, Y > 1), "ets", scheme=rs.Smoothed()), "do not smooth"),
        (lambda: rs.resamples(np.c_[X, Y], rs.Smoothed([0, 1], True)), "bandwidth 0"),
        (lambda: rs.bootstrap(X[:4], lambda x: x[-1] - x[0], n_resamples="exact"), "order"),
        (
            lambda: rs.bootstrap(X, "mean").interval("basic", scale=(np.reciprocal,) * 2),
            "increasing",
        ),
        (lambda: rs.bootstrap(X, "mean").interval("basic", scale=(np.log10, np.exp)), "inverse"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_failing_std_error_spoils_only_studentizing():
    def std_error(x):
        return stats.sem(x) if x[0] == X[0] or x[1] > 1 else None

    result = rs.bootstrap(X, "mean", std_error=std_error, n_resamples=299, rng=1)
    assert result.n_failed == 0
    with pytest.warns(rs.FallbackWarning, match="zero or undefined"):
        result.interval("studentized", 0.8)


def test_a_copy_keeps_its_statistic():
    assert copy.deepcopy(rs.bootstrap(X, lambda x: x[0], n_resamples=9)).extend(1).n_resamples == 10
