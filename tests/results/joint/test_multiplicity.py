"""Simultaneous intervals and adjusted p-values, against the normal law's and by enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import Z_LIMIT
from same_resamples import quietly
from scipy import integrate, optimize, stats

import restrap as rs


def related(n, columns, correlation, seed=0):
    """With means of exactly 0, variances of 1, and exactly that correlation."""
    table = np.random.default_rng(seed).normal(size=(n, columns + 1))
    basis = np.linalg.qr(table - table.mean(axis=0))[0] * n**0.5
    return correlation**0.5 * basis[:, :1] + (1 - correlation) ** 0.5 * basis[:, 1:]


def chance_within(z, columns, correlation, both=True):
    def given_shared(u):
        ends = (np.array([z, -z]) - correlation**0.5 * u) / (1 - correlation) ** 0.5
        return stats.norm.pdf(u) * (stats.norm.cdf(ends) @ [1, -both]) ** columns

    return integrate.quad(given_shared, -8, 8)[0]


@pytest.mark.parametrize("correlation", [0, 0.8])
@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_limits_hold_together_as_for_equally_related_normals(correlation, alternative):
    result = rs.bootstrap(related(900, 12, correlation), "mean", n_resamples=19999, rng=1)
    found = result.interval("normal", 0.95, alternative, simultaneous=True)
    held = chance_within(30 * found.high.mean(), 12, correlation, alternative == "two-sided")
    assert abs(held - 0.95) < Z_LIMIT * (0.95 * 0.05 / 19999) ** 0.5
    assert found.simultaneous and found.confidence_level == 0.95


def test_far_more_components_than_the_replicates_tails_can_show():
    result = rs.bootstrap(related(900, 300, 0), "mean", n_resamples=999, rng=1)
    wanted = optimize.brentq(lambda z: chance_within(z, 300, 0) - 0.95, 3, 5)
    high = result.interval("percentile", simultaneous=True).high
    # The most extreme of 999 replicates lies near 3.2, where 3.76 is needed.
    assert 30 * high.mean() == pytest.approx(wanted, rel=0.04)


def test_copies_cost_nothing_and_one_component_is_as_it_was():
    x = np.random.default_rng(0).normal(size=300)
    result = rs.bootstrap(np.column_stack([x] * 6), "mean", rng=1)
    joint, own = result.interval(simultaneous=True), result.interval()
    np.testing.assert_allclose(joint.high - joint.low, own.high - own.low, rtol=0.02)
    assert tuple(result[0].interval(simultaneous=True)) == tuple(result[0].interval())


def test_groups_are_independent_so_sidaks_level_serves():
    groups = rs.bootstrap_by(related(400, 1, 0)[:, 0], np.arange(400) % 4, "mean", rng=1)
    np.testing.assert_allclose(
        [*groups.interval(simultaneous=True)], [*groups.interval("auto", 0.95**0.25)]
    )


def test_a_band_for_a_line_nears_scheffes():
    x, errors = related(2000, 2, 0).T
    curve = rs.regression(x, x + errors, rng=1).curve(np.linspace(-30, 30, 201))
    band = curve.interval("normal", simultaneous=True)
    z = (band.high - band.low) / 2 / curve.standard_error
    np.testing.assert_allclose(z, stats.chi2.ppf(0.95, 2) ** 0.5, rtol=0.03)


def test_holm_and_fdr_are_the_textbook_rules():
    result = rs.bootstrap(related(400, 6, 0.3) + np.linspace(0, 0.16, 6), "mean", rng=1)
    raw = result.pvalue(0)
    np.testing.assert_allclose(result.pvalue(0, adjust="fdr"), stats.false_discovery_control(raw))
    holm = [min(1, max(np.sum(raw >= q) * q for q in raw if q <= p)) for p in raw]
    np.testing.assert_allclose(result.pvalue(0, adjust="holm"), holm)
    with pytest.raises(ValueError, match="'romano-wolf'"):
        result.pvalue(0, adjust="bonferroni")


def test_romano_wolf_steps_down_through_the_normal_law():
    z = np.array([2.6, 2.3, 1.9, 1.0, 0.5])
    result = rs.bootstrap(related(900, 5, 0.8) + z / 30, "mean", n_resamples=39999, rng=1)
    wanted = np.maximum.accumulate([1 - chance_within(z[j], 5 - j, 0.8) for j in range(5)])
    found = result.pvalue(0, "normal", adjust="romano-wolf")
    assert (abs(found - wanted) < 2 * Z_LIMIT * np.sqrt(wanted * (1 - wanted) / 39999)).all()
    assert (found[:3] < 0.8 * result.pvalue(0, "normal", adjust="holm")[:3]).all()


def test_a_plain_effect_is_found_among_more_components_than_holm_could_allow():
    table = related(400, 60, 0.2) + np.r_[0.5, np.zeros(59)]
    result = rs.bootstrap(table, "mean", n_resamples=999, rng=1)
    assert result.pvalue(0, adjust="romano-wolf")[0] < 0.01 < result.pvalue(0, adjust="holm")[0]


@given(st.integers(0, 999), st.sampled_from(["two-sided", "less", "greater"]))
def test_romano_wolf_lies_between_raw_and_holm(seed, alternative):
    rng = np.random.default_rng(seed)
    table = np.column_stack([rng.exponential(size=(25, 2)), rng.random(25) < 0.2, np.ones(25)])
    result = quietly(rs.bootstrap, table, "mean", n_resamples=299, rng=seed)
    raw, found, holm = (
        quietly(result.pvalue, [1, 0.6, 0.1, 1], alternative=alternative, adjust=each)
        for each in (None, "romano-wolf", "holm")
    )
    assert (raw <= found).all() and (found <= holm).all()


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_westfall_and_young_by_enumeration(alternative):
    table = related(10, 3, 0.5) * [1, 10, 0.1] + np.outer(np.arange(10) < 5, [2, 12, 0])
    splits = np.array([np.isin(range(10), x) for x in itertools.combinations(range(10), 5)])
    values = (splits * 2.0 - 1) @ table
    own = (values[:, None] <= values + 1e-12).mean(axis=1)
    if alternative == "two-sided":
        own = 2 * np.minimum(own, (values[:, None] >= values - 1e-12).mean(axis=1))
    order, wanted = own[0].argsort(), np.empty(3)
    steps = [np.mean(own[:, order[k:]].min(axis=1) <= own[0, order[k]]) for k in range(3)]
    wanted[order] = np.maximum.accumulate(steps)
    test = rs.permutation_test(
        (table[:5], table[5:]), rs.stats.difference("mean"), alternative=alternative
    )
    np.testing.assert_allclose(test.adjusted_pvalue, wanted)


def test_exports_can_be_simultaneous():
    pytest.importorskip("pandas")
    table = np.random.default_rng(4).normal(size=(60, 3))
    groups = rs.bootstrap_by(table[:, 0], np.arange(60) % 3, "mean", rng=1)
    for result in (rs.bootstrap(table, "mean", rng=1), groups):
        high = result.interval(simultaneous=True).high.tolist()
        assert high != result.interval().high.tolist()
        assert result.to_frame(simultaneous=True)["high"].tolist() == high
        assert result.to_dict(simultaneous=True)["interval"]["high"] == high
