"""Each route's replicates have the bootstrap's distribution."""

import warnings

import numpy as np
import pytest
from oracles import (
    BUILT_INS,
    all_resamples,
    assert_drawn_from,
    assert_frequencies,
    assert_same_law,
    example,
)
from scipy import stats

import restrap as rs
from restrap._schemes.rows.counted import collapse_repeats

SEED_WITH_OVERLAP = 3  # so that labels do not follow scores exactly, and the statistic varies


def replicates(data, statistic, count, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RestrapWarning)
        return rs.bootstrap(data, statistic, n_resamples=count, rng=1, **options).replicates


@pytest.mark.parametrize("name", BUILT_INS)
@pytest.mark.parametrize("n", [4, 5])
def test_built_ins_against_full_enumeration(name, n):
    statistic, twin, kinds = BUILT_INS[name]
    data = example(kinds, n, seed=SEED_WITH_OVERLAP)
    multisets, counts = np.unique(np.sort(all_resamples(n)), axis=0, return_counts=True)
    with np.errstate(all="ignore"):
        outcomes = np.repeat([twin(*(c[rows] for c in data)) for rows in multisets], counts)
    outcomes = outcomes[np.abs(outcomes) < 1e12]  # NaN, or a division by rounding error
    assert_drawn_from(replicates(data, statistic, 100_000, paired=True), outcomes)


@pytest.mark.parametrize(
    "statistic",
    [
        rs.stats.opaque(lambda x: x.mean()),
        rs.stats.vectorized(np.mean),
        rs.stats.weighted(lambda x, p: p @ x),
    ],
)
def test_callables_against_full_enumeration(statistic):
    x = 5.0 ** np.arange(4)
    assert_drawn_from(replicates(x, statistic, 20_000), x[all_resamples(4)].mean(axis=1))


def test_gathered_rows_come_in_random_order():
    code = replicates([0, 1, 2], rs.stats.vectorized(lambda x, axis: x @ [1, 3, 9]), 30_000)
    assert_frequencies(np.bincount(code.astype(int)), np.ones(27))


@pytest.mark.parametrize("name", ["mean", "var", "corr", "iqr", "mad", "trimmed", "auc"])
def test_built_ins_against_gathering_on_a_longer_sample(name):
    statistic, twin, kinds = BUILT_INS[name]
    data = example(kinds, 301)
    gathered = replicates(data, rs.stats.opaque(twin), 3000, paired=True)
    assert_same_law(replicates(data, statistic, 50_000), gathered)


@pytest.mark.parametrize(("n", "k"), [(101, 50), (10_001, 5000), (10_001, 9900), (10_001, 1)])
def test_an_order_statistic_has_its_exact_law(n, k):
    data = np.random.default_rng(0).permutation(n)
    ranks = replicates(data, rs.stats.quantile(k / (n - 1)), 400_000).round().astype(int)
    at_most = stats.binom.sf(k, n, np.arange(1, n + 1) / n)
    assert_frequencies(np.bincount(ranks, minlength=n), np.diff(at_most, prepend=0).clip(1e-300))


def test_conversions_are_binomial():
    x = np.arange(5000) % 50 == 0
    assert sorted(collapse_repeats(x[None].astype(float))[1]) == [4900]
    successes = replicates(x, "sum", 200_000)
    law = stats.binom.pmf(np.arange(5001), 5000, 0.02)
    assert_frequencies(np.bincount(successes.astype(int), minlength=5001), law)


def test_collapsing_keeps_every_row():
    rng = np.random.default_rng(0)
    columns = rng.integers(2, size=(2, 70_000)) * np.array([[1.0], [-1.0]])
    columns[1, ::7] = rng.random(10_000)
    collapsed, repeats = collapse_repeats(columns)
    assert len(repeats) == 4
    weights = np.append(repeats, np.ones(collapsed.shape[1] - 4, int))
    restored = np.repeat(collapsed, weights, axis=1)
    np.testing.assert_array_equal(
        restored[:, np.lexsort(restored)], columns[:, np.lexsort(columns)]
    )


def test_mostly_zeros_against_gathering():
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=2000) * (rng.random(2000) < 0.05)
    assert_same_law(
        replicates(x, "std", 100_000), replicates(x, rs.stats.vectorized(np.std), 20_000)
    )


@pytest.mark.parametrize("stat", ["mean", "median", "mad"])
def test_independent_samples_are_drawn_independently(stat):
    x, twin = np.array([1.0, 3, 10]), BUILT_INS[stat][1]
    each = np.array([twin(x[rows]) for rows in all_resamples(3)])
    found = replicates((x, x), rs.stats.difference(stat), 50_000)
    assert_drawn_from(found, np.subtract.outer(each, each).ravel())


@pytest.mark.parametrize(("n", "size"), [(100, 10), (1000, 20), (1000, 500), (300, 900)])
def test_m_out_of_n_is_rescaled(n, size):
    (x,) = example("r", n)
    result = rs.bootstrap(x, "mean", scheme=rs.IID(size), n_resamples=40_000, rng=1)
    assert result.replicates.std() == pytest.approx(x.std() / size**0.5, rel=0.025)
    assert result.standard_error == pytest.approx(x.std() / n**0.5, rel=0.025)
    width = np.ptp(result.interval("percentile"))
    assert width == pytest.approx(3.92 * result.standard_error, rel=0.05)
    with pytest.raises(ValueError, match=r"not valid.*percentile"):
        result.interval("bca")
