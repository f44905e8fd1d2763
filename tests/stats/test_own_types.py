"""A function gets floats if it can take them, and otherwise the data in the user's own types."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import restrap as rs

RNG = np.random.default_rng(0)
P, Y = RNG.random((24, 3)), RNG.integers(3, size=24)
WORDS, GUESSES = np.array(list("abc"))[Y], RNG.choice(list("abc"), 24)
FEW = {"n_resamples": 50, "rng": 1}


def by_hand(function, *arrays):
    return [function(*(each[rows] for each in arrays)) for rows in rs.indices(24, **FEW)]


@rs.stats.opaque
def accuracy(truth, guess):
    return np.mean(truth == guess)


def likelihood(p, y):
    return p[np.arange(len(y)), y].mean()


@pytest.mark.parametrize(
    ("function", "arrays"),
    [
        (accuracy, (WORDS, GUESSES)),
        (accuracy, (WORDS.astype(object), GUESSES.astype(object))),
        (likelihood, (P, Y)),
        (lambda x, flag: x[~flag].mean(), (P[:, 0], Y == 0)),
        (lambda t: np.mean(t[:, 0] == t[:, 1]), (np.c_[WORDS, GUESSES],)),
        (lambda d: np.mean(np.is_busday(np.array(d))), (np.datetime64("2020-01-03") + Y,)),
    ],
)
@pytest.mark.parametrize("hold", [np.array, lambda array: list(array)])
def test_arrays_and_lists(function, arrays, hold):
    result = rs.bootstrap(tuple(map(hold, arrays)), rs.stats.opaque(function), paired=True, **FEW)
    assert_allclose(result.replicates, by_hand(function, *arrays))


def test_a_list_is_a_list_only_if_the_function_needs_one():
    assert rs.bootstrap(["a", "b", "a"], lambda v: v.count("a"), **FEW).estimate == 2
    assert rs.bootstrap([1, 2, 2], lambda v: (2 * v).sum(), **FEW).estimate == 10


@pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")
@pytest.mark.parametrize(
    "call",
    [
        lambda d, f: rs.bootstrap(d, f, paired=True, **FEW).interval("bca"),
        lambda d, f: rs.bootstrap(d, f, paired=True, **FEW).interval("studentized", n_inner=4),
        lambda d, f: (
            rs.bootstrap(d, f, paired=True, scheme=rs.Cluster(np.arange(24) // 5), **FEW).replicates
        ),
        lambda d, f: rs.bootstrap_by(d, P[:, 0] > 0.5, f, paired=True, **FEW).standard_error,
        lambda d, f: rs.jackknife(d, f, paired=True).replicates,
        lambda d, f: rs.influence(d, f, "jackknife", paired=True).values,
        lambda d, f: rs.bootstrap_test(d, f, null=0.5, paired=True, **FEW).null_distribution,
        lambda d, f: rs.bootstrap_test(d, f, null="same_distribution", **FEW).null_distribution,
        lambda d, f: rs.permutation_test(d, f, **FEW).null_distribution,
        lambda d, f: rs.permutation_test(d, f, kind="paired", **FEW).null_distribution,
        lambda d, f: rs.permutation_test(d, f, kind="association", **FEW).null_distribution,
        lambda d, f: (
            rs.bootstrap(
                d, rs.stats.weighted(lambda a, b, p: p @ (a == b)), paired=True, **FEW
            ).replicates
        ),
        lambda d, f: (
            rs.bootstrap(
                d, rs.stats.vectorized(lambda a, b, axis: (a == b).mean(axis)), paired=True, **FEW
            ).replicates
        ),
        lambda d, f: (
            rs.Stream(rs.stats.of_means(lambda m: m[..., 0], lambda a, b: a == b), **FEW)
            .update(d)
            .result()
            .replicates
        ),
        lambda d, f: [f(*each) for each in rs.resamples(d, paired=True, **FEW)],
    ],
)
def test_text_gives_what_its_codes_give(call):
    codes = tuple(np.unique(each, return_inverse=True)[1] * 1.0 for each in (WORDS, GUESSES))
    assert_allclose(call((WORDS.tolist(), GUESSES), accuracy), call(codes, accuracy))


def test_integers_reach_features_batches_and_models():
    expected = likelihood(P, Y)
    features = rs.stats.of_means(lambda m: m[..., 0], lambda p, y: p[np.arange(len(y)), y])
    assert rs.bootstrap((P, Y), features, **FEW).estimate == pytest.approx(expected)
    batched = rs.bootstrap(Y, rs.stats.vectorized(lambda y, axis: P[0][y].mean(axis)), **FEW)
    assert_allclose(batched.replicates, by_hand(lambda y: P[0][y].mean(), Y))

    def group_means(x, y, new):
        return (np.bincount(x, y, 3) / np.bincount(x, minlength=3))[new]

    fit = rs.regression(Y, P[:, 0], model=group_means, method="residual", **FEW)
    assert_allclose(fit.estimate, group_means(Y, P[:, 0], Y))


def test_text_that_is_missing_or_would_be_changed():
    with pytest.raises(ValueError, match=r"missing value.*row 1"):
        rs.bootstrap(["a", np.nan, "b"], len)
    assert rs.bootstrap(["a", None, "b", "b"], len, nan_policy="omit", **FEW).estimate == 3
    with pytest.raises(ValueError, match="does not hold numbers"):
        rs.bootstrap(WORDS, rs.stats.opaque(len), scheme=rs.Smoothed(), **FEW)
    for statistic, data in ((np.mean, WORDS), (rs.stats.difference(np.mean), (WORDS, GUESSES))):
        with pytest.raises(TypeError, match="holds text"):  # and no mean of its places in a store
            rs.bootstrap(data, statistic)
        with pytest.raises(TypeError, match="holds text"):
            rs.Stream(statistic).update(data)


def test_booleans_that_add_otherwise_are_warned_of():
    with pytest.warns(rs.ReliabilityWarning, match="as you passed them"):
        rs.bootstrap((Y > 0, Y > 1), lambda a, b: (a + b).mean(), paired=True, **FEW)
    rs.bootstrap(Y, lambda y: y.mean() + RNG.random(), **FEW)  # it differs from itself too


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_series(library):
    series = pytest.importorskip(library).Series(P[:, 0])
    with pytest.warns(rs.ReliabilityWarning, match="n - 1 on a Series"):
        result = rs.bootstrap(series, lambda s: s.std(), **FEW)
    assert result.estimate == P[:, 0].std() and "Series" in result.interval("normal").notes[0]
    with pytest.warns(rs.ReliabilityWarning, match="Series"):
        assert rs.jackknife((series, series), rs.stats.difference(lambda s: s.var())).notes
    rs.bootstrap(series, lambda s: s.std(ddof=1), **FEW)

    def drawdown(s):
        return ((s.cummax() if library == "pandas" else s.cum_max()) - s).mean()

    expected = by_hand(lambda x: (np.maximum.accumulate(x) - x).mean(), P[:, 0])
    assert_allclose(rs.bootstrap(series, drawdown, **FEW).replicates, expected)


def test_a_series_keeps_its_name_and_type_but_not_its_index():
    pd = pytest.importorskip("pandas")
    days = pd.date_range("2020", periods=24, tz="Asia/Tokyo")
    for values, function in [
        (pd.Categorical(WORDS), lambda s: s.cat.codes.mean() + len(s.name)),
        (days, lambda s: s.dt.day.mean()),
        (WORDS, lambda s: s.str.upper().eq("A").mean()),
    ]:
        series = pd.Series(values, name="own")
        expected = [function(series.iloc[rows]) for rows in rs.indices(24, **FEW)]
        assert_array_equal(rs.bootstrap(series, function, **FEW).replicates, expected)
    with pytest.raises(ValueError, match="reset_index"):
        rs.bootstrap(pd.Series(P[:, 0], days), lambda s: s.resample("W").sum().mean())


def test_categories_keep_their_order_and_can_change_sides():
    pd = pytest.importorskip("pandas")
    levels = ["low", "mid", "high"]
    ordered = pd.Categorical(levels * 7, levels, ordered=True)
    for data in (ordered, pd.Series(ordered)):
        assert rs.bootstrap(data, lambda s: (s > "low").mean(), **FEW).estimate == 2 / 3
    commonest = rs.stats.difference(lambda s: s.value_counts(normalize=True).max())
    found = [
        rs.permutation_test(
            tuple(pd.Series(list(x), dtype=kind) for x in ("aaaabab", "cdcddcb")), commonest, **FEW
        )
        for kind in ("category", object)
    ]
    assert_array_equal(*(each.null_distribution for each in found))


def test_integers_that_rounding_merges_are_warned_of():
    with pytest.warns(rs.ReliabilityWarning, match="beyond 2"):
        rs.bootstrap(2**60 + np.arange(20), lambda v: v.mean(), **FEW)
    rs.bootstrap(2**54 + 10**9 * np.arange(20), lambda v: v.mean(), **FEW)


def test_a_series_of_text_in_batches_and_in_a_faulty_function():
    series = pytest.importorskip("pandas").Series(WORDS)
    batched = rs.bootstrap(
        series, rs.stats.vectorized(lambda v, axis: (v == "a").mean(axis)), **FEW
    )
    assert_allclose(batched.replicates, by_hand(lambda v: np.mean(v == "a"), WORDS))
    for data in (series, series.map(len)):
        with pytest.raises(KeyError, match="typo"):  # and not that an array has no value_counts
            rs.bootstrap(data, lambda s: s.value_counts()["typo"])
