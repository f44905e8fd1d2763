"""Infinite and enormous replicates, baselines near zero, and a bias that cannot be corrected."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import assert_frequencies
from scipy import stats

import restrap as rs

LIFT = rs.stats.relative_change("mean")
TREATED = np.array([2, 3, 1, 4, 2, 3, 2, 3.1])
CONTROL = np.array([-1.1, 1.3, 0.4, -0.6, 0.9, 0.8, 1.2, 1.5, 1.1, 0.7])
TIMES = np.arange(1.0, 22)
quiet = pytest.mark.filterwarnings("ignore::restrap.RestrapWarning", "ignore:divide by zero")


def censored_median(times):
    return np.median(np.where(times > 13, np.inf, times))


def printed(result):
    return [float(cell) for cell in re.split(r"\s{2,}", repr(result).splitlines()[3].strip())[:5]]


def test_an_infinite_replicate_has_a_place_in_the_order():
    with pytest.warns(rs.ReliabilityWarning, match="replicates are infinite"):
        result = rs.bootstrap(TIMES, censored_median, rng=1, on_failure="raise")
    share, infinite = stats.binom.sf(10, 21, 8 / 21), np.isinf(result.replicates).sum()
    assert_frequencies([infinite, 9999 - infinite], [share, 1 - share])
    assert result.interval("percentile") == (7, np.inf) and result.n_failed == 0
    assert result.interval("basic") == (-np.inf, 15)
    assert result.standard_error == result.bias == result.better_bias == result.covariance == np.inf
    assert result.pvalue(1e9, "percentile") == pytest.approx(2 * infinite / 9999, abs=3e-4)
    assert printed(result) == [11, np.inf, np.inf, result.interval().low, np.inf]
    assert "infinite" in result.to_dict()["interval"]["notes"][0]


@quiet
@pytest.mark.parametrize("method", ["auto", "normal", "bc", "bca", "studentized", "calibrated"])
@pytest.mark.parametrize("sign", [1, -1])
def test_every_method_keeps_the_infinite_tail(method, sign):
    result = rs.bootstrap(TIMES, lambda t: sign * censored_median(t), n_resamples=299, rng=1)
    near, far = sign * np.array(result.interval(method, n_inner=40))[::sign]
    assert 4 <= near <= 8 and far == np.inf


@quiet
@pytest.mark.parametrize(
    "call",
    [
        lambda d: rs.bootstrap(d, "ratio", rng=1),
        lambda d: rs.bootstrap(d, "ratio", n_resamples="auto", rng=1),
        lambda d: rs.bootstrap(d, "ratio", n_resamples="exact"),
        lambda d: rs.bootstrap(d, "ratio", scheme=rs.Cluster(np.arange(6)), rng=1),
        lambda d: rs.bootstrap(d, "ratio", scheme=rs.CircularBlock(2), rng=1),
        lambda d: rs.bootstrap(d, LIFT, rng=1),
        lambda d: rs.bootstrap(
            d, rs.stats.relative_change(rs.stats.opaque(lambda v: v.mean())), rng=1
        ),
        lambda d: rs.bootstrap_by(d, [0] * 6, "ratio", rng=1)[0],
        lambda d: rs.Stream("ratio", rng=1).update(d).result(),
    ],
)
def test_a_count_of_zero_below_the_line(call):
    result = call(([3, 1, 2, 2, 1, 4], [0, 0, 0, 0, 1, 2]))
    low, high = result.interval("percentile")
    assert 0 < low < result.estimate and high == np.inf and result.n_resamples < 199_999
    assert not np.isnan(tuple(result.interval())).any() and result.diagnose()
    assert result.standard_error == np.inf and "No interval" not in repr(result)


@quiet
def test_a_test_counts_infinite_replicates():
    test = rs.bootstrap_test(TIMES, censored_median, null=-1000, alternative="greater", rng=1)
    assert test.pvalue == pytest.approx(stats.binom.sf(10, 21, 8 / 21), abs=0.017)  # five errors


@quiet
@pytest.mark.parametrize(
    "statistic", [LIFT, rs.stats.relative_change(rs.stats.opaque(lambda v: v.mean()))]
)
def test_a_baseline_that_is_zero_but_for_rounding(statistic):
    tenths, whole = (
        rs.bootstrap(((TREATED * 10).round() / by, (CONTROL * 10).round() / by), statistic, rng=1)
        for by in (10, 1)
    )
    assert_allclose(tenths.replicates, whole.replicates, 1e-9, 1e-12)
    assert tenths.n_failed > 0 and printed(tenths)[0] == 3.05
    assert tenths.pvalue(0, "percentile") == pytest.approx(0.024, abs=0.008)
    with pytest.raises(ValueError, match="divides by zero"):
        rs.bootstrap((TREATED, [0.1, 0.2, -0.3]), LIFT)


@quiet
@given(st.integers(3, 300), st.sampled_from([1e-20, 1, 1e20]), st.sampled_from([0, 1]))
def test_no_tolerance_or_print_width_follows_a_few_huge_replicates(power, unit, side):
    def statistic(values, huge):
        return (values.mean() if values[0] != values[1] or values[2] > 0 else huge) * unit

    huge = (-1) ** side * 10.0 ** min(power, 280)
    wild, tame = (
        rs.bootstrap(CONTROL, lambda v, h=h: statistic(v, h), n_resamples=400, rng=1)
        for h in (huge, (-1) ** side * 2)
    )
    for null in (0.3 * unit, 0.9 * unit):
        assert wild.pvalue(null, "bc") == pytest.approx(tame.pvalue(null, "bc"))
    assert printed(wild)[0] == pytest.approx(0.62 * unit, rel=1e-3)
    assert len(repr(wild).splitlines()[3]) < 80


DOUBTED = [
    lambda d, s: rs.bootstrap(d, s, n_resamples=99, rng=1).interval("basic"),
    lambda d, s: rs.bootstrap_by(
        d, tuple([0] * len(x) for x in d), s, n_resamples=99, rng=1
    ).interval("basic"),
    lambda d, s: rs.Stream(s, n_resamples=999, rng=1).update(d).result().interval("basic"),
    lambda d, s: rs.permutation_test(d, s, rng=1),
    lambda d, s: rs.bootstrap_test(d, s, null=0, n_resamples=99, rng=1),
    rs.jackknife,
    rs.influence,
    rs.abc_interval,
]


@pytest.mark.parametrize("call", DOUBTED)
@pytest.mark.parametrize(
    ("baseline", "words"),
    [
        (CONTROL - 11, "is negative"),
        (CONTROL - 0.303, "may be zero"),
        (CONTROL + 1, None),
        (np.arange(30) < 2, "may be zero"),
        (np.arange(30) % 2, None),
    ],
)
def test_a_baseline_in_doubt_is_warned_of_everywhere(call, baseline, words):
    with warnings.catch_warnings(record=True, action="always") as heard:
        notes = call((TREATED, baseline), LIFT).notes
    about = [str(each.message) for each in heard if "The baseline" in str(each.message)]
    assert [words in text and text in notes for text in about] == [True] * bool(words)


def test_a_negative_baseline_keeps_the_formula():
    with pytest.warns(rs.ReliabilityWarning, match="positive one means that the first is lower"):
        assert rs.bootstrap(([-4, -6, -5], [-9, -11, -10]), LIFT, rng=1).estimate == -0.5
    with pytest.warns(rs.ReliabilityWarning, match="baseline is negative"):
        rs.bootstrap_by(([4, 6, 5], [-9, -11, -10]), [0] * 3, LIFT, paired=True, rng=1)
    with pytest.warns(rs.ReliabilityWarning, match="denominator may be zero"):
        rs.bootstrap((CONTROL + 2, CONTROL - 0.303), "ratio", n_resamples=99, rng=1)


def squared_correlation(m):
    x, y, xx, yy, xy = np.moveaxis(m, -1, 0)
    return (xy - x * y) ** 2 / (xx - x * x) / (yy - y * y)


@pytest.mark.filterwarnings("ignore:Nearly every replicate")
@pytest.mark.parametrize(
    ("statistic", "sign"),
    [
        (lambda x, y: np.corrcoef(x, y)[0, 1] ** 2, 1),
        (lambda x, y: -(np.corrcoef(x, y)[0, 1] ** 2), -1),
        (rs.stats.of_means(squared_correlation, lambda x, y: (x, y, x * x, y * y, x * y)), 1),
    ],
)
def test_a_bias_correction_that_runs_off_the_replicates(statistic, sign):
    x = np.arange(1.0, 21)
    result = rs.bootstrap(
        (x, (x - 10.5) ** 2 + 0.01 * x), statistic, paired=True, n_resamples=3999, rng=1
    )
    with pytest.warns(rs.FallbackWarning, match="runs off"):
        interval, pvalue = result.interval(), result.pvalue(0)
    assert interval.low < result.estimate < interval.high and pvalue > 0.5
    assert sign * interval[sign > 0] == pytest.approx(np.quantile(sign * result.replicates, 0.975))
    assert sign * interval[sign > 0] == pytest.approx(0.43, abs=0.04)


@quiet
@given(
    st.sampled_from(["mean", "var", "median", "mad", rs.stats.opaque(lambda v: v.mean())]),
    st.sampled_from(
        [
            None,
            rs.Stationary(3),
            rs.Sieve(),
            rs.Subsample(6),
            rs.Bayesian(approximate=True),
            rs.Smoothed(),
        ]
    ),
    st.sampled_from(["two-sided", "less", "greater"]),
    st.booleans(),
    st.integers(0, 99),
)
def test_a_bare_name_stands_only_beside_that_methods_ends(statistic, scheme, side, binary, seed):
    x = np.random.default_rng(seed).lognormal(size=24)
    result = rs.bootstrap(x > 1 if binary else x, statistic, scheme=scheme, n_resamples=199, rng=1)
    interval = result.interval(alternative=side)
    name, _, mark = interval.method.partition(" ")
    assert mark in ("", "(adjusted)") and name != "auto"
    assert interval == result.interval(interval.method, alternative=side)
    assert result.to_dict(alternative=side)["interval"]["method"] == interval.method


def test_two_humps_are_not_heavy_tails():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(60, 4)) + rng.normal(size=(60, 1)) * [0.1, 2, -2, 1]

    def first_axis(t):
        return np.linalg.eigh(np.cov(t.T))[1][:, -1]

    def kinds(sign_of):
        result = rs.bootstrap(
            table, lambda t: (v := first_axis(t)) * np.sign(v[sign_of]), n_resamples=1999, rng=1
        )
        return {finding.kind for finding in result.diagnose()}

    assert "two_humps" in kinds(0) and not {"heavy_tails", "dominant"} & kinds(0)
    assert "two_humps" not in kinds(1)
