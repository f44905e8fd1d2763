"""Ties, infinities and rounding in null distributions."""

import numpy as np
import pytest
from oracles import BUILT_INS, example

import restrap as rs

X, Y = example("rr", 40)


def test_pvalues_see_ties_in_decimal_data():
    whole, cents = (
        rs.bootstrap(np.array([1, 2, -3, 3, 1, 2, -1]) * by, "mean", n_resamples="exact")
        for by in (1, 0.01)
    )
    assert cents.pvalue(0, "percentile") == pytest.approx(whole.pvalue(0, "percentile"))


def test_an_infinite_statistic_is_extreme_not_missing():
    def ratio(a, b):
        return a.mean() / b.mean() if b.any() else np.inf

    found = rs.permutation_test(([3, 1, 2, 0, 4, 0], [0, 0, 0, 0, 1]), ratio, alternative="greater")
    assert found.pvalue == pytest.approx(36 / 462)


def test_equal_means_needs_a_statistic_of_the_means():
    with pytest.warns(rs.RestrapWarning, match="ignores the means"):
        rs.bootstrap_test((3 * X, Y), rs.stats.difference("var"), null="equal_means", rng=1)


def test_a_few_huge_null_values_make_no_ties():
    x, y = (np.random.default_rng(seed).gamma(2, size=4) for seed in (0, 1))
    plain, steep = (
        rs.permutation_test((x, y), statistic, alternative="greater").pvalue
        for statistic in (rs.stats.difference("mean"), lambda a, b: np.exp(30 * (a - b).mean()))
    )
    assert steep == plain < 1


@pytest.mark.parametrize("name", ["var", "skew", "kurtosis"])
@pytest.mark.filterwarnings("ignore:.*cannot reject")
def test_arrangements_far_from_the_data_keep_their_digits(name):
    x, twin = np.random.default_rng(0).gamma(2, size=6) + 1e6, rs.stats.opaque(BUILT_INS[name][1])
    for data, wrap, kind in (
        (x, lambda f: f, "paired"),
        ((x[:3], x[3:] - 1e6), rs.stats.difference, "independent"),
        ((x, x[::-1] - 1e6), rs.stats.difference, "paired"),
    ):
        ours, plain = (rs.permutation_test(data, wrap(f), kind=kind) for f in (name, twin))
        np.testing.assert_allclose(ours.null_distribution, plain.null_distribution, 1e-6, 1e-2)
