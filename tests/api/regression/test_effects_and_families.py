"""Fixed effects under pairs, logit and Poisson fits, and formulas, against statsmodels."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import FALSE_ALARM
from regression_twins import covariance, fitted, with_dummies
from same_resamples import quietly
from scipy import special, stats

import restrap as rs

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
sm = pytest.importorskip("statsmodels.api")

RNG = np.random.default_rng(0)
N = 300
X = RNG.normal(size=(N, 2)) + np.array([0, 5])
FIRM, YEAR = RNG.permutation(N) ** 2 // 6000, RNG.integers(5, size=N)
WEIGHTS = RNG.uniform(0.2, 3, N)
PREDICTOR = X @ [0.6, -0.3] + 0.3 * np.sin(FIRM) + 1.5
OUTCOMES = {
    "gaussian": PREDICTOR + RNG.normal(size=N),
    "logit": (RNG.random(N) < special.expit(PREDICTOR)) * 1.0,
    "poisson": RNG.poisson(np.exp(PREDICTOR + 0.3 * RNG.normal(size=N))) * 1.0,
}
FRAME = pd.DataFrame(
    {"x": X[:, 0], "z": X[:, 1], "firm": [f"f{k}" for k in FIRM], "year": YEAR, "w": WEIGHTS}
).assign(y=OUTCOMES["gaussian"])
EFFECTS = {"none": [], "firm": [FIRM], "two": [YEAR, FIRM]}


def glm(family, design, y, weights, **options):
    kind = {"gaussian": "Gaussian", "logit": "Binomial", "poisson": "Poisson"}[family]
    model = sm.GLM(y, design, getattr(sm.families, kind)(), var_weights=weights)
    return quietly(model.fit, tol=1e-13, **options)


def fit(*data, **options):
    return rs.regression(*data, **{"n_resamples": 6, "rng": 1, **options})


@pytest.mark.parametrize("cluster", [None, FIRM], ids=["rows", "firms"])
@pytest.mark.parametrize("effects", EFFECTS)
@pytest.mark.parametrize("family", OUTCOMES)
def test_each_resample_is_fitted_as_if_it_were_new_data(family, effects, cluster):
    """Under clusters, each copy of a firm gets an effect of its own."""
    y, first = OUTCOMES[family], int(effects == "none")
    options = {"absorb": EFFECTS[effects] or None, "cluster": cluster, "weights": WEIGHTS}
    job = quietly(fit, X, y, family=family, **options)._replicates.job
    assert job.samples[0].n == N
    counts = np.vstack([np.ones(N), job.samplers[0].counts(0, 3)])
    found = job.estimator.at_counts([counts]).values
    assert_allclose(found[0], job.estimator.estimate)
    for own, values in zip(counts.astype(int), found, strict=True):
        rows, copy = np.arange(N).repeat(own), np.concatenate([np.arange(k) for k in own])
        firm = FIRM[rows] + 100 * copy * (cluster is not None)
        design = with_dummies(X[rows], *[YEAR[rows], firm][2 - len(EFFECTS[effects]) :])
        wanted = glm(family, design, y[rows], WEIGHTS[rows]).params[:2]
        assert_allclose(values[first:], wanted, 1e-7)


@pytest.mark.parametrize("cluster", [None, FIRM], ids=["rows", "firms"])
def test_each_resamples_errors_are_its_sandwichs(cluster):
    y = OUTCOMES["gaussian"]
    drawn = fit(X, y, absorb=[YEAR, FIRM], cluster=cluster)._replicates
    for own, errors in zip(
        drawn.job.samplers[0].counts(0, 6).astype(int), drawn.with_errors.errors, strict=True
    ):
        rows, copy = np.arange(N).repeat(own), np.concatenate([np.arange(k) for k in own])
        units = np.arange(len(rows)) if cluster is None else FIRM[rows] + 100 * copy
        design = with_dummies(X[rows], YEAR[rows], FIRM[rows])
        assert_allclose(errors, np.diag(covariance(design, y[rows], units, False))[:2] ** 0.5, 1e-5)


@pytest.mark.parametrize("family", OUTCOMES)
def test_sandwich_errors_and_curves_follow_statsmodels(family):
    y, design = OUTCOMES[family], sm.add_constant(X)
    found = fit(X, y, family=family, cluster=FIRM, covariance="hc1")
    wanted = glm(family, design, y, None, cov_type="cluster", cov_kwds={"groups": FIRM})
    assert_allclose(found.estimate, wanted.params)
    assert_allclose(found.sandwich_error, wanted.bse, 1e-6)
    curve = found.curve(X[:3])
    assert_allclose(curve.estimate, wanted.predict(design[:3]))
    assert_allclose(curve.replicates, wanted.model.family.fitted(found.replicates @ design[:3].T))


@pytest.mark.parametrize("family", ["logit", "poisson"])
def test_the_acceleration_is_near_the_jackknifes(family):
    y, design = OUTCOMES[family][:120], sm.add_constant(X[:120])
    left = np.array(
        [glm(family, np.delete(design, i, 0), np.delete(y, i), None).params for i in range(120)]
    )
    wanted = stats.skew(-left) / 6 / 120**0.5
    found = quietly(fit, X[:120], y, family=family)._replicates.acceleration
    assert_allclose(found, wanted, atol=0.012)


def test_a_logits_test_is_the_linear_one_at_the_restricted_fit():
    y, options = OUTCOMES["logit"], {"cluster": FIRM, "n_resamples": 999, "rng": 1}
    rest = sm.GLM(y, sm.add_constant(X[:, 1]), sm.families.Binomial(), offset=0.4 * X[:, 0])
    mean = rest.fit(tol=1e-13).fittedvalues
    variance = mean * (1 - mean)
    wanted = rs.regression(X, (y - mean) / variance, weights=variance, **options).test("x0")
    logit = rs.regression(X, y, family="logit", **options)
    test = logit.test("x0", 0.4)
    assert_allclose(test.null_distribution, wanted.null_distribution, atol=1e-6)
    assert test.pvalue == wanted.pvalue
    low, _ = test.interval()
    assert logit.test("x0", low - 1e-5).pvalue < 0.05 <= logit.test("x0", low + 1e-5).pvalue
    assert logit.test(["x0", "x1"]).pvalue < 0.05 < logit.test(["x0", "x1"], [0.6, -0.3]).pvalue


def test_separation_is_a_counted_failure():
    """Six rows have the flag, and a resample needs both outcomes among them."""
    y, flag = OUTCOMES["logit"].copy(), np.arange(N) < 6
    y[:6] = [0, 0, 0, 1, 1, 1]
    with pytest.warns(rs.FailedResamplesWarning, match="separation"):
        found = fit(np.c_[X, flag], y, family="logit", n_resamples=3000)
    chance = 2 * (1 - 3 / N) ** N - (1 - 6 / N) ** N
    assert stats.binomtest(found.n_failed, 3000, chance).pvalue > FALSE_ALARM
    assert np.abs(found.replicates[:, 3]).max() < 6


@pytest.mark.parametrize(
    ("family", "x", "words"),
    [
        ("logit", np.c_[X, OUTCOMES["logit"] * (YEAR == 0)], "separation: column x2"),
        ("logit", np.c_[X[:, 0], X[:, 0] + OUTCOMES["logit"]], "separation: a combination"),
        ("poisson", np.c_[X, (OUTCOMES["poisson"] == 0) & (YEAR == 0)], "separation: column x2"),
    ],
)
def test_separation_of_the_data_themselves(family, x, words):
    with pytest.raises(ValueError, match=words):
        fit(x, OUTCOMES[family], family=family)


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_poisson_outcomes_of_any_size(factor):
    plain, scaled = (fit(X, OUTCOMES["poisson"] * by, family="poisson") for by in (1, factor))
    assert_allclose(scaled.replicates, plain.replicates + np.array([np.log(factor), 0, 0]))


def test_a_wild_value_of_x_does_not_stop_a_logit():
    x, y = np.r_[X[1:, 0], 3000], np.r_[OUTCOMES["logit"][1:], 1]
    found = fit(x, y, family="logit", n_resamples=200)
    assert_allclose(found.estimate, fit(x[:-1], y[:-1], family="logit").estimate)
    assert found.n_failed == 0
    without = fit(x[:-1], y[:-1], family="logit", n_resamples=200)
    assert_allclose([*found.test(1, 0.5).interval()], [*without.test(1).interval()], rtol=1e-4)
    assert found.test(1, 5).statistic == pytest.approx(without.test(1, 5).statistic, rel=1e-3)


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_any_effects_are_absorbed_as_dummies_would_be(seed, ways):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(2, 60))
    effects = [rng.integers(rng.integers(1, 14), size=60) for _ in range(ways)]
    found = quietly(fit, x, y + 1e6 * effects[0], absorb=effects, method="wild")
    assert_allclose(found.estimate, fitted(with_dummies(x, *effects), y)[0], atol=1e-8)


def test_effects_in_a_long_chain():
    """Each worker links two neighbouring firms, which is the slowest case for absorbing."""
    worker = np.arange(1200) // 4
    firm, (x, y) = worker + np.arange(1200) % 2, RNG.normal(size=(2, 1200))
    found = fit(x, y, absorb=[worker, firm], method="wild").estimate
    assert_allclose(found, fitted(with_dummies(x, worker, firm), y)[0], 1e-8)


def test_singletons_and_groups_of_one_outcome_are_named_and_left_out():
    frame = FRAME.assign(y=OUTCOMES["logit"] * (FRAME.firm != "f3"))
    frame.loc[0, "firm"] = "lone"
    with pytest.warns(rs.ReliabilityWarning, match=r"singletons \('lone'\).*of 0 \('f3'\)"):
        found = fit("y ~ x | firm", frame, family="logit", cluster="firm")
    rest = frame[~frame.firm.isin(["lone", "f3"])]
    assert found.assumptions.n_rows == (len(rest),)
    assert_array_equal(
        found.replicates, fit("y ~ x | firm", rest, family="logit", cluster="firm").replicates
    )


@pytest.mark.parametrize("convert", [lambda x: x.set_index("w", drop=False), pl.from_pandas])
def test_a_formula_is_its_columns(convert):
    found = fit("y ~ x * np.log(z) + C(year) | firm", convert(FRAME), cluster="firm", weights="w")
    columns = np.c_[
        X[:, 0], np.log(X[:, 1]), YEAR[:, None] == range(1, 5), X[:, 0] * np.log(X[:, 1])
    ]
    wanted = fit(columns, FRAME.y, absorb=FRAME.firm, cluster=FRAME.firm, weights=WEIGHTS)
    assert found.names[:3] == ("x", "np.log(z)", "C(year)[T.1]")
    assert_allclose(found.replicates, wanted.replicates)


def test_names_and_combinations_of_effects():
    frame = FRAME.assign(half=YEAR % 2)
    wanted = fit(frame[["x"]], frame.y, absorb=list(zip(frame.firm, frame.half, strict=True)))
    for text in ("y ~ x | firm:half", "y ~ x | `firm`^half"):
        assert_allclose(fit(text, frame).estimate, wanted.estimate)
    by_name = fit(frame[["x", "firm", "year"]], frame.y, absorb=["firm", "year"])
    assert by_name.names == ("x",)
    assert_allclose(
        by_name.estimate, fit(frame.x, frame.y, absorb=frame[["firm", "year"]]).estimate
    )


def test_a_formulas_curve_keeps_its_levels_and_centres():
    found = pickle.loads(pickle.dumps(fit("y ~ center(x) + firm", FRAME, method="wild")))
    design = with_dummies(X[:, :1], FIRM)
    assert found.names[0] == "intercept" and fit("y ~ x - 1", FRAME).names == ("x",)
    assert_allclose(found.curve(FRAME[5:8]).estimate, design[5:8] @ fitted(design, FRAME.y))
    with pytest.raises(ValueError, match="'new'"):
        found.curve(FRAME[:2].assign(firm="new"))
    assert fit("y ~ 1", FRAME).estimate == pytest.approx([FRAME.y.mean()])


@pytest.mark.parametrize("column", ["x", "y", "firm", "year", "w"])
def test_missing_values_are_named_or_omitted(column):
    frame, text = FRAME.assign(**{column: FRAME[column].mask(FRAME.index == 7)}), "y ~ x + C(year)"
    options = {"absorb": "firm", "weights": "w"}
    with pytest.raises(ValueError, match="row 7"):
        fit(text, frame, **options)
    found = fit(text, frame, nan_policy="omit", **options)
    assert found.assumptions.n_omitted == (1,)
    assert_allclose(found.replicates, fit(text, FRAME.drop(7), **options).replicates)


def test_a_weight_of_zero_leaves_a_row_out():
    weights = WEIGHTS * (np.arange(N) >= 9)
    assert_allclose(
        fit(X, FRAME.y, weights=weights).replicates,
        fit(X[9:], FRAME.y[9:], weights=WEIGHTS[9:]).replicates,
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fit("y ~ x + sise", FRAME), "names 'sise'"),
        (lambda: fit("y ~ x | frim", FRAME), "names 'frim'"),
        (lambda: fit("y ~ x", FRAME, cluster="frim"), "'frim'"),
        (lambda: fit("y ~ lgo(x)", FRAME), "lgo"),
        (lambda: fit("y ~ x +", FRAME), "could not be evaluated"),
        (lambda: fit("x + z", FRAME), "a formula is like"),
        (lambda: fit("firm ~ x", FRAME), "one column of numbers"),
        (lambda: fit("y ~ x", X), "must be a data frame"),
        (lambda: fit("y ~ 1 | firm", FRAME), "no coefficient"),
        (lambda: fit("y ~ x + year | year", FRAME), "year is a combination of the fixed effects"),
        (lambda: fit("y ~ x + z + I(2 * x)", FRAME), r"I\(2 \* x\) is a combination of x, the"),
        (lambda: fit("y ~ x | z", FRAME), "no rows are left.*singletons"),
        (lambda: fit("y ~ x | firm", FRAME).curve(FRAME), "absorbed effects"),
        (lambda: fit("y ~ x | firm", FRAME, method="residual"), "takes no absorb"),
        (lambda: fit("y ~ x", FRAME, family="logit"), "from 0 to 1"),
        (lambda: fit("w ~ x", FRAME, family="poisson", method="wild"), "method='pairs'"),
        (lambda: fit("y ~ x", FRAME, weights=-WEIGHTS), "negative"),
        (lambda: fit("y ~ x", FRAME, covariance="hc2"), "'hc3'"),
        (lambda: fit(X, FRAME.y, absorb=FIRM[:9]), "9 entries"),
        (lambda: fit("y ~ x + z", FRAME).test(["x", "x"]), "each named once"),
        (lambda: quietly(fit("y ~ x + z", FRAME, cluster=FIRM % 2).test, [1, 2]), "fewer at a"),
    ],
)
def test_refusals(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


@pytest.mark.parametrize("family", OUTCOMES)
def test_threads_and_other_methods(family):
    options = {"family": family, "absorb": YEAR, "cluster": FIRM}
    long = fit(X, OUTCOMES[family], n_resamples=900, workers=3, **options)
    short = fit(X, OUTCOMES[family], n_resamples=101, workers=1, **options)
    assert_array_equal(short.replicates, long.replicates[:101])
    usual = np.array([*long.interval("percentile", 0.8)])
    for method, inner in (("auto", None), ("studentized", None), ("calibrated", 30)):
        ends = [*quietly(long.interval, method, 0.8, n_inner=inner)]
        assert (abs(ends - usual) < 0.4 * (usual[1] - usual[0])).all()


def test_a_null_too_far_to_fit_is_no_surer_than_the_signs_allow():
    found = quietly(fit, X, OUTCOMES["poisson"], family="poisson", cluster=FIRM % 3, n_resamples=99)
    with pytest.warns(rs.ReliabilityWarning) as heard:
        test = found.test(1, 1e4)
        assert test.pvalue == 0.25 and np.isinf([*test.interval()]).all()
    assert any("cannot be fitted at that null" in str(each.message) for each in heard)


@pytest.mark.parametrize(
    "text",
    ["y ~ `a.b` | firm", "y ~ Q('a.b') | firm", "y ~ 0 + center(`a.b`) | firm", "y ~ . | firm"],
)
def test_odd_names_and_transforms_with_a_gap(text):
    frame = FRAME[["y", "firm"]].assign(**{"a.b": FRAME.x.mask(FRAME.index == 7)})
    wanted = fit("y ~ x | firm", FRAME.drop(7)).estimate
    assert_allclose(fit(text, frame, nan_policy="omit").estimate, wanted)


def test_builtins_levels_beside_effects_and_misplaced_weights():
    assert fit("y ~ 0 + abs(x) + C(year) | firm", FRAME).names[:2] == ("abs(x)", "C(year)[T.1]")
    with pytest.warns(rs.ReliabilityWarning, match="index in another order"):
        fit("y ~ x", FRAME, weights=FRAME.w.sort_values())
