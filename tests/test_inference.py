"""Calibration, scales, Monte Carlo error, p-values, the default interval and diagnosis."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import Z_LIMIT, example
from scipy import signal, stats

import restrap as rs

METHODS = ["auto", "normal", "basic", "percentile", "bc", "bca", "studentized", "symmetric"]
X, Y = example("rr", 20)
SCALES = {"mean": None, "var": "log", "ratio": "log", "corr": "fisher", "spearman": "fisher"}
RESULT = rs.bootstrap(X, "mean", n_resamples=1999, rng=1)


def test_calibration_against_a_plain_double_bootstrap():
    rng = np.random.default_rng(0)
    outer = rng.choice(X, (4000, 20))
    levels = [np.mean(rng.choice(each, (200, 20)).mean(axis=1) < X.mean()) for each in outer]
    expected = np.quantile(rng.choice(X, (10**5, 20)).mean(axis=1), np.quantile(levels, [0.1, 0.9]))
    result = rs.bootstrap(X, "mean", n_resamples=4000, rng=1)
    for inner in (200, 1000):
        found = result.interval("calibrated", 0.8, n_inner=inner)
        assert (np.abs(np.array(found) - expected) < 1.5 * Z_LIMIT * np.array(found.mc_error)).all()
        assert found.high > result.interval("percentile", 0.8).high + 3 * found.mc_error.high


def test_calibration_says_when_it_runs_out_of_inner_resamples():
    with pytest.warns(rs.RestrapWarning, match="Raise n_inner"):
        RESULT.interval("calibrated", n_inner=10)


@pytest.mark.parametrize("method", ["normal", "basic", "studentized", "symmetric"])
@pytest.mark.parametrize("scale", ["log", (np.log, np.exp)])
def test_a_scale_equals_transforming_the_statistic(method, scale):
    logged = rs.stats.of_means(lambda m: np.log(m[..., 0]))
    expected = np.exp(rs.bootstrap(X, logged, n_resamples=1999, rng=1).interval(method))
    assert_allclose(RESULT.interval(method, scale=scale), expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["log", "log1p", "sqrt", "fisher", "logit"])
def test_named_scales_are_consistent(name):
    from restrap._intervals.scales import Scale, as_scale

    scale = as_scale(name)
    assert scale.back(float(scale.forward(0.3)), 0)[0] == pytest.approx(0.3)
    assert scale.slope(0.3, 0) == pytest.approx(Scale("", scale.forward, abs).slope(0.3, 1e-6))


def test_a_scale_that_does_not_fit_falls_back():
    with pytest.warns(rs.FallbackWarning, match="log scale's domain"):
        assert rs.bootstrap(-X, "mean", rng=1).interval("basic", scale="log").method == "percentile"


@pytest.mark.parametrize("method", METHODS)
def test_monte_carlo_error_is_the_spread_over_seeds(method):
    """Over 200 seeds a spread is known to 5%, so a 25% margin is five standard errors."""
    found = [
        rs.bootstrap(X, "mean", n_resamples=1999, rng=s).interval(method, 0.9) for s in range(200)
    ]
    claimed = np.mean([each.mc_error for each in found], axis=0)
    assert_allclose(claimed, np.std([tuple(each) for each in found], axis=0), rtol=0.25)


@pytest.mark.parametrize("statistic", ["mean", "median", lambda x: x.std()])
def test_extending_equals_the_longer_run(statistic):
    short, long = (rs.bootstrap(X, statistic, n_resamples=count, rng=1) for count in (301, 1000))
    extended = short.extend(699)
    assert_array_equal(extended.replicates, long.replicates)
    assert extended.interval() == long.interval()
    assert len(short.replicates) == 301


def test_auto_draws_until_the_ends_are_steady():
    result = rs.bootstrap(X, "mean", n_resamples="auto", rng=1)
    interval = result.interval()
    assert max(interval.mc_error) <= 0.005 * (interval.high - interval.low)
    assert 3999 < result.n_resamples < 199_999
    assert interval == rs.bootstrap(X, "mean", n_resamples=result.n_resamples, rng=1).interval()


def test_auto_stops_at_its_cap_and_says_so():
    """The 2.5% point of this statistic falls on a jump, where no number of resamples settles it."""
    edge = rs.stats.vectorized(lambda x, axis: (x[..., 0] == 0) * -1.0 + (x[..., 0] > 30))
    with pytest.warns(rs.RestrapWarning, match="most resamples"):
        result = rs.bootstrap(
            np.roll(np.arange(40), -5), edge, scheme=rs.IID(39), n_resamples="auto", rng=1
        )
    assert result.n_resamples == 199_999


@pytest.mark.filterwarnings("ignore:Calibration ran past")
@given(
    st.sampled_from([*METHODS, "calibrated"]),
    st.sampled_from(["two-sided", "less", "greater"]),
    st.sampled_from([0.05, 0.1, 0.2]),
)
def test_a_pvalue_inverts_the_interval(method, alternative, alpha):
    interval = RESULT.interval(method, 1 - alpha, alternative)
    for end, outward in zip(interval, (-1e-9, 1e-9), strict=True):
        if 0 < abs(end) < np.inf:
            assert RESULT.pvalue(end, method, alternative) >= alpha
            assert RESULT.pvalue(end + outward, method, alternative) < alpha


def test_pvalues_by_hand():
    assert RESULT.pvalue(100) == 2 / 2000
    assert RESULT.pvalue(100, alternative="greater") == 1
    z = (1 - RESULT.estimate) / RESULT.standard_error
    assert RESULT.pvalue(1, "normal") == pytest.approx(2 * stats.norm.sf(abs(z)))
    table = rs.bootstrap(np.c_[X, X], "mean", n_resamples=1999, rng=1)
    assert_allclose(table.pvalue([1, 2]), [RESULT.pvalue(1), RESULT.pvalue(2)])
    with pytest.raises(ValueError, match="null must be"):
        RESULT.pvalue(np.nan)


@given(
    st.sampled_from(["mean", "var", "corr", "ratio", "spearman"]),
    st.integers(6, 30),
    st.integers(0, 999),
)
def test_the_default_is_nested_in_range_and_not_too_wide(statistic, n, seed):
    data = example("r" if statistic in ("mean", "var") else "rr", n, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RestrapWarning)
        result = rs.bootstrap(data, statistic, n_resamples=1999, rng=seed)
        ends = np.array([result.interval("auto", level) for level in np.linspace(0.02, 0.998, 30)])
        default, bca = result.interval(), result.interval("bca")
        plain = [*result.interval("percentile"), *result.interval("basic", scale=SCALES[statistic])]
    below = np.mean(np.sign((result.estimate - result.replicates).round(12))) / 2 + 0.5
    if any("runs off" in note for note in default.notes):
        assert abs(below - 0.5) > 0.3 and np.ptp(default) <= np.ptp(plain)
    else:
        assert np.ptp(default) <= (1.7501 if n >= 8 else 2) * np.ptp(bca)
    assert (np.diff(ends[:, 0]) <= 1e-12).all() and (np.diff(ends[:, 1]) >= -1e-12).all()
    if statistic != "mean":
        low, high = (-1, 1) if statistic in ("corr", "spearman") else (0, np.inf)
        assert low <= ends.min() and ends.max() <= high


def test_the_default_covers_where_bca_does_not():
    """True rates are near .95 and .88; 800 trials put .915 over three standard errors from each."""

    def study(method):
        options = {"method": method, "n_trials": 800, "n_resamples": 399, "rng": 1}
        return rs.coverage(lambda rng: rng.exponential(size=10), 1, "mean", **options)

    default, bca = study("auto"), study("bca")
    assert bca.coverage < 0.915 < default.coverage < 0.98
    assert bca.coverage + bca.too_low + bca.too_high == pytest.approx(1)
    assert bca.too_low > bca.too_high
    assert bca.standard_error == pytest.approx(np.sqrt(bca.coverage * (1 - bca.coverage) / 800))


def test_coverage_counts_failed_trials_and_raises_bad_arguments():
    def simulate(rng):
        return [np.nan, 1, 2] if rng.random() < 0.5 else [-1, 0, 1]

    with pytest.warns(rs.FailedResamplesWarning, match="gave no interval"):
        study = rs.coverage(simulate, 0, "mean", n_trials=40, n_resamples=99, rng=1)
    assert study.coverage == 1 - study.n_failed / 40
    with pytest.raises(ValueError, match="unknown method"):
        rs.coverage(lambda rng: X, 0, "mean", method="bcaa", n_resamples=99)


NOISE = np.random.default_rng(0).normal(size=2000)


@pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")
@pytest.mark.parametrize(
    ("data", "statistic", "count", "kind", "words"),
    [
        (NOISE[:50], "max", 9999, "atom", "Subsample"),
        (np.insert(NOISE[:30], 7, 40), "mean", 9999, "dominant", "row 7 "),
        (np.insert(NOISE, 7, 900), lambda x: x.mean(), 2999, "dominant", "row 7 "),
        (NOISE[:1000] / NOISE[1000:], "mean", 9999, "heavy_tails", "median"),
        (
            signal.lfilter([1], [1, -0.6], NOISE[:200]),
            "mean",
            9999,
            "serial_correlation",
            "Stationary",
        ),
        (NOISE[:50], "mean", 99, "few_resamples", "auto"),
        (([1, 2, 3], [2, 1, 5]), "corr", 9999, "failures", "dropped"),
    ],
)
def test_diagnosis_names_the_trouble(data, statistic, count, kind, words):
    diagnosis = rs.bootstrap(data, statistic, n_resamples=count, rng=1).diagnose()
    assert words in {finding.kind: finding for finding in diagnosis}[kind]
    assert words in str(diagnosis)


@pytest.mark.parametrize("statistic", ["mean", "median", "std"])
def test_diagnosis_is_quiet_on_clean_data(statistic):
    diagnosis = rs.bootstrap(NOISE[:200], statistic, rng=1).diagnose()
    assert not diagnosis
    assert "No reason" in str(diagnosis)
