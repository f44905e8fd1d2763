"""bootstrap_by, wide tables, and Bayesian weights for plain functions."""

import datetime
import pickle
import warnings

import numpy as np
import pytest
from oracles import BUILT_INS, Z_LIMIT, all_resamples, assert_drawn_from, assert_same_law, example
from scipy import stats

import restrap as rs

METHODS = ["auto", "normal", "basic", "percentile", "bc", "bca", "studentized", "symmetric"]
SIZES = [2, 3, 3, 5, 6, 7, 24, 25, 300]
quiet = pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")


def shuffled_labels(sizes):
    return np.random.default_rng(0).permutation(np.repeat(np.arange(len(sizes)), sizes))


@quiet
@pytest.mark.parametrize("name", BUILT_INS)
def test_the_batch_agrees_with_each_result_and_the_twin(name):
    statistic, twin, kinds = BUILT_INS[name]
    labels = shuffled_labels(SIZES)
    columns = example(kinds, len(labels))
    groups = rs.bootstrap_by(columns, labels, statistic, paired=True, n_resamples=600, rng=1)
    results = list(groups.values())
    assert len(results) >= 6
    expected = [twin(*(column[labels == label] for column in columns)) for label in groups]
    np.testing.assert_allclose(groups.estimate, expected, atol=1e-9)
    for field in ("standard_error", "bias"):
        own = [getattr(result, field) for result in results]
        np.testing.assert_allclose(getattr(groups, field), own, atol=1e-9)
    for method in METHODS if name in ("mean", "var", "ratio") else ["auto", "bca"]:
        together = groups.interval(method, 0.9)
        for result, low, high in zip(results, *together, strict=True):
            if result.n_failed > 120:
                assert np.isnan([low, high]).all()
            else:
                np.testing.assert_allclose(result.interval(method, 0.9), (low, high), 1e-7, 1e-9)


@quiet
def test_nested_methods_and_scales():
    labels = shuffled_labels([5, 9])
    groups = rs.bootstrap_by(example("r", 14), labels, "mean", n_resamples=99, rng=1)
    for options in ({"method": "calibrated", "n_inner": 50}, {"method": "basic", "scale": "log"}):
        each = [tuple(result.interval(**options)) for result in groups.values()]
        np.testing.assert_allclose(np.transpose(groups.interval(**options)), each)


@pytest.mark.parametrize("n", [3, 6, 7])
def test_groups_follow_the_exact_law_and_are_independent(n):
    x = 2.0 ** np.arange(n)
    groups = rs.bootstrap_by(np.tile(x, 2), np.repeat(["a", "b"], n), "mean", rng=2)
    a, b = groups["a"].replicates, groups["b"].replicates
    assert_drawn_from(np.append(a, b), x[all_resamples(n)].mean(axis=1))
    for first, second in ((a, b), (a[1:], a[:-1]), (a[512:], a[:-512])):
        assert abs(np.corrcoef(first, second)[0, 1]) < Z_LIMIT / np.sqrt(len(first))


def test_one_seed_gives_one_answer():
    labels = shuffled_labels([4] * 600 + [10, 40])
    (x,) = example("r", len(labels))
    one, two = (rs.bootstrap_by(x, labels, "mean", rng=3, workers=w) for w in (1, 2))
    short = rs.bootstrap_by(x, labels, "mean", rng=one.seed, n_resamples=700)
    np.testing.assert_array_equal(one.standard_error, two.standard_error)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(one)).bias, one.bias)
    for label in (599, 600, 601):
        np.testing.assert_array_equal(short[label].replicates, one[label].replicates[:700])
        np.testing.assert_array_equal(short[label].extend(9299).replicates, one[label].replicates)


def test_groups_without_a_result_are_skipped_and_named():
    x, labels = [1, 2, 4, 9, np.nan, 5, 7], ["a", "a", "a", "lone", "gone", "b", "b"]
    with pytest.warns(rs.FailedResamplesWarning, match="Group (lone|gone): Skipped"):
        groups = rs.bootstrap_by(x, labels, "mean", nan_policy="omit", rng=1)
    assert list(groups) == ["a", "b"] and set(groups.skipped) == {"lone", "gone"}
    assert "lone" not in groups
    with pytest.raises(KeyError, match="1 row"):
        groups["lone"]
    with pytest.raises(ValueError, match="0 row"):
        rs.bootstrap_by(x, labels, "mean", nan_policy="omit", on_failure="raise")
    with pytest.raises(ValueError, match="1 row"):
        rs.bootstrap_by([1, 2], [0, 1], "mean")
    with pytest.raises(ValueError, match="one label for each row"):
        rs.bootstrap_by([1, 2, 3], [0, 0], "mean")


def test_a_warning_is_given_once_for_all_its_groups():
    groups = rs.bootstrap_by([1] * 21 + [1, 2, 4], np.arange(24) // 3, "mean", rng=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        interval = groups.interval("percentile")
    assert [str(each.message)[:47] for each in caught] == [
        "Group 0, 1, 2, 3, 4 and 2 more: The data are de"
    ]
    np.testing.assert_array_equal(interval.high, [1] * 7 + [4])


def test_two_arms_with_clusters_in_each_segment():
    rng = np.random.default_rng(4)
    users = np.arange(400) // 5
    arms = tuple(rng.normal(size=80)[users] for _ in range(2))
    segments = users % 2
    scheme = rs.Cluster(users)
    difference = rs.stats.difference("mean")
    groups = rs.bootstrap_by(arms, (segments, segments), difference, scheme=scheme, rng=1)
    for label, result in groups.items():
        a, b = (arm[segments == label] for arm in arms)
        assert result.estimate == pytest.approx(a.mean() - b.mean())
        assert result.standard_error == pytest.approx(np.sqrt((a.var() + b.var()) / 40), rel=0.04)


def test_a_function_with_several_components():
    labels = shuffled_labels([20, 30])
    (x,) = example("r", 50)
    groups = rs.bootstrap_by(
        x, labels, rs.stats.opaque(lambda v: (v.mean(), v.std())), n_resamples=499, rng=1
    )
    assert groups.estimate[1, 1] == x[labels == 1].std()
    np.testing.assert_array_equal(groups.interval("basic").low[1], groups[1].interval("basic").low)


@pytest.mark.parametrize("offset", [0, 1e6])
def test_each_column_of_a_wide_table_is_as_in_its_own_run(offset):
    table = offset + np.random.default_rng(5).lognormal(size=(1100, 70))
    wide = rs.bootstrap(table, "mean", n_resamples=300, rng=1)
    for j in (0, 29, 30, 69):
        alone = rs.bootstrap(table[:, j], "mean", n_resamples=300, rng=1)
        np.testing.assert_array_equal(wide.replicates[:, j], alone.replicates)
        np.testing.assert_allclose(np.asarray(wide.interval())[:, j], alone.interval(), 0, 1e-9)
    assert wide.interval().method == "studentized (adjusted)"


def test_bayesian_weights_for_a_plain_function():
    x, scheme = [0.0] * 7 + [1.0] * 3, rs.Bayesian(approximate=True)
    result = rs.bootstrap(
        x, rs.stats.opaque(lambda v: v.mean()), scheme=scheme, n_resamples=3000, rng=1
    )
    assert_same_law(result.replicates, stats.beta(3, 7).rvs(3000, random_state=1))
    unbiased = rs.bootstrap(
        x, rs.stats.opaque(lambda v: v.var(ddof=1)), scheme=scheme, n_resamples=99, rng=1
    )
    assert unbiased.standard_error > 0
    for grows_or_shrinks in (
        rs.stats.opaque(lambda v: (v - 0.3).sum()),
        rs.stats.opaque(stats.sem),
        rs.stats.opaque(lambda v: v.var() / len(v)),
    ):
        with pytest.raises(ValueError, match="number of rows"):
            rs.bootstrap(x, grows_or_shrinks, scheme=scheme, n_resamples=9)


def test_dates_as_labels_any_error_and_pickles():
    days = np.datetime64("2020-01-01") + np.arange(8) // 4
    with pytest.warns(rs.FailedResamplesWarning):
        groups = rs.bootstrap_by([5, 6, 7, 8, 1, 2, 1, 2], days, lambda v: v[v > 3][0], rng=1)
    assert "IndexError" in groups.skipped[datetime.date(2020, 1, 2)]
    assert groups[days[0]].estimate == groups[datetime.date(2020, 1, 1)].estimate == 5
    assert pickle.loads(pickle.dumps(groups)).interval("basic") == groups.interval("basic")
