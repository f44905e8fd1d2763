"""The counts kernels against the multinomial law. Segments hold at most 16,384 rows."""

import numpy as np
import pytest
from oracles import FALSE_ALARM, Z_LIMIT, all_resamples, assert_drawn_from, assert_frequencies
from scipy import stats

from restrap._core import counts, small
from restrap._schemes.rows.counted import Law

KEY = (11, 12)
AWKWARD = [39, 40, 41, 127, 129, 1009, 16384, 16385, 40009]


def draw(n, replicates, size=None, start=0):
    out = np.empty((replicates, n))
    counts.fill_counts(KEY, start, Law.MULTINOMIAL, size or n, out)
    return out


def assert_binomial(values, trials, p):
    law = stats.binom.pmf(np.arange(trials + 1), trials, p)
    assert_frequencies(np.bincount(values.astype(int).ravel(), minlength=trials + 1), law)


def test_against_full_enumeration():
    code = 6.0 ** np.arange(5)
    assert_drawn_from(draw(5, 200_000) @ code, code[all_resamples(5)].sum(axis=1))


# Each share of the rows has a coarse law and patches of its own; 0.866 has the most patches.
SHARES = [(1009, 130), (1009, 260), (1009, 750), (16384, 14189), (1009, 960), (40009, 20000)]


@pytest.mark.parametrize(("n", "size"), [*((n, n) for n in AWKWARD), *SHARES])
def test_totals_and_tail_frequencies(n, size):
    """3e7 counts see the frequency of a 5 to 2%, and reach counts of 8."""
    frequencies = np.zeros(size + 1)
    step = 3 * 10**6 // n
    for start in range(0, 10 * step, step):
        block = draw(n, step, size, start)
        assert (block.sum(axis=1) == size).all()
        frequencies += np.bincount(block.astype(int).ravel(), minlength=size + 1)
    assert_frequencies(frequencies, stats.binom.pmf(np.arange(size + 1), size, 1 / n))


@pytest.mark.parametrize("n", AWKWARD)
def test_each_rows_mean_and_variance(n):
    block = draw(n, max(600, 4 * 10**6 // n))
    assert stats.chisquare(block.sum(axis=0)).pvalue > FALSE_ALARM
    for row in (0, n // 2, n - 1):
        assert_binomial(block[:, row], n, 1 / n)


@pytest.mark.parametrize(("n", "size"), [(41, 41), (48, 41), (160, 41)])
def test_draws_are_removed_evenly(n, size):
    """Half of all resamples lose draws. A bias to or from full words of eight rows would show in
    their totals, and one by place in a word would show in the rows' means."""
    step = 10**7 // n
    block = np.vstack([draw(n, step, size, i * step).astype(np.int8) for i in range(4)])
    assert_binomial(block[:, :8].sum(axis=1), size, 8 / n)
    assert_binomial(block[:, 7::8].sum(axis=1), size, n // 8 / n)
    assert stats.chisquare(block.sum(axis=0)).pvalue > FALSE_ALARM
    pairs = (block * (block - 1)).sum(axis=1)
    assert abs(pairs.mean() - size * (size - 1) / n) < Z_LIMIT * stats.sem(pairs)


@pytest.mark.parametrize("lag", [1, 7, 8, 128])
def test_neighbouring_rows_and_replicates_are_unrelated(lag):
    n = 1009
    block = draw(n, 4000) - 1
    across_rows, across_replicates = block[:, lag:] * block[:, :-lag], block[lag:] * block[:-lag]
    assert abs(across_rows.mean() + 1 / n) * np.sqrt(across_rows.size) < Z_LIMIT
    assert abs(across_replicates.mean()) * np.sqrt(across_replicates.size) < Z_LIMIT


def sums_of(columns, replicates, repeats=(), factors=(), draws=None):
    columns, repeats = np.array(columns, float), np.array(repeats, np.int64)
    factors = np.array(factors, np.int64).reshape(-1, 2)
    width = len(columns)
    out = np.empty((width + len(factors), replicates, 1))
    draws = draws or columns.shape[1]
    counts.feature_sums(
        KEY,
        0,
        Law.MULTINOMIAL,
        draws,
        None,
        columns,
        repeats,
        np.ones(width),
        np.zeros(width),
        factors,
        0,
        out,
        lambda: None,
    )
    return out[:, :, 0]


@pytest.mark.parametrize("n", [129, 16385, 40009])
def test_covariance_across_tiles_and_segments(n):
    edges = np.array([0, 128, (n + 128) // 2, n]) if n > 129 else np.array([0, 64, 128, 129])
    parts = np.arange(n) >= edges[:-1, None]
    parts &= np.arange(n) < edges[1:, None]
    totals, p = sums_of(parts, 20000), np.diff(edges) / n
    for total, share in zip(totals, p, strict=True):
        assert_binomial(total, n, share)
    centred = totals - n * p[:, None]
    for a, b in [(0, 1), (0, 2), (1, 2)]:
        products = centred[a] * centred[b]
        assert abs(products.mean() + n * p[a] * p[b]) < Z_LIMIT * stats.sem(products)


@pytest.mark.parametrize("n", [2, 7, 8, 9, 127, 128, 129, 257, 16385])
@pytest.mark.parametrize("products", [0, 1, 2, 3, 4, 5])
def test_sums_equal_counts_times_features(n, products):
    x, y = np.random.default_rng(n).uniform(-1, 1, (2, n))
    features = np.array([x, y, x * y, x * x, x * y * x * x, y * y, x**3])[: 2 + products]
    found = sums_of([x, y], 37, factors=[(0, 1), (0, 0), (2, 3), (1, 1), (0, 3)][:products])
    np.testing.assert_allclose(found, features @ draw(n, 37).T, rtol=0, atol=1e-12 * n**0.5)


def test_repeated_rows_take_their_share():
    repeats, singles = [700, 5, 195], 100
    columns = np.hstack([np.eye(4)[:, :3], np.outer(np.eye(4)[3], np.ones(singles))])
    totals = sums_of(columns, 50_000, repeats, draws=1000)
    assert (totals.sum(axis=0) == 1000).all()
    for total, share in zip(totals, [*repeats, singles], strict=True):
        assert_binomial(total, 1000, share / 1000)


def small_sums(columns, replicates, draws):
    ones, out = np.ones((len(columns), 1)), np.empty((1, len(columns), replicates))
    table = np.ascontiguousarray(columns[:, np.newaxis], float)
    small.Gatherer(table, ones, 0 * ones, np.empty((0, 2), np.int64)).sums(KEY, 0, draws, out)
    return out[0]


def test_small_samples_against_full_enumeration():
    code = 6.0 ** np.arange(5)
    found = small_sums(np.array([code, np.ones(5)]), 200_000, 5)
    assert_drawn_from(found[0], code[all_resamples(5)].sum(axis=1))


@pytest.mark.parametrize("n", [3, 100, 241, 256])
def test_small_samples_are_unbiased_where_rejection_matters(n):
    """Without rejection, the rows that 16 bits favour would gain one part in 65536 / n."""
    favoured = np.bincount(np.arange(65536) * n >> 16) > 65536 // n
    columns = np.array([np.ones(n), favoured | (n == 256), np.arange(n) == n - 1, np.arange(n) < 2])
    found = small_sums(columns.astype(float), 500_000, n)
    assert (found[0] == n).all()
    for total, share in zip(found[1:], columns[1:].mean(axis=1), strict=True):
        if share < 1:
            assert_binomial(total, n, share)
            assert abs(total.mean() - n * share) < Z_LIMIT * stats.sem(total)


@pytest.mark.parametrize("n", [3, 1009, 16385])
def test_poisson_counts(n):
    block = np.empty((max(2000, 3 * 10**6 // n), n))
    counts.fill_counts(KEY, 0, Law.POISSON, n, block)
    for values, mean in [(block, 1), (block[:, -1], 1), (block[:, -2:].sum(axis=1), 2)]:
        found = np.bincount(values.astype(int).ravel(), minlength=2 * mean + 30)
        assert_frequencies(found, stats.poisson.pmf(np.arange(len(found)), mean))
    squares = (block.sum(axis=1) - n) ** 2
    assert abs(squares.mean() - n) < Z_LIMIT * stats.sem(squares)


@pytest.mark.parametrize(("n", "size"), [(9, 4), (9, 1), (1001, 40), (1001, 490), (20_001, 19_000)])
def test_subset_counts(n, size):
    block = np.empty((max(1000, 10**6 // n), n))
    counts.fill_counts(KEY, 0, Law.SUBSET, size, block)
    assert (block.sum(axis=1) == size).all() and block.max() == 1
    for part in (block[:, : n // 2], block[:, -1:]):
        law = stats.hypergeom.pmf(np.arange(n + 1), n, part.shape[1], size)
        assert_frequencies(np.bincount(part.sum(axis=1).astype(int), minlength=n + 1), law)
