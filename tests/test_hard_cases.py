"""Inputs on which the obvious formula gives a wrong number."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import BUILT_INS, all_resamples, example
from scipy import signal, stats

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
    run = rs.bootstrap(X + 1e9, "var", scheme=scheme, n_resamples=1999, rng=1)._replicates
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


@pytest.mark.filterwarnings("ignore:The denominator may be zero")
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
    with pytest.warns(rs.FallbackWarning):
        low, high = rs.bootstrap([0.06, 0.67, 0.92, 0.08], "std", rng=1).interval("auto", 0.2)
    assert low < high
    low, high = rs.bootstrap([0.06, 0.67, 0.92, 0.08, 0.5], "std", rng=1).interval("auto", 0.2)
    assert low < high


def test_the_bias_from_small_resamples_is_that_of_the_full_size():
    found = rs.bootstrap(X, "var", scheme=rs.IID(5), n_resamples=99_999, rng=1).better_bias
    assert found == pytest.approx(-X.var() / 40, rel=0.04)


def test_intervals_that_say_nothing_are_flagged():
    with pytest.warns(rs.RestrapWarning, match="no width"):
        rs.bootstrap([1, 2, *[3] * 9, 4, 9], "median", rng=1).interval()
    with pytest.warns(rs.RestrapWarning, match="degenerate"):
        rs.abc_interval((X, 2 * X + 1), "corr")
    with pytest.warns(rs.FallbackWarning), pytest.warns(rs.RestrapWarning, match="one side"):
        rs.bootstrap(range(20), lambda x: len(set(x)), n_resamples=999, rng=1).interval()


def test_a_median_at_the_top_of_a_scale_is_no_maximum():
    assert not rs.bootstrap(
        [5, 5, 5, 5, 4, 5, 4, 3, 5, 4, 5, 2], MEDIAN, rng=1
    )._replicates.cautions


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
        (
            lambda: rs.resamples(np.c_[X, Y], rs.Smoothed([0, 1], preserve_variance=True)),
            "bandwidth 0",
        ),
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


NOISE = np.random.default_rng(0).normal(size=1001)
SERIES = signal.lfilter([1], [1, -0.7], NOISE)


@pytest.mark.parametrize(
    ("data", "statistic", "scheme"),
    [
        (np.exp(0.7 * SERIES), "median", rs.Sieve()),
        (NOISE[1:] + 0.9 * NOISE[:-1], rs.stats.autocorr(2), rs.Autoregressive(1)),
        (SERIES, rs.stats.ar(1), rs.Stationary(4)),
    ],
)
@pytest.mark.parametrize("method", ["basic", "percentile"])
def test_series_schemes_that_miss_the_estimate_are_recentred(data, statistic, scheme, method):
    result = rs.bootstrap(data, statistic, scheme=scheme, n_resamples=1999, rng=1)
    assert abs(result.replicates.mean() - result.estimate) > 2 * result.standard_error
    assert np.mean(result.interval(method)) == pytest.approx(
        result.estimate, abs=0.3 * result.standard_error
    )


@pytest.mark.parametrize(
    ("statistic", "scheme", "words"),
    [
        (lambda x: x.sum(), rs.Subsample(6), "depends on the number of rows"),
        ("mean", rs.Subsample(30), "50% of their true size"),
        ("mean", rs.CircularBlock(30), "so alike"),
        ("max", rs.Subsample(6), "rate 0.5"),
        ("median", rs.Stratified(np.arange(40) // 2), "71% as much"),
    ],
)
def test_schemes_that_would_mislead_are_warned_of(statistic, scheme, words):
    with pytest.warns(rs.RestrapWarning, match=words):
        assert words in str(rs.bootstrap(X, statistic, scheme=scheme, rng=1).diagnose())


@pytest.mark.parametrize(("offset", "statistic"), [(1e9, "mean"), (1e9, "median"), (0, "skew")])
def test_the_frequency_domain_refuses_at_any_level(offset, statistic):
    with pytest.raises(ValueError, match="FrequencyDomain"):
        rs.bootstrap(X + offset, statistic, scheme=rs.FrequencyDomain())
    assert rs.bootstrap(X + offset, "std", scheme=rs.FrequencyDomain(), rng=1).standard_error > 0


def test_an_infinite_statistic_is_extreme_not_missing():
    def ratio(a, b):
        return a.mean() / b.mean() if b.any() else np.inf

    found = rs.permutation_test(([3, 1, 2, 0, 4, 0], [0, 0, 0, 0, 1]), ratio, alternative="greater")
    assert found.pvalue == pytest.approx(36 / 462)


def test_subsamples_can_be_studentized_by_nesting():
    result = rs.bootstrap(NOISE, "median", scheme=rs.Subsample(60), n_resamples=999, rng=1)
    assert np.ptp(result.interval("studentized")) == pytest.approx(
        np.ptp(result.interval()), rel=0.3
    )


def test_a_chosen_size_is_long_enough_for_the_statistic():
    assert (
        rs.bootstrap(SERIES[:200], rs.stats.ar(4), scheme=rs.Subsample(blocks=True)).scheme.size > 8
    )


def test_equal_means_needs_a_statistic_of_the_means():
    with pytest.warns(rs.RestrapWarning, match="ignores the means"):
        rs.bootstrap_test((3 * X, Y), rs.stats.difference("var"), null="equal_means", rng=1)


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


def test_a_few_huge_null_values_make_no_ties():
    x, y = (np.random.default_rng(seed).gamma(2, size=4) for seed in (0, 1))
    plain, steep = (
        rs.permutation_test((x, y), statistic, alternative="greater").pvalue
        for statistic in (rs.stats.difference("mean"), lambda a, b: np.exp(30 * (a - b).mean()))
    )
    assert steep == plain < 1


def test_one_column_does_not_blunt_another():
    x, y = (np.random.default_rng(seed).gamma(2, size=4) for seed in (0, 1))
    tables = tuple(np.column_stack([each, each + 1e15]) for each in (x, y))
    difference = rs.stats.difference("mean")
    assert rs.permutation_test(tables, difference).pvalue[0] == pytest.approx(26 / 35)
    assert rs.permutation_test((x, y), difference).pvalue == pytest.approx(26 / 35)


@pytest.mark.parametrize("name", ["var", "skew", "kurtosis"])
@pytest.mark.filterwarnings("ignore:.*cannot reject")
def test_arrangements_far_from_the_data_keep_their_digits(name):
    x, twin = np.random.default_rng(0).gamma(2, size=6) + 1e6, BUILT_INS[name][1]
    for data, wrap, kind in (
        (x, lambda f: f, "paired"),
        ((x[:3], x[3:] - 1e6), rs.stats.difference, "independent"),
        ((x, x[::-1] - 1e6), rs.stats.difference, "paired"),
    ):
        ours, plain = (rs.permutation_test(data, wrap(f), kind=kind) for f in (name, twin))
        np.testing.assert_allclose(ours.null_distribution, plain.null_distribution, 1e-6, 1e-2)


def test_data_with_few_digits_left_are_not_degenerate():
    x = np.random.default_rng(0).normal(size=60)
    near, far = (rs.bootstrap(x + shift, "mean", rng=1).interval("bca") for shift in (0, 1e14))
    np.testing.assert_allclose(np.subtract(far, 1e14), near, atol=0.05)


HOURS = np.array([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487.0])


def test_better_bias_under_unequal_clusters():
    labels = [0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 5]
    sums, sizes = (np.bincount(labels, w)[all_resamples(6)].sum(axis=1) for w in (HOURS, None))
    mean, total = (
        rs.bootstrap(HOURS, f, scheme=rs.Cluster(labels), rng=1) for f in ("mean", "sum")
    )
    assert mean.better_bias == pytest.approx((sums / sizes).mean() - HOURS.mean(), rel=0.1)
    assert total.better_bias == pytest.approx(0, abs=1e-9)


def test_replicates_whose_sum_overflows():
    plain, huge = (rs.bootstrap(HOURS * unit, "mean", rng=1) for unit in (1, 1e303))
    assert huge.standard_error / 1e303 == pytest.approx(plain.standard_error)
    assert huge.bias / 1e303 == pytest.approx(plain.bias)


def test_a_given_standard_error_on_awkward_data():
    zeros = rs.bootstrap([0] * 20, "mean").interval("normal", standard_error=0.1)
    np.testing.assert_allclose(zeros, (-0.196, 0.196), atol=1e-5)
    with pytest.warns(rs.FallbackWarning, match="sqrt scale"):
        rs.bootstrap([-1, 1, -2, 2], "mean").interval("normal", standard_error=1, scale="sqrt")
    result = rs.bootstrap(HOURS, "mean")
    for tiny in (0, 1e-14):
        with pytest.warns(rs.ReliabilityWarning, match="no width"):
            ends = result.interval("normal", standard_error=tiny, scale=(np.log, np.exp))
        np.testing.assert_allclose(ends, HOURS.mean())


def test_no_width_away_from_the_estimate_is_warned_of():
    with pytest.warns(rs.ReliabilityWarning, match="no width"):
        rs.bootstrap(HOURS, "var", scheme=rs.Subsample(1)).interval()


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


def test_data_that_differ_in_their_last_digits_are_told_the_mend():
    steps = 16.0 * np.array([0, 1, 1, 2, 3, 5, 0, 2, 4, 1, 3, 2])
    with pytest.warns(rs.ReliabilityWarning, match="subtract a typical value"):
        rs.bootstrap(steps + 1e17, "mean", rng=1).interval()


@pytest.mark.parametrize("name", ["skew", "kurtosis"])
def test_frequency_domain_refuses_a_contrast_of_shapes(name):
    pair = tuple(np.random.default_rng(0).exponential(size=(2, 64)))
    with pytest.raises(ValueError, match="nearly normal series"):
        rs.bootstrap(pair, rs.stats.difference(name), scheme=rs.FrequencyDomain())


def test_jackknife_groups_follow_an_ordered_categorical():
    pd = pytest.importorskip("pandas")
    groups = pd.Categorical(["mid", "low", "high", "low"], ["low", "mid", "high"], ordered=True)
    found = rs.jackknife([1.0, 10, 100, 1000], "mean", groups=groups).replicates
    np.testing.assert_allclose(found, [101 / 2, 1110 / 3, 1011 / 3])
