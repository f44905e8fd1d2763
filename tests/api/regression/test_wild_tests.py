"""Wild tests, their intervals and sandwich errors, against R and against refits with dummies."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import DATA, FALSE_ALARM, from_r
from regression_twins import covariance, fitted, signs, wild_statistics, with_dummies
from same_resamples import quietly
from scipy import stats

import restrap as rs
from restrap.stats._regression import wild

pd = pytest.importorskip("pandas")

RNG = np.random.default_rng(0)
N = 150
X = RNG.lognormal(0, 0.6, (N, 3))
FIRM, YEAR, SHIFT = RNG.permutation(N) % 21, RNG.integers(5, size=N), RNG.integers(3, size=N)
Y = X @ [0.3, 0, -0.2] + np.sin(FIRM) + YEAR + X[:, 0] * RNG.normal(size=N)
WEIGHTS = RNG.uniform(0.2, 3, N)
EFFECTS = {
    "none": [],
    "firm": [FIRM],
    "year": [YEAR],
    "two": [FIRM, YEAR],
    "three": [SHIFT, FIRM, YEAR],
}
# Firms are nested in the first, and cross the others.
CLUSTERS = {"few": FIRM**2 % 23 // 2, "many": RNG.permutation(N) % 100, "rows": None}


def units_of(cluster):
    return np.arange(N) if cluster is None else np.unique(cluster, return_inverse=True)[1]


def fit_and_twin(effects, cluster, weighted, **options):
    roots = WEIGHTS**0.5 if weighted else np.ones(N)
    fit = quietly(
        rs.regression,
        X,
        Y,
        method="wild",
        absorb=EFFECTS[effects] or None,
        cluster=CLUSTERS[cluster],
        weights=WEIGHTS if weighted else None,
        **{"n_resamples": 5, "rng": 1, **options},
    )
    design = with_dummies(X, *EFFECTS[effects]) * roots[:, None]
    return fit, (design, Y * roots, units_of(CLUSTERS[cluster]))


def weights_of(fit, units):
    sampler = fit._replicates.job.samplers[0]
    by_row = sampler.resamples(0, fit.n_resamples)[0] / sampler.scheme.residuals
    return by_row[:, np.unique(units, return_index=True)[1]]


@pytest.mark.parametrize("kind", ["hc0", "hc3"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("cluster", CLUSTERS)
@pytest.mark.parametrize("effects", EFFECTS)
def test_errors_and_tests_are_those_of_refits(effects, cluster, weighted, kind):
    weights = "webb" if weighted else "mammen" if kind == "hc0" else "rademacher"
    fit, twin = fit_and_twin(effects, cluster, weighted, covariance=kind, wild_weights=weights)
    jackknife, count, first = kind == "hc3", twin[2].max() + 1, int(effects == "none")
    factor = 1 - 1 / count if jackknife and cluster != "rows" else 1
    assert_allclose(fit.estimate[first:], fitted(*twin[:2])[:3])
    variances = factor * np.diag(covariance(*twin, jackknife))[:3]
    assert_allclose(fit.sandwich_error[first:], variances**0.5)
    drawn = np.vstack([np.ones(count), weights_of(fit, twin[2])[:2]])
    for places, nulls in (([0], [0.7]), ([2, 1], [0.1, -0.3])):
        names = [f"x{j}" for j in places]
        test = quietly(fit.test, *((names, nulls) if places[1:] else (*names, *nulls)))
        wanted = wild_statistics(*twin, places, nulls, drawn, jackknife)
        wanted /= factor if places[1:] else factor**0.5
        assert_allclose([test.statistic, *test.null_distribution[:2]], wanted, 1e-7)


@pytest.mark.parametrize("cluster", CLUSTERS)
def test_replicates_and_their_errors_are_those_of_refits_with_dummies(cluster):
    fit, (design, y, units) = fit_and_twin("two", cluster, True)
    mean = design @ fitted(design, y)
    responses = mean + (y - mean) * weights_of(fit, units)[:, units]
    assert_allclose(fit.replicates, [fitted(design, each)[:3] for each in responses])
    wanted = [np.diag(covariance(design, each, units, False))[:3] ** 0.5 for each in responses]
    assert_allclose(fit._replicates.with_errors.errors, wanted, 1e-7)


def test_against_r():
    frame, wanted = pd.read_csv(DATA / "co2.csv"), from_r("co2 ols", "designs")

    def fit(**options):
        return rs.regression("y ~ x | period", frame, method="wild", rng=1, **options)

    crv1, crv3 = (fit(cluster="unit", covariance=each) for each in ("hc1", "hc3"))
    found = {
        "estimate": crv1.estimate[0],
        "crv1_se": crv1.sandwich_error[0],
        "crv3_se": crv3.sandwich_error[0],
        "hc3_se": fit().sandwich_error[0],
        "weighted_estimate": fit(weights="weight").estimate[0],
        "wild_p_at_0": crv1.test("x").pvalue,
    }
    assert found == pytest.approx({name: wanted[name] for name in found}, rel=1e-8)
    ends = wanted["inverted_low"], wanted["inverted_high"]
    assert_allclose([*crv1.test("x").interval()], ends, 1e-3)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("weights", ["rademacher", "webb", "mammen"])
@pytest.mark.parametrize("cluster", CLUSTERS)
def test_the_default_interval_pvalue_and_test_agree(cluster, weights, alternative):
    fit, _ = fit_and_twin("two", cluster, False, n_resamples=1999, wild_weights=weights)
    interval, test = (
        fit.interval("auto", 0.8, alternative),
        fit.test(0, 0.1, alternative=alternative),
    )
    assert interval.method == "inverted (adjusted)"
    assert fit.pvalue(0.1, alternative=alternative)[0] == test.pvalue
    assert (
        test.interval(0.8)
        == (interval.low[0], interval.high[0])
        == fit["x0"].interval("auto", 0.8, alternative)
    )
    for end, outward in zip(test.interval(0.8), (-1e-6, 1e-6), strict=True):
        if np.isfinite(end):
            inside, outside = (
                fit.test(0, end + x, alternative=alternative) for x in (-outward, outward)
            )
            assert outside.pvalue < 0.2 <= inside.pvalue


def test_an_absolute_test_has_its_own_interval():
    fit, _ = fit_and_twin("none", "many", False, n_resamples=999, wild_weights="mammen")
    for end, outward in zip(
        fit.test(1, two_sided="absolute").interval(), (-1e-6, 1e-6), strict=True
    ):
        inside, outside = (fit.test(1, end + x, two_sided="absolute") for x in (-outward, outward))
        assert outside.pvalue < 0.05 <= inside.pvalue


def test_all_signs_of_a_joint_test():
    fit, twin = fit_and_twin("two", "few", False, n_resamples=9999, covariance="hc0")
    law = wild_statistics(*twin, [0, 1], [0, 0], signs(twin[2].max() + 1), False)
    test = quietly(fit.test, ["x0", "x1"])
    assert test.exact and test.pvalue == np.mean(law >= law[0] - 1e-9)
    with pytest.raises(ValueError, match="one coefficient at a time"):
        test.interval()


def test_five_clusters_give_no_bounded_interval_until_webbs_weights():
    options = {"method": "wild", "cluster": FIRM % 5, "rng": 1}
    fit = quietly(rs.regression, X, Y, **options)
    with pytest.warns(rs.ReliabilityWarning, match="an end is infinite"):
        assert np.isinf([*fit.interval()]).all()
    assert "webb" in repr(fit) and quietly(fit.pvalue, 1e7).max() == 2 / 32
    assert np.isfinite([*rs.regression(X, Y, wild_weights="webb", **options).interval()]).all()
    assert "'webb'" in rs.regression(X, Y, cluster=FIRM % 8).test(1).notes[0]


@pytest.mark.parametrize("kind", ["hc1", "hc3"])
def test_one_treated_cluster_is_warned_of_among_absorbed_effects(kind):
    state, year = np.divmod(np.arange(300), 10)
    treated = (state == 0) & (year >= 5)
    options = {"absorb": [state, year], "cluster": state, "method": "wild", "rng": 1}
    fit = quietly(rs.regression, treated, RNG.normal(size=300), covariance=kind, **options)
    with pytest.warns(rs.ReliabilityWarning, match="alone determines"):
        fit.test(0)


@pytest.mark.parametrize("cluster", [None, np.arange(900) // 3])
def test_very_many_effects_and_units_keep_nearly_the_same_law(cluster, monkeypatch):
    """Fitting an effect to three rows takes a third of their variance, which must not be lost: that
    would change the spread by a fifth, where these few units change it by a few percent."""
    x, y, effect = *RNG.normal(size=(2, 900)), RNG.permutation(900) % 300

    def law():
        fit = rs.regression(x, y, absorb=effect, cluster=cluster, method="wild", rng=1)
        return fit.test(0).null_distribution

    exact = law()
    monkeypatch.setattr(wild, "_MOST_TERMS", 0)
    assert 0 < np.std(law() - exact) < 0.06 * exact.std()
    assert law().std() == pytest.approx(exact.std(), rel=0.06)


def test_the_ends_monte_carlo_error_is_their_spread_over_seeds():
    found = [
        rs.regression(X, Y, method="wild", n_resamples=999, rng=seed).test(1).interval()
        for seed in range(60)
    ]
    ratios = np.std([[*x] for x in found], axis=0) / np.mean([x.mc_error for x in found], axis=0)
    assert_allclose(ratios, 1, atol=0.4)  # over four standard errors


def test_the_default_covers_with_rows_of_high_leverage():
    """The studentized interval covers about 0.81 here, which this would reject."""
    rng, covered = np.random.default_rng(1), 0
    for _ in range(500):
        x = rng.lognormal(size=50)
        fit = rs.regression(x, x * rng.normal(size=50), method="wild", n_resamples=199, rng=rng)
        covered += quietly(fit["x0"].pvalue, 0) >= 0.05
    assert stats.binomtest(covered, 500, 0.92, "less").pvalue > FALSE_ALARM


@pytest.mark.parametrize("cluster", CLUSTERS)
def test_threads_extending_and_pickling_change_no_bit(cluster):
    long, _ = fit_and_twin("year", cluster, True, n_resamples=5000, workers=3, wild_weights="webb")
    short, _ = fit_and_twin("year", cluster, True, n_resamples=701, workers=1, wild_weights="webb")
    test = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(short)).extend(4299).test(1)))
    assert_array_equal(short.test(1).null_distribution, long.test(1).null_distribution[:701])
    assert test.interval() == long.test(1).interval()


def test_a_fitted_value_is_tested_as_a_coefficient_would_be():
    options = {"method": "wild", "cluster": FIRM, "n_resamples": 999, "rng": 1}
    moved = rs.regression(X - [1, 2, 3], Y, **options)
    assert_allclose(
        np.ravel([*rs.regression(X, Y, **options).curve([1, 2, 3]).interval()]),
        [*moved.test("intercept").interval()],
    )


def test_a_contrast_is_tested_as_a_coefficient_would_be():
    options = {"method": "wild", "cluster": FIRM, "absorb": YEAR, "n_resamples": 999, "rng": 1}
    fit = rs.regression(X[:, :2], Y, **options)
    wanted = rs.regression(np.c_[X[:, 0], X[:, 0] + X[:, 1]], Y, **options).test(0)
    for found in (fit.pairwise()[0], fit.map(lambda b: 2 * b).map(lambda b: b @ [0.5, -0.5])):
        assert_allclose([*found.interval()], [*wanted.interval()], 1e-6)
        assert found.pvalue(0) == wanted.pvalue
