import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import DATA, FALSE_ALARM, assert_frequencies, dataset, from_r
from scipy import stats

import restrap as rs

METHODS = ["pairs", "residual", "scaled", "wild"]
RNG = np.random.default_rng(0)
X = RNG.lognormal(0, 0.5, size=(60, 2))
Y = 1 + X @ [2, -1] + X[:, 0] * RNG.normal(size=60)
DESIGN = np.c_[np.ones(60), X]
CLUSTERS = np.arange(60) ** 2 // 300


def ols(design, y):
    return np.linalg.lstsq(design, y, rcond=None)[0]


def sandwich(design, y, clusters=None):
    parts = np.linalg.pinv(design) * (y - design @ ols(design, y))
    if clusters is not None:
        parts = np.array([np.bincount(clusters, each) for each in parts])
    return np.linalg.norm(parts, axis=1)


def linear_model(x, y, new):
    return np.c_[np.ones(len(new)), new] @ ols(np.c_[np.ones(len(x)), x], y)


@pytest.mark.parametrize("method", ["pairs", "residual"])
def test_against_r(method):
    (heart, body), expected = dataset("catsM").T, from_r("catsM ols")
    fit = rs.regression(body, heart, method=method, n_resamples=49_999, rng=1)
    assert_allclose(fit.estimate, [expected[f"estimate_{j}"] for j in (0, 1)], rtol=1e-8)
    assert_allclose(fit.standard_error, [expected[f"{method}_se_{j}"] for j in (0, 1)], rtol=0.02)


@pytest.mark.parametrize("intercept", [True, False])
def test_pairs_equal_refits_on_the_same_counts(intercept):
    design = DESIGN if intercept else X
    run = rs.regression(X, Y, intercept=intercept, n_resamples=9, rng=1)._replicates
    counts = run.job.samplers[0].counts(0, 9)
    found = run.job.estimator.at_counts([counts], errors=True)
    for own, values, errors in zip(counts.astype(int), found.values, found.errors, strict=True):
        rows = np.arange(60).repeat(own)
        assert_allclose(values, ols(design[rows], Y[rows]))
        assert_allclose(errors, sandwich(design[rows], Y[rows]))


@pytest.mark.parametrize("method", METHODS)
def test_the_estimates_errors_are_the_sandwichs(method):
    assert_allclose(
        rs.regression(X, Y, method=method, n_resamples=9)._replicates.own_error, sandwich(DESIGN, Y)
    )
    if method in ("pairs", "wild"):
        run = rs.regression(X, Y, method=method, cluster=CLUSTERS, n_resamples=9, rng=1)._replicates
        assert_allclose(run.own_error, sandwich(DESIGN, Y, CLUSTERS))


@pytest.mark.parametrize(
    ("method", "cluster"), [("residual", None), ("scaled", None), ("wild", CLUSTERS)]
)
def test_fixed_designs_equal_refits_and_the_users_own_model(method, cluster):
    seen, options = [], {"method": method, "cluster": cluster, "n_resamples": 20, "rng": 1}
    own = rs.regression(
        X, Y, model=lambda *args: seen.append(args[1]) or linear_model(*args), **options
    )
    fit = rs.regression(X, Y, **options)
    assert_allclose(fit.replicates, [ols(DESIGN, y) for y in seen[-20:]])
    assert_allclose(
        fit._replicates.with_errors.errors, [sandwich(DESIGN, y, cluster) for y in seen[-20:]]
    )
    assert_allclose(own.curve(X[:3] + 1).replicates, fit.curve(X[:3] + 1).replicates)


@pytest.mark.parametrize(
    ("weights", "values", "chances"),
    [
        ("rademacher", [-1, 1], [1, 1]),
        ("mammen", [-0.618, 1.618], [0.7236068, 0.2763932]),
        ("webb", [-1.2247, -1, -0.7071, 0.7071, 1, 1.2247], [1] * 6),
    ],
)
def test_wild_weights(weights, values, chances):
    run = rs.regression(
        X, Y, method="wild", wild_weights=weights, cluster=CLUSTERS, n_resamples=9, rng=1
    )._replicates
    drawn = (run.job.samplers[0].resamples(0, 5000)[0] / (Y - DESIGN @ ols(DESIGN, Y))).round(4)
    firsts = np.unique(CLUSTERS, return_index=True)[1]
    assert_array_equal(drawn, drawn[:, firsts][:, CLUSTERS])
    found, counts = np.unique(drawn[:, firsts], return_counts=True)
    assert_array_equal(found, values)
    assert_frequencies(counts, np.array(chances, float))


@pytest.mark.parametrize("sigma", [X[:, 0], lambda x: 7 * x[:, 0]])
def test_a_given_sigma(sigma):
    found = rs.regression(X, Y, method="scaled", sigma=sigma, n_resamples=40_000, rng=1)
    spread = np.std((Y - DESIGN @ ols(DESIGN, Y)) / X[:, 0])
    expected = spread * np.linalg.norm(np.linalg.pinv(DESIGN) * X[:, 0], axis=1)
    assert_allclose(found.standard_error, expected, rtol=0.02)


def test_predictions_follow_an_estimated_sigma():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 2, 3000)
    fit = rs.regression(x, x + np.exp(x) * rng.normal(size=3000), method="scaled", rng=1)
    at = np.array([0.5, 1.5])
    assert_allclose(
        np.array(fit.prediction_interval(at)) - at, np.outer([-1.96, 1.96], np.exp(at)), rtol=0.2
    )


def test_a_prediction_interval_holds_the_curves_error_too():
    y = DESIGN @ [1, 2, 3] + stats.norm.ppf(RNG.permutation(60) / 60 + 1 / 120)
    far = np.array([1, 12, 12])
    found = rs.regression(X, y, method="residual", rng=1).prediction_interval(far[1:], 0.9)
    variance = 1 + far @ np.linalg.inv(DESIGN.T @ DESIGN) @ far
    assert (found.high - found.low).item() == pytest.approx(2 * 1.645 * variance**0.5, rel=0.07)


def exact_ols(design, y):
    rows = np.array([[Fraction(value) for value in row] for row in np.c_[design, y]])
    system = rows[:, :-1].T @ rows
    for i in range(len(system)):
        row = system[i] / system[i, i]
        system = system - np.outer(system[:, i], row)
        system[i] = row
    return system[:, -1].astype(float)


@pytest.mark.filterwarnings("ignore::restrap.FailedResamplesWarning")
def test_longleys_design_against_exact_arithmetic():
    table = dataset("longley")
    design, y = np.c_[np.ones(16), table[:, 1:]], table[:, 0]
    run = rs.regression(table[:, 1:], y, n_resamples=9, rng=1)._replicates
    assert_allclose(run.estimate, exact_ols(design, y), rtol=1e-11)
    counts = run.job.samplers[0].counts(0, 9)
    for own, found in zip(
        counts.astype(int), run.job.estimator.at_counts([counts]).values, strict=True
    ):
        rows = np.arange(16).repeat(own)
        assert_allclose(found, exact_ols(design[rows], y[rows]), rtol=1e-8)


def test_singular_resamples_are_failures():
    with pytest.warns(rs.FailedResamplesWarning, match="singular"):
        fit = rs.regression(np.c_[X, np.arange(60) < 2], Y, rng=1)
    assert fit.n_failed == pytest.approx(9999 * (58 / 60) ** 60, abs=170)
    assert np.abs(fit.replicates).max() < 50


@pytest.mark.parametrize("method", METHODS)
def test_threads_extending_and_pickling_change_nothing(method):
    long = rs.regression(X, Y, method=method, n_resamples=6000, rng=1, workers=3)
    short = pickle.loads(pickle.dumps(rs.regression(X, Y, method=method, n_resamples=501, rng=1)))
    assert_array_equal(short.replicates, long.replicates[:501])
    assert short.extend(5499).interval("symmetric") == long.interval("symmetric")
    assert_allclose(long.curve([2, 3]).replicates[:, 0], long.replicates @ [1, 2, 3])


@pytest.mark.parametrize(
    "options",
    [
        {"model": lambda *given: linear_model(*given)},
        {"method": "scaled", "sigma": lambda x: x[:, 0]},
    ],
)
def test_a_fit_pickles_without_its_lambda(options):
    fit = rs.regression(X, Y, n_resamples=199, rng=1, **options)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.interval() == fit.interval()
    with pytest.raises(ValueError, match="needs model or sigma again"):
        copy.curve([2, 3])


def test_the_wild_test_imposes_the_null():
    with pytest.warns(rs.ReliabilityWarning, match="0.125 at best, so the test cannot reject"):
        found = rs.regression(X, Y, cluster=CLUSTERS // 3, rng=1).test("x1", -0.5)
    assert found.statistic == pytest.approx(
        (ols(DESIGN, Y)[2] + 0.5) / sandwich(DESIGN, Y, CLUSTERS // 3)[2]
    )
    restricted = DESIGN[:, :2] @ ols(DESIGN[:, :2], Y + 0.5 * X[:, 1]) - 0.5 * X[:, 1]
    signs = 1 - 2 * (np.arange(16)[:, None] >> np.arange(4) & 1)
    every = restricted + (Y - restricted) * signs[:, CLUSTERS // 3]
    t = np.array([(ols(DESIGN, y)[2] + 0.5) / sandwich(DESIGN, y, CLUSTERS // 3)[2] for y in every])
    assert_allclose(np.sort(found.null_distribution), np.sort(t), atol=1e-7)
    tails = np.mean(t <= t[0]), np.mean(t >= t[0])
    assert found.pvalue == 2 * min(tails) and found.exact


def test_the_wild_cluster_test_holds_its_size():
    """Ignoring these clusters would reject about half the time."""
    rng, labels = np.random.default_rng(0), np.arange(120) // 10

    def pvalue():
        x, y = rng.normal(size=(2, 12))[:, labels] + 0.5 * rng.normal(size=(2, 120))
        options = {"method": "wild", "wild_weights": "webb", "n_resamples": 199, "rng": rng}
        return rs.regression(x, y, cluster=labels, **options).test(1).pvalue

    rejected = sum(pvalue() <= 0.1 for _ in range(500))
    assert stats.binomtest(rejected, 500, 0.1).pvalue > FALSE_ALARM


@pytest.mark.parametrize("method", METHODS)
def test_a_perfect_fit(method):
    with pytest.warns(rs.RestrapWarning, match="degenerate"):
        assert_allclose(
            rs.regression(X, DESIGN @ [1, 2, 3], method=method, rng=1).interval(), [[1, 2, 3]] * 2
        )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rs.regression(np.c_[X, X.sum(1)], Y), "collinear: column x2"),
        (lambda: rs.regression(DESIGN, Y), "intercept=False"),
        (lambda: rs.regression(X[:3], Y[:3]), "need more than 3 rows"),
        (lambda: rs.regression(X, np.where(Y > 3, np.nan, Y)), "y has a missing value"),
        (lambda: rs.regression(X, Y[:5]), "X has 60, y has 5"),
        (lambda: rs.regression(X, Y, cluster=[1] * 60, method="wild"), "only one cluster"),
        (lambda: rs.regression(X, Y, cluster=CLUSTERS, method="residual"), "cannot keep clusters"),
        (lambda: rs.regression(X, Y, method="scaled", sigma=-X[:, 0]), "positive"),
        (lambda: rs.regression(X, Y, n_resamples=9).curve([1, 2, 3]), "2 column"),
        (lambda: rs.regression(X, Y, n_resamples=9).test("slope"), "position or one of"),
        (lambda: rs.regression(X, Y, method="wild", n_resamples=9).interval("bca"), "not valid"),
        (
            lambda: rs.regression(X, Y, method="wild", model=linear_model, n_resamples=9).interval(
                "studentized"
            ),
            "no standard errors",
        ),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_all_sign_patterns_give_rs_pvalue():
    """R's, over the 4,096 patterns of 12 plants, with an effect for each concentration."""
    table = np.genfromtxt(DATA / "co2.csv", None, delimiter=",", names=True, encoding="utf-8")
    periods = table["period"][:, None] == np.unique(table["period"])[1:]
    fit = rs.regression(
        np.c_[table["x"], periods], table["y"], cluster=table["unit"], method="wild", rng=1
    )
    test = fit.test("x0")
    assert test.exact and len(test.null_distribution) == 4096
    assert test.pvalue == pytest.approx(0.1391601562, rel=1e-8)


def test_few_clusters_and_webbs_weights():
    with pytest.warns(rs.ReliabilityWarning, match="only 16 patterns.*'webb'"):
        fit = rs.regression(X, Y, cluster=CLUSTERS // 3, method="wild", rng=1)
    assert "16 patterns" in fit.interval("basic").notes[0]
    test = rs.regression(X, Y, cluster=CLUSTERS // 3, method="wild", wild_weights="webb").test(1)
    assert test.exact and len(np.unique(test.null_distribution)) > 1200 and not test.notes


@pytest.mark.parametrize("clusters", [4, 8])
def test_a_dummy_for_each_cluster(clusters):
    labels = np.arange(48) % clusters
    x, y = np.random.default_rng(0).normal(size=(2, 48))
    design = np.c_[x, labels[:, None] == np.arange(1, clusters)]
    with pytest.warns(
        rs.FailedResamplesWarning, match="too alike.*'x1', 'x2'.*method='wild'"
    ) as heard:
        fit = rs.regression(design, y, cluster=labels, rng=1)
    assert "Stratified" not in str(heard[0].message) and "'x0'" not in str(heard[0].message)
    assert np.isnan([fit.standard_error, fit.bias, fit.covariance[0]]).all()
    with pytest.warns(rs.ReliabilityWarning) as heard:
        wild = rs.regression(design, y, cluster=labels, method="wild", rng=1)
        leverage = str(heard[0].message)
        assert (
            leverage in wild.test(1).notes and leverage in wild.prediction_interval(design[0]).notes
        )
    assert (
        "'x1'" in leverage and "'x0'" not in leverage and leverage in wild.interval("basic").notes
    )


def test_auto_draws_until_the_coefficients_are_steady():
    fit = rs.regression(X, Y, method="residual", n_resamples="auto", rng=1)
    interval = fit.interval()
    assert (np.max(interval.mc_error, axis=0) <= 0.005 * (interval.high - interval.low)).all()
    assert fit.curve(X[:2]).n_resamples == fit.n_resamples > 3999
