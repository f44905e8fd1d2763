"""The default interval of a quantile, and of a formula in quantiles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from same_resamples import quietly
from scipy import optimize, stats

import restrap as rs

RNG = np.random.default_rng(0)
X, Y = RNG.lognormal(size=(2, 400))
FEW = {"n_resamples": 99, "rng": 1}


def default(data, statistic, *arguments, **options):
    return quietly(quietly(rs.bootstrap, data, statistic, **FEW, **options).interval, *arguments)


def hutson_rank(n, q, level):
    return optimize.brentq(lambda r: stats.beta.sf(q, r, n + 1 - r) - level, 1e-9, n + 1 - 1e-9)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
@pytest.mark.parametrize(("n", "q"), [(20, 0.5), (400, 0.03), (400, 0.9), (10**5, 0.999)])
def test_the_ranks_are_hutsons(n, q, level):
    """On the numbers 1 to n, a value is its rank."""
    found = default(RNG.permutation(n) + 1, rs.stats.quantile(q), "auto", level)
    wanted = [hutson_rank(n, q, each) for each in ((1 - level) / 2, (1 + level) / 2)]
    assert found.method == "hutson (adjusted)" and not found.notes and found.mc_error == (0, 0)
    assert_allclose(tuple(found), wanted, atol=0.004 * np.ptp(wanted))


def test_an_end_beyond_the_sample_is_extrapolated_and_says_how_many_rows_it_needs():
    x = np.sort(X[:100])
    with pytest.warns(rs.ReliabilityWarning, match="about 368 rows, and there are 100"):
        low, high = rs.bootstrap(x, rs.stats.quantile(0.99), **FEW).interval()
    scale = 1.3 * (x[-10:].mean() - x[-11])
    assert high == pytest.approx(x[-1] - scale * np.log(101 - hutson_rank(100, 0.99, 0.975)), 5e-3)
    assert_allclose(tuple(default(-x, rs.stats.quantile(0.01))), (-high, -low))
    assert default(X[:367], rs.stats.quantile(0.99)).notes
    assert not default(X[:368], rs.stats.quantile(0.99)).notes
    assert not default(x, rs.stats.quantile(0.99), "auto", 0.95, "greater").notes


def test_an_end_stops_at_zero_for_positive_data_and_at_a_value_that_rows_share():
    assert default([0.1, 2, 3, 5, 9, 10], rs.stats.quantile(0.05)).low == 0
    assert default([1, 2, 3, 3, 4, 4, 4, 5, 5], rs.stats.quantile(0.8)).high == 5


def test_every_way_to_write_a_quantile_gets_the_same_interval():
    wanted, kept = tuple(default(X, rs.stats.quantile(0.98))), np.arange(800) < 400
    both = np.append(X, Y)
    table = default(np.column_stack([Y, X]), rs.stats.quantile([0.5, 0.98]))
    named = default(X, lambda v: {"mean": v.mean(), "tail": np.quantile(v, 0.98)})
    groups = quietly(rs.bootstrap_by(both, kept, rs.stats.quantile(0.98), **FEW).interval)
    for found in (
        tuple(default(X, lambda v: np.percentile(v, 98))),
        tuple(default((both, kept), lambda v, k: np.quantile(v[k == 1], 0.98), paired=True)),
        (table.low[1, 1], table.high[1, 1]),
        (named.low[1], named.high[1]),
        (groups.low[1], groups.high[1]),
    ):
        assert_allclose(found, wanted, rtol=1e-12)
    assert_allclose(
        tuple(default(X, lambda v: -np.quantile(v, 0.98)))[::-1], -np.array(wanted), 2e-3
    )


@pytest.mark.parametrize(
    ("statistic", "paired", "variance"),
    [
        ("iqr", None, 0.25),
        (rs.stats.difference("median"), False, 0.5),
        (rs.stats.difference("median"), True, 0.5 - np.arcsin(0.8) / np.pi),
    ],
)
def test_a_formula_in_quantiles_has_the_width_of_the_limit_law(statistic, paired, variance):
    """Of evenly spaced values, whose density is 1."""
    n = 20_000
    normals = RNG.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], n).T
    x, y = stats.rankdata(normals, axis=1) / n
    found = default(x if paired is None else (x, y), statistic, paired=paired)
    assert found.high - found.low == pytest.approx(2 * 1.96 * np.sqrt(variance / n), rel=0.03)


def test_copies_within_clusters_add_nothing():
    """So the interval is Woodruff's on the distinct values, with their degrees of freedom."""
    x = np.arange(1.0, 201)
    found = default(x.repeat(8), "median", scheme=rs.Cluster(x.repeat(8)))
    assert found.method == "woodruff (adjusted)"
    reach = stats.t.ppf(0.975, 199) * 200 * np.sqrt(0.25 / 199)
    assert_allclose(tuple(found), (100.5 - reach, 100.5 + reach), atol=0.6)


def test_a_tail_quantile_is_covered():
    """True rates are near .95 and .80; 500 trials put .89 five standard errors from each."""
    options = {"n_trials": 500, "n_resamples": 199, "rng": 1}
    ours, plain = (
        rs.coverage(
            lambda g: g.exponential(size=300),
            np.log(100),
            rs.stats.quantile(0.99),
            method=m,
            **options,
        )
        for m in ("auto", "percentile")
    )
    assert plain.coverage < 0.89 < ours.coverage < 0.99
