"""`rs.compat` against SciPy's results. Statistical checks have the false-alarm rate of oracles."""

import dataclasses
import inspect
import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
from oracles import FALSE_ALARM, assert_drawn_from, assert_same_law
from scipy import stats

import restrap as rs
from restrap.compat import _function, bootstrap, permutation_test

ALTERNATIVES = ["less", "greater", "two-sided"]
METHODS = ["percentile", "basic", "BCa"]
KIN = [np.mean, np.median, np.std, np.var, np.sum, np.max, stats.skew, stats.iqr]


def skewed(*shape, seed=0):
    return np.random.default_rng(seed).gamma(2, size=shape)


def gap(x, y, axis):
    return x.mean(axis) - y.mean(axis)


def products(*samples, axis):
    """Depends on which sample holds each value, and on what it is paired with."""
    return np.prod([each + i for i, each in enumerate(samples)], axis=0).sum(axis)


def mean_and_spread(x):
    return x.mean(), x.std()


@pytest.fixture
def no_resamples_for_functions(monkeypatch):
    def refuse(*args):
        raise AssertionError("the function itself was called on resamples")

    monkeypatch.setattr(_function.Function, "replicate", refuse)


@pytest.mark.parametrize("name", rs.compat.__all__)
def test_arguments_and_defaults_are_scipys(name):
    ours = inspect.signature(getattr(rs.compat, name)).parameters
    for theirs in inspect.signature(getattr(stats, name)).parameters.values():
        assert (ours[theirs.name].kind, ours[theirs.name].default) == (theirs.kind, theirs.default)


def test_results_have_scipys_fields_and_pickle():
    data = skewed(4), skewed(5, seed=1)
    for name in rs.compat.__all__:
        ours, theirs = (getattr(each, name)(data, gap) for each in (rs.compat, stats))
        assert list(dataclasses.asdict(ours)) == list(dataclasses.asdict(theirs))
        copy = pickle.loads(pickle.dumps(ours))
        np.testing.assert_equal(dataclasses.asdict(copy), dataclasses.asdict(ours))


BOOTSTRAPS = {
    "mean": ((skewed(30),), np.mean, {}),
    "median": ((skewed(30),), np.median, {}),
    "columns": ((skewed(2, 30, 3),), np.std, {"axis": 1}),
    "column medians": ((skewed(2, 30),), np.median, {"axis": -1}),
    "broadcast": ((skewed(12, 2), skewed(9, 1, seed=1)), gap, {}),
    "paired": ((skewed(15), skewed(15, seed=1)), products, {"paired": True}),
    "plain, two outputs": ((skewed(12, 2),), mean_and_spread, {}),
}


@pytest.mark.parametrize("case", BOOTSTRAPS)
def test_replicates_follow_scipys_law(case):
    data, statistic, options = BOOTSTRAPS[case]
    ours, theirs = (
        each(data, statistic, n_resamples=3000, method="basic", random_state=1, **options)
        for each in (bootstrap, stats.bootstrap)
    )
    assert ours.bootstrap_distribution.shape == theirs.bootstrap_distribution.shape
    for index in np.ndindex(np.shape(theirs.standard_error)):
        assert_same_law(ours.bootstrap_distribution[index], theirs.bootstrap_distribution[index])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", BOOTSTRAPS)
def test_the_same_replicates_give_scipys_interval(case, method):
    data, statistic, options = BOOTSTRAPS[case]
    drawn = stats.bootstrap(data, statistic, n_resamples=200, random_state=1, **options)
    for alternative in ALTERNATIVES:
        again = {"bootstrap_result": drawn, "n_resamples": 0, "confidence_level": 0.8, **options}
        ours, theirs = (
            each(data, statistic, method=method, alternative=alternative, **again)
            for each in (bootstrap, stats.bootstrap)
        )
        assert np.shape(ours.confidence_interval) == np.shape(theirs.confidence_interval)
        np.testing.assert_allclose(ours.confidence_interval, theirs.confidence_interval, rtol=1e-9)
        np.testing.assert_allclose(ours.standard_error, theirs.standard_error, rtol=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("statistic", [np.mean, np.std, lambda x, axis: np.log(x.mean(axis))])
def test_intervals_equal_scipys_within_monte_carlo_error(statistic, method):
    """A t test of each end, over 30 seeds."""
    data, options = (skewed(20),), {"n_resamples": 999, "method": method}
    ours, theirs = (
        [each(data, statistic, random_state=i, **options).confidence_interval for i in range(30)]
        for each in (bootstrap, stats.bootstrap)
    )
    assert stats.ttest_ind(ours, theirs).pvalue.min() > FALSE_ALARM / 2


@pytest.mark.parametrize("statistic", [np.mean, lambda x: x.mean(), stats.median_abs_deviation])
def test_a_long_sample_gets_scipys_jackknife(statistic):
    data = (skewed(1200) ** 3,)
    again = {"bootstrap_result": bootstrap(data, statistic, rng=1), "n_resamples": 0}
    ours, theirs = (each(data, statistic, **again) for each in (bootstrap, stats.bootstrap))
    np.testing.assert_allclose(ours.confidence_interval, theirs.confidence_interval, rtol=1e-9)


@pytest.mark.parametrize("statistic", [np.median, lambda x, axis: np.median(x, axis)])
def test_a_flat_jackknife_gives_no_acceleration_and_warns(statistic):
    x = np.concatenate([np.linspace(0, 1, 9), [1.7] * 4, np.linspace(2, 9, 10)])
    with pytest.warns(stats.DegenerateDataWarning, match="taken as 0"):
        result = bootstrap((x,), statistic, rng=1)
    values = result.bootstrap_distribution
    z0 = stats.norm.ppf(stats.percentileofscore(values, 1.7, "mean") / 100)
    levels = stats.norm.cdf(2 * z0 + stats.norm.ppf([0.025, 0.975]))
    np.testing.assert_allclose(result.confidence_interval, np.quantile(values, levels))


@pytest.mark.usefixtures("no_resamples_for_functions")
@pytest.mark.parametrize("statistic", KIN)
@pytest.mark.parametrize("shape", [(14,), (2, 14, 3)])
def test_well_known_functions_run_as_built_ins(statistic, shape):
    x, options = skewed(*shape) - 1, {"axis": len(shape) // 2, "n_resamples": 50, "rng": 1}
    observed = statistic(x, axis=options["axis"])
    assert bootstrap((x,), statistic, **options).standard_error.shape == observed.shape
    for kind in ("samples", "pairings"):
        result = permutation_test((x,), statistic, permutation_type=kind, **options)
        np.testing.assert_allclose(result.statistic, observed)


@pytest.mark.parametrize("statistic", [np.mean, np.median, lambda x, axis: x.mean(axis)])
def test_slices_share_their_resamples(statistic):
    x = skewed(20)
    first, second = bootstrap(([x, 2 * x],), statistic, axis=1, rng=1).bootstrap_distribution
    np.testing.assert_allclose(second, 2 * first)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int16, np.int64])
@pytest.mark.parametrize("statistic", [np.mean, np.sum, np.min, np.median])
def test_output_has_the_functions_dtype(statistic, dtype):
    x = np.array([1, 4, 9], dtype)
    result = bootstrap((x,), statistic, method="percentile", rng=1)
    assert result.bootstrap_distribution.dtype == statistic(x).dtype
    outcomes = statistic(np.array(list(itertools.product(x, repeat=3)), float), axis=1)
    assert_drawn_from(result.bootstrap_distribution.astype(float).round(3), outcomes.round(3))


def test_functions_get_the_callers_dtype():
    words = np.array(["a", "b", "b", "c"])
    result = bootstrap((words,), lambda w: len(set(w)), method="percentile", n_resamples=99, rng=1)
    assert set(result.bootstrap_distribution) == {1, 2, 3}
    huge = 2**60 + np.arange(3)
    result = bootstrap((huge,), np.max, method="percentile", rng=1)
    assert set(result.bootstrap_distribution) == set(huge)


def test_a_function_may_sort_in_place():
    def middle(x):
        x.sort()
        return x[len(x) // 2]

    x = skewed(8)
    ours = bootstrap((x,), middle, n_resamples=99, rng=1)
    np.testing.assert_array_equal(x, skewed(8))
    same = bootstrap((x,), lambda x: np.sort(x)[len(x) // 2], n_resamples=99, rng=1)
    assert ours.confidence_interval == same.confidence_interval


def test_batches_are_bounded_by_default():
    sizes = []

    def statistic(x, axis):
        sizes.append(x.size)
        return x.mean(axis)

    bootstrap((skewed(5000),), statistic, n_resamples=999, rng=1)
    assert 5000 < max(sizes) <= 2**19


@pytest.mark.parametrize("statistic", [np.mean, lambda x, axis: x.mean(axis)])
@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
def test_adding_resamples_equals_one_longer_run(statistic, make):
    data, rng = (skewed(20),), make(5)
    first = bootstrap(data, statistic, n_resamples=100, rng=rng)
    both = bootstrap(data, statistic, n_resamples=50, rng=rng, bootstrap_result=first)
    whole = bootstrap(data, statistic, n_resamples=150, rng=make(5))
    np.testing.assert_array_equal(both.bootstrap_distribution, whole.bootstrap_distribution)
    other = bootstrap(data, statistic, n_resamples=50, rng=make(6), bootstrap_result=first)
    assert not np.isin(other.bootstrap_distribution[100:], whole.bootstrap_distribution).any()


def test_numpys_global_seed_applies_without_an_rng(monkeypatch):
    def error():
        return bootstrap((skewed(20),), np.mean, n_resamples=99).standard_error

    runs = []
    for _ in range(2):
        monkeypatch.setattr(np.random.mtrand, "_rand", np.random.RandomState(3))
        runs.append((error(), error()))
    assert runs[0] == runs[1] and runs[0][0] != runs[0][1]


def test_an_undefined_limit_is_nan_for_its_slice_alone_and_warns():
    table = np.column_stack([skewed(10), np.ones(10)])
    with pytest.warns(stats.DegenerateDataWarning, match="method='percentile'") as caught:
        low, high = bootstrap((table,), np.mean, rng=1).confidence_interval
    assert issubclass(caught[0].category, rs.RestrapWarning) and caught[0].filename == __file__
    assert low[0] < high[0] and np.isnan([low[1], high[1]]).all()


@pytest.mark.parametrize("method", METHODS)
def test_missing_values_reach_the_function(method):
    x = np.append(skewed(30), np.nan)
    with pytest.warns(stats.DegenerateDataWarning, match="missing values"):
        assert np.isnan(bootstrap((x,), np.mean, method=method, rng=1).confidence_interval).all()
    low, high = bootstrap((x,), np.nanmean, method=method, rng=1).confidence_interval
    assert low < np.nanmean(x) < high


PERMUTATIONS = {
    "two groups": ((skewed(4), skewed(5, seed=1)), gap, "independent"),
    "broadcast": ((skewed(4, 2, 1), skewed(3, 1, 3, seed=1)), gap, "independent"),
    "three groups": (tuple(skewed(3, 2)), products, "independent"),
    "plain": ((skewed(3, 2), skewed(4, 2, seed=1)), lambda x, y: x.max() - y.min(), "independent"),
    "swaps": (tuple(skewed(2, 6, 2)), products, "samples"),
    "three treatments": (tuple(skewed(3, 3)), products, "samples"),
    "signs": ((skewed(7) - 1,), lambda x, axis: (x**3).sum(axis), "samples"),
    "one order": ((skewed(5),), lambda x: x @ np.arange(5), "pairings"),
    "three orders": (tuple(skewed(3, 3, 2)), products, "pairings"),
    "order of a mean": ((skewed(4),), np.mean, "pairings"),
    "far from zero": ((skewed(6) + 1000,), stats.kurtosis, "samples"),
    **{f"signs, {f.__name__}": ((skewed(7, 2) - 1,), f, "samples") for f in KIN},
}


@pytest.mark.parametrize("case", PERMUTATIONS)
def test_enumerated_tests_equal_scipys(case):
    data, statistic, kind = PERMUTATIONS[case]
    for alternative in ALTERNATIVES:
        options = {"permutation_type": kind, "alternative": alternative, "n_resamples": np.inf}
        ours = permutation_test(data, statistic, **options)
        theirs = stats.permutation_test(data, statistic, **options)
        assert np.shape(ours.pvalue) == np.shape(theirs.pvalue)
        np.testing.assert_allclose(ours.pvalue, theirs.pvalue, rtol=1e-14)
    np.testing.assert_allclose(ours.statistic, theirs.statistic, rtol=1e-14)
    null = [np.sort(each.null_distribution, axis=0) for each in (ours, theirs)]
    np.testing.assert_allclose(*null, atol=1e-12)


@pytest.mark.parametrize(
    ("data", "statistic", "kind"),
    [
        ((skewed(8), skewed(8, seed=1)), gap, "independent"),
        (tuple(skewed(2, 13)), products, "samples"),
        (tuple(skewed(3, 5)), products, "samples"),
        (tuple(skewed(2, 5)), products, "pairings"),
        ((skewed(13),), np.median, "samples"),
    ],
)
def test_random_arrangements_follow_the_enumerated_law(data, statistic, kind):
    drawn = permutation_test(data, statistic, permutation_type=kind, n_resamples=5000, rng=1)
    listed = permutation_test(data, statistic, permutation_type=kind, n_resamples=np.inf)
    assert len(drawn.null_distribution) == 5000 < len(listed.null_distribution)
    assert_same_law(drawn.null_distribution, listed.null_distribution)
    assert drawn.pvalue * 5001 == pytest.approx(round(drawn.pvalue * 5001))


@pytest.mark.parametrize("statistic", [np.mean, lambda x, axis: x.mean(axis)])
def test_ties_at_zero_agree_with_exact_arithmetic(statistic):
    tenths = [1, 2, -3, 7, -4, -3]
    sums = [np.dot(signs, tenths) for signs in itertools.product((1, -1), repeat=6)]
    expected = Fraction(sum(int(total >= 0) for total in sums), 64)
    for alternative in ("less", "greater"):
        options = {"permutation_type": "samples", "alternative": alternative}
        assert permutation_test((np.divide(tenths, 10),), statistic, **options).pvalue == expected


def test_single_precision_data_tie_with_themselves():
    x = np.float32([1, 1e-4, -1])
    result = permutation_test((x,), np.mean, permutation_type="samples", alternative="greater")
    assert result.pvalue == 4 / 8
    result = permutation_test((x,), np.mean, permutation_type="samples", alternative="less")
    assert result.pvalue == 6 / 8


def test_neither_another_slice_nor_an_enormous_value_makes_ties():
    x, y = skewed(4), skewed(4, seed=1)
    alone = permutation_test((x, y), gap).pvalue
    beside = permutation_test(([x, x + 1e15], [y, y + 1e15]), gap, axis=1).pvalue
    assert beside[0] == alone
    assert permutation_test((x, y), lambda x, y: np.exp(30 * gap(x, y, 0))).pvalue == alone


def test_a_nan_statistic_is_warned_of():
    with pytest.warns(stats.DegenerateDataWarning, match="NaN on the data"):
        assert np.isnan(permutation_test(([1, np.nan], [2, 3]), gap).pvalue)
    with pytest.warns(stats.DegenerateDataWarning, match="neither tail"):
        result = permutation_test(([1, 2], [3, 4]), lambda x, y: np.nan if 4 in x else x.sum())
    assert result.pvalue == pytest.approx(2 / 6)


def test_an_exception_in_the_statistic_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        bootstrap(([1, 2, 3],), lambda x: 1 / (len(set(x)) - 1), rng=1)


X = skewed(10)


@pytest.mark.parametrize(
    ("data", "statistic", "options", "error", "phrase"),
    [
        (X, np.mean, {}, ValueError, r"pass \(x,\)"),
        ((X,), "mean", {}, TypeError, "rs.bootstrap"),
        ((X,), np.mean, {"axis": 1}, ValueError, "out of bounds"),
        ((np.ones((5, 0)),), np.mean, {}, ValueError, "empty"),
        ((np.ma.masked_less(X, 2),), np.mean, {}, ValueError, "masked"),
        ((X,), np.mean, {"confidence_level": 95}, ValueError, "between 0 and 1"),
        ((X,), np.mean, {"n_resamples": np.inf}, ValueError, "non-negative integer"),
        ((X,), np.mean, {"n_resamples": 10**12}, ValueError, "lower n_resamples"),
        ((X,), lambda x: x[0], {"n_resamples": 10**12}, ValueError, "lower n_resamples"),
        ((X,), np.mean, {"rng": 1, "random_state": 1}, TypeError, "only one"),
        ((X,), np.mean, {"rng": -1}, ValueError, "`rng` must be a seed"),
        ((X,), np.mean, {"paired": "yes"}, ValueError, "True or False"),
        ((X,), lambda x, axis: x.mean(), {}, ValueError, "vectorized=False"),
        ((X,), np.unique, {"vectorized": False}, ValueError, "same shape"),
        ((X,), lambda x: None, {}, TypeError, "real number"),
        ((X + 1j,), np.mean, {}, TypeError, "real number"),
    ],
)
def test_bad_input_to_bootstrap(data, statistic, options, error, phrase):
    with pytest.raises(error, match=phrase):
        bootstrap(data, statistic, **options)


@pytest.mark.parametrize("count", [0, 10])
def test_an_earlier_result_must_fit(count):
    earlier = bootstrap((skewed(10, 2),), np.mean, n_resamples=99, rng=1)
    with pytest.raises(ValueError, match="same data and statistic"):
        bootstrap((X,), np.mean, n_resamples=count, bootstrap_result=earlier)


@pytest.mark.parametrize(
    ("data", "options", "error", "phrase"),
    [
        ((skewed(30), skewed(30)), {"n_resamples": np.inf}, ValueError, "too many to list"),
        ((X, X[:5]), {"permutation_type": "pairings"}, ValueError, "same length"),
        ((X > 1,), {"permutation_type": "samples"}, TypeError, "flips signs"),
        ((), {"permutation_type": "samples"}, ValueError, "or one if"),
    ],
)
def test_bad_input_to_permutation_test(data, options, error, phrase):
    with pytest.raises(error, match=phrase):
        permutation_test(data, gap, **options)


@pytest.mark.parametrize(("dtype", "power"), [(float, -700), (float, 700), (np.float32, -90)])
@pytest.mark.parametrize("statistic", [np.mean, lambda x, axis: x.mean(axis)])
def test_results_scale_with_data_whose_squares_are_out_of_range(statistic, dtype, power):
    x = skewed(20).astype(dtype)
    plain, scaled = (bootstrap((x * size,), statistic, rng=1) for size in (1, 2.0**power))
    assert scaled.standard_error.dtype == dtype
    np.testing.assert_allclose(
        np.ldexp([scaled.standard_error, *scaled.confidence_interval], -power),
        [plain.bootstrap_distribution.std(ddof=1), *plain.confidence_interval],
        rtol=1e-5,
    )
