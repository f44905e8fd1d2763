"""The jackknife, influence values, and the bias that they explain."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import BUILT_INS, SMOOTH, all_resamples, assert_drawn_from, example
from scipy import stats

import restrap as rs
from restrap._api.arguments import read_job
from restrap._engine.analysis.derivatives import at_weights
from restrap._engine.replication import replicate
from restrap._schemes.rows.subsets import Subsets

X, Y = example("rr", 12)


@rs.stats.opaque
def log_mean(x):
    return np.log(x.mean())


def test_closed_forms_for_the_mean_and_variance():
    mean = rs.jackknife(X, "mean")
    assert_allclose(mean.pseudovalues, X)
    assert mean.standard_error == pytest.approx(stats.sem(X))
    assert rs.jackknife(X, "var").corrected == pytest.approx(X.var(ddof=1))


def test_a_function_by_hand():
    result = rs.jackknife(X, log_mean)
    without = np.array([log_mean(np.delete(X, i)) for i in range(12)])
    assert_allclose(result.replicates, without)
    assert result.corrected == pytest.approx(result.pseudovalues.mean())
    assert result.standard_error == pytest.approx(stats.sem(12 * log_mean(X) - 11 * without))


@pytest.mark.parametrize(
    "statistic", [rs.stats.difference("mean"), rs.stats.opaque(lambda x, y: x.mean() - y.mean())]
)
def test_two_samples_give_welchs_standard_error(statistic):
    result = rs.jackknife((X, Y[:7]), statistic)
    assert result.standard_error == pytest.approx(np.hypot(stats.sem(X), stats.sem(Y[:7])))
    assert len(result.replicates) == 19


@pytest.mark.parametrize("name", ["var", "corr", "trimmed", "paired_spreads"])
def test_deleting_groups(name):
    statistic, twin, kinds = BUILT_INS[name]
    data, labels = example(kinds, 12), np.array(list("bbacccabdddd"))
    without = np.array([twin(*(c[labels != label] for c in data)) for label in "abcd"])
    result = rs.jackknife(data, statistic, groups=labels, paired=True)
    assert_allclose(result.replicates, without)
    assert result.standard_error == pytest.approx(np.sqrt(3 * without.var()))
    assert result.bias == pytest.approx(3 * (without.mean() - twin(*data)))


def test_a_number_of_groups_means_consecutive_rows():
    assert_allclose(rs.jackknife(X, "mean", groups=3).pseudovalues, X.reshape(3, 4).mean(axis=1))


@pytest.mark.parametrize("delete", [2, 4, 9])
def test_deleting_every_subset(delete):
    kept = np.array(list(itertools.combinations(X, 12 - delete)))
    found = rs.jackknife(X, "median", delete=delete)
    assert_allclose(np.sort(found.replicates), np.sort(np.median(kept, axis=1)))
    assert rs.jackknife(X, "mean", delete=delete).standard_error == pytest.approx(stats.sem(X))
    assert rs.jackknife(X, "var", delete=delete).corrected == pytest.approx(X.var(ddof=1))


@pytest.mark.parametrize("name", ["mean", "median", "iqr", "mad"])
@pytest.mark.parametrize("size", [3, 8])
def test_random_subsets_against_enumeration(name, size):
    job = read_job(X, name, paired=None, nan_policy="raise").under([Subsets(size)], (1, 2))
    found = replicate(job, 0, 100_000).values
    outcomes = [BUILT_INS[name][1](np.array(each)) for each in itertools.combinations(X, size)]
    assert_drawn_from(found[:, 0], outcomes)


def test_delete_d_is_consistent_for_the_median_and_delete_one_warns():
    x = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    found = rs.jackknife(x, "median", delete=3000, rng=1).standard_error
    assert found == pytest.approx(np.sqrt(np.pi / 2 / 10_000), rel=0.04)
    for statistic in ("median", rs.stats.opaque(lambda x: np.median(x))):
        with pytest.warns(rs.RestrapWarning, match="inconsistent.*delete=d"):
            rs.jackknife(X, statistic)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": [1, 2]}, "2 entries.*12 rows"),
        ({"groups": [1] * 12}, "only one label"),
        ({"groups": [1, None] * 6}, "missing label at row 1"),
        ({"groups": 13}, "only 12 rows"),
        ({"delete": 12}, "leaves nothing"),
        ({"delete": 2, "groups": 3}, "not both"),
    ],
)
def test_bad_deletions(options, words):
    with pytest.raises(ValueError, match=words):
        rs.jackknife(X, "mean", **options)


def test_an_undefined_deletion_is_an_error():
    with pytest.raises(ValueError, match="undefined without row 3"):
        rs.jackknife(([1, 1, 1, 2], [1, 2, 3, 4]), "corr")


@pytest.mark.parametrize("name", SMOOTH)
def test_tangent_plane_and_bias_against_differences_of_the_surface(name):
    statistic, _, kinds = BUILT_INS[name]
    data = example(kinds, 12, 4)
    estimator = read_job(data, statistic, paired=True, nan_policy="raise").estimator
    surface = rs.stats.weighted(lambda data, p: at_weights(estimator, [12 * p[None]]).item())
    found, expected = (rs.influence(data, each, paired=True) for each in (statistic, surface))
    assert_allclose(found.values, expected.values, atol=1e-3 * expected.standard_error)
    assert found.bias == pytest.approx(expected.bias, abs=1e-4 * expected.standard_error)


def test_influence_of_a_contrast_between_samples():
    own = rs.stats.weighted(lambda x, y, p: p[0] @ x / (p[1] @ y) - 1)
    found, expected = (
        rs.influence((X, Y[:7]), each) for each in (rs.stats.relative_change("mean"), own)
    )
    assert_allclose(found.values, expected.values, rtol=1e-4)
    assert found.bias == pytest.approx(expected.bias, rel=1e-4)
    assert_allclose(
        rs.abc_interval((X, Y[:7]), rs.stats.relative_change("mean")),
        rs.abc_interval((X, Y[:7]), own),
        rtol=1e-4,
    )


def every_resampling_vector(n):
    return np.array([np.bincount(rows, minlength=n) for rows in all_resamples(n)]) / n


def test_the_jackknife_variance_is_the_bootstrap_variance_of_its_plane():
    """Nemes, theorem 3.2.1: up to the factor (n - 1) / n."""
    x, n = X[:5], 5
    plane, jackknife = rs.influence(x, log_mean, "jackknife"), rs.jackknife(x, log_mean)
    points = (1 - np.eye(n)) / (n - 1)
    assert_allclose(plane.intercept + points @ plane.values, jackknife.replicates)
    heights = plane.intercept + every_resampling_vector(n) @ plane.values
    assert heights.var() == pytest.approx((n - 1) / n * jackknife.standard_error**2)
    assert plane.standard_error == jackknife.standard_error


def test_the_jackknife_bias_is_the_bootstrap_bias_of_its_quadratic():
    """Nemes, theorem 3.2.2: for any quadratic through the centre and the jackknife points."""
    x, n = X[:5], 5
    jackknife, rng = rs.jackknife(x, log_mean), np.random.default_rng(0)
    steps, bend = (1 - np.eye(n)) / (n - 1) - 1 / n, rng.normal(size=(n, n))
    rises = jackknife.replicates - jackknife.estimate
    bend *= rises.sum() / np.einsum("ij,jk,ik->", steps, bend, steps)
    slope = np.linalg.lstsq(steps, rises - np.einsum("ij,jk,ik->i", steps, bend, steps), 1e-9)[0]

    def quadratic(d):
        return d @ slope + np.einsum("ij,jk,ik->i", d, bend, d)

    assert_allclose(quadratic(steps), rises)
    bias = quadratic(every_resampling_vector(n) - 1 / n).mean()
    assert bias == pytest.approx((n - 1) / n * jackknife.bias)


def test_a_million_rows():
    x = np.random.default_rng(0).normal(size=10**6) + 1e9
    assert rs.jackknife(x, "mean").standard_error == pytest.approx(stats.sem(x - 1e9), rel=1e-7)
    assert rs.influence(x, "var").bias == pytest.approx(-np.var(x - 1e9) / 10**6, rel=1e-5)


@pytest.mark.parametrize("entry", [rs.influence, rs.abc_interval])
@pytest.mark.parametrize(
    ("statistic", "words"), [("median", "median is not smooth"), (log_mean, "log_mean.*weighted")]
)
def test_what_is_not_smooth_is_refused_by_name(entry, statistic, words):
    with pytest.raises(ValueError, match=words):
        entry(X, statistic)


def test_abc_by_side_on_constant_data_and_past_its_reach():
    assert rs.abc_interval(X, "mean", 0.95, "less").high == rs.abc_interval(X, "mean", 0.9).high
    with pytest.warns(rs.RestrapWarning, match="degenerate"):
        assert rs.abc_interval([7] * 6, "mean") == (7, 7)
    with pytest.warns(rs.FallbackWarning):
        assert rs.abc_interval([0] * 50 + [9], "mean", 1 - 1e-12).method == "normal"


def test_better_bias_by_hand():
    seen = []
    ratio = rs.stats.weighted(lambda t, p: seen.append(p) or p @ t[:, 0] / (p @ t[:, 1]))
    result = rs.bootstrap(np.c_[X, Y], ratio, n_resamples=200, rng=1)
    mean = np.mean(seen[1:], axis=0)
    assert result.better_bias == pytest.approx(result.replicates.mean() - mean @ X / (mean @ Y))


@pytest.mark.parametrize(
    ("data", "statistic", "exact"),
    [
        (X, "mean", 0),
        (X, rs.stats.opaque(lambda x: x.var()), -X.var() / 12),
        (X, "var", -X.var() / 12),
        ((X, Y[:6]), rs.stats.difference("var"), Y[:6].var() / 6 - X.var() / 12),
    ],
)
def test_better_bias_is_closer_than_bias(data, statistic, exact):
    runs = [rs.bootstrap(data, statistic, n_resamples=400, rng=seed) for seed in range(30)]
    better, plain = np.std([(run.better_bias, run.bias) for run in runs], axis=0)
    assert better < 0.7 * plain
    assert np.mean([run.better_bias for run in runs]) == pytest.approx(exact, abs=better + 1e-12)
