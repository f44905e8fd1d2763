"""The default interval of a rate, and of a formula in counts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from same_resamples import quietly
from scipy import stats

import restrap as rs

FEW = {"n_resamples": 99, "rng": 1}


def flags(events, n):
    return (np.arange(n) < events) * 1.0


def default(data, statistic, *arguments, **options):
    return quietly(quietly(rs.bootstrap, data, statistic, **FEW, **options).interval, *arguments)


def wilson(events, n, level=0.95):
    """Where the score test rejects, with the events moved outward by a tenth."""
    z, ends = stats.norm.ppf((1 + level) / 2), []
    for side, k in ((min, max(events - 0.1, 0)), (max, min(events + 0.1, n))):
        ends.append(side(np.roots([n * (n + z * z), -n * (2 * k + z * z), k * k])))
    return np.array(ends)


@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
@pytest.mark.parametrize(("events", "n"), [(0, 10), (3, 1000), (15, 30), (57, 60), (60, 60)])
def test_a_rate_gets_wilsons_interval(events, n, level):
    found = default(flags(events, n), "mean", "auto", level)
    assert found.method == "wilson (adjusted)"
    assert_allclose(tuple(found), wilson(events, n, level), atol=1e-12)
    plain = stats.binomtest(events, n).proportion_ci(level, "wilson")
    assert_allclose(tuple(found), plain, atol=0.2 / n)


@pytest.mark.parametrize(("events", "poisson_limit"), [(1, 0.051293), (2, 0.355362)])
def test_very_few_events_get_the_poisson_limit(events, poisson_limit):
    wanted = np.array([poisson_limit / 500, wilson(events, 500)[1]])
    assert_allclose(tuple(default(flags(events, 500), "mean")), wanted, rtol=1e-5)
    assert_allclose(tuple(default(1 - flags(events, 500), "mean")), 1 - wanted[::-1], rtol=1e-7)


def test_the_exact_coverage_of_a_rate_never_dips_far():
    n, rates = 60, np.linspace(0.001, 0.999, 999)[:, np.newaxis]
    low, high = np.transpose([tuple(default(flags(k, n), "mean")) for k in range(n + 1)])
    chances = stats.binom.pmf(np.arange(n + 1), n, rates)
    coverage = (chances * ((low <= rates) & (rates <= high))).sum(axis=1)
    assert coverage.min() > 0.92 and 0.95 < coverage.mean() < 0.965


def test_all_successes_have_width_and_say_what_it_rests_on():
    result = rs.bootstrap([True] * 20, "mean", **FEW)
    with pytest.warns(rs.ReliabilityWarning, match="independent trial that gives 0 or 1"):
        found = result.interval()
    assert f" {found.low:.4f} " in repr(result) and "wilson" in repr(result)
    assert quietly(result.pvalue, found.low) == pytest.approx(0.05)
    assert quietly(result.interval, found.method) == found
    clustered = default([1] * 20, "mean", scheme=rs.Cluster(np.arange(20) // 5))
    assert_allclose(tuple(clustered), wilson(4, 4))


def test_every_way_to_write_a_rate_gets_the_same_interval():
    x, words = flags(4, 20), np.array(list("abcd") * 5)
    guesses = np.where(x == 1, words, "e")
    table = default(np.column_stack([np.arange(20), x]), "mean")
    groups = rs.bootstrap_by(np.append(x, 1 - x), np.arange(40) // 20, "mean", **FEW).interval()
    for found in (
        tuple(default(np.arange(20.0), lambda v: np.mean(v < 4))),
        tuple(default((words, guesses), lambda a, b: (a == b).mean(), paired=True)),
        tuple(rs.Stream("mean", **FEW).update(x[:7]).update(x[7:]).result().interval()),
        (table.low[1], table.high[1]),
        (groups.low[0], groups.high[0]),
    ):
        assert_allclose(found, wilson(4, 20), rtol=1e-12)
    assert_allclose(tuple(default(x, "sum")), 20 * wilson(4, 20), atol=0.11)


@pytest.mark.parametrize(
    ("first", "second", "wanted"),
    [  # Newcombe (1998), Statistics in Medicine 17, 873-890, method 10
        ((56, 70), (48, 80), (0.0524, 0.3339)),
        ((5, 56), (0, 29), (-0.0381, 0.1926)),
        ((0, 10), (0, 20), (-0.1611, 0.2775)),
    ],
)
def test_a_difference_of_rates_is_near_newcombes(first, second, wanted):
    data = flags(*first), flags(*second)
    for statistic in (rs.stats.difference("mean"), lambda a, b: a.mean() - b.mean()):
        found = default(data, statistic)
        assert found.method == "score (adjusted)"
        assert_allclose(tuple(found), wanted, atol=0.06 * np.ptp(wanted))


def test_a_ratio_of_rare_rates_is_near_the_conditional_interval():
    """Given 20 events in all, the first sample's number is binomial."""
    share = wilson(14, 20)
    found = default((flags(14, 5000), flags(6, 5000)), rs.stats.relative_change("mean"))
    assert_allclose(np.array(found) + 1, share / (1 - share), rtol=0.06)


def test_paired_rates_use_their_pairing_column_by_column():
    a, b = flags(700, 1000), np.roll(flags(680, 1000), 50)
    found = default((np.c_[a, a], np.c_[a, b]), rs.stats.difference("mean"), paired=True)
    reach = 1.96 * (a - b).std() / np.sqrt(1000)
    assert_allclose((found.low[1], found.high[1]), (0.02 - reach, 0.02 + reach), atol=0.05 * reach)
    assert -0.005 < found.low[0] < 0 < found.high[0] < 0.005


def test_a_flag_that_implies_another_never_counts_for_more():
    def recall(truth, predicted):
        return np.sum((truth == 1) & (predicted == 1)) / np.sum(truth == 1)

    low, high = default((flags(30, 200), flags(40, 200)), recall, paired=True)
    assert high == pytest.approx(1, abs=1e-12)
    assert low == pytest.approx(wilson(30, 30)[0], abs=0.02)


def test_a_variance_of_flags_can_reach_its_greatest_value():
    assert default(flags(7, 16), "var").high >= 0.25


@pytest.mark.parametrize("reduce", [np.mean, np.median])
def test_a_formula_that_folds_at_its_estimate_keeps_to_the_replicates(reduce):
    x = flags(10, 30) if reduce is np.mean else np.arange(30.0)
    result = rs.bootstrap((x, x), lambda a, b: abs(reduce(a) - reduce(b)), paired=False, rng=1)
    assert quietly(result.interval).low <= 0 and quietly(result.pvalue, 0) > 0.05
