import numpy as np
import pytest
from oracles import FALSE_ALARM, assert_frequencies
from scipy import stats

from restrap._base.seeds import numpy_generator, root_key
from restrap._core import gather, isa, pcg, small, variates

KEY = root_key(7)


def words(key, start, shape):
    out = np.empty(shape, np.uint64)
    pcg.raw_words(key, start, out)
    return out


@pytest.mark.parametrize("replicate", [0, 1, 2**40])
def test_words_are_numpys_pcg64dxsm(replicate):
    expected = numpy_generator(KEY, replicate).bit_generator.random_raw(1000)
    np.testing.assert_array_equal(words(KEY, replicate, (1, 1000))[0], expected)


def test_lanes_are_pcg_rxs_m_xs():
    out = np.empty((1, 20, isa.lanes()), np.uint64)
    isa.lane_words(KEY, 5, out)
    for lane, (state, increment) in enumerate(words(KEY, 5, (isa.lanes(), 2)).tolist()):
        for found in out[0, :, lane].tolist():
            word = ((state >> (state >> 59) + 5) ^ state) * 12605985483714917081 % 2**64
            assert found == word ^ word >> 43
            state = (state * 6364136223846793005 + (increment | 1)) % 2**64


def rows_of_a_small_resample(replicate, n, draws):
    """16 bits of a lane for each; one that would be biased is drawn again from another stream."""
    whole = pcg.stream_state(KEY, replicate)[0]
    state, increment, rows = whole >> 64, whole % 2**64 | 1, []
    for first in range(0, draws, 4):
        word = ((state >> (state >> 59) + 5) ^ state) * 12605985483714917081 % 2**64
        word ^= word >> 43
        state = (state * 6364136223846793005 + increment) % 2**64
        products = [(word >> 16 * j) % 2**16 * n for j in range(min(4, draws - first))]
        rows += [each >> 16 for each in products if each % 2**16 >= 2**16 % n]
    again = words(pcg.child_key(KEY, 0), replicate, (1, draws))[0, : draws - len(rows)]
    return rows + [word * n >> 64 for word in again.tolist()]


@pytest.mark.parametrize(("n", "draws"), [(2, 1), (7, 7), (30, 30), (241, 241), (241, 2), (9, 256)])
def test_the_small_kernel_sums_the_rows_that_its_lanes_draw(n, draws):
    ones, counts = np.ones((n, 1)), np.empty((1, n, 150))
    flags, no_products = np.eye(n)[:, np.newaxis], np.empty((0, 2), np.int64)
    small.Gatherer(flags, ones, 0 * ones, no_products).sums(KEY, 11, draws, counts)
    twin = [np.bincount(rows_of_a_small_resample(11 + b, n, draws), None, n) for b in range(150)]
    np.testing.assert_array_equal(counts[0].T, twin)


def test_neighbouring_seeds_and_replicates_differ_in_state_and_increment():
    streams = [pcg.stream_state(root_key(seed), b) for seed in range(50) for b in range(50)]
    for part in zip(*streams, strict=True):
        assert len(set(part)) == 2500
        flipped = sum((a ^ b).bit_count() for a, b in zip(part[::2], part[1::2], strict=True))
        assert 0.49 < flipped / (1250 * 128) < 0.51  # five standard errors or more


def test_long_seeds_use_all_their_bits():
    assert len({root_key(seed) for seed in (1, 2**64, 2**64 + 1, 2**200 + 1)}) == 4


@pytest.mark.parametrize("n", [1, 2, 7, 1000, 16385, 2**31 + 1, 3 * 2**61])
def test_indices_are_digits_of_lemires_method(n):
    per_word = max([1, *(k for k in range(1, 9) if n**k <= 2**59)])
    expected = []
    for word in words(KEY, 3, (1, 400))[0].tolist():
        value, leftover = divmod(word * n**per_word, 2**64)
        if leftover >= 2**64 % n**per_word:
            expected += [value // n**k % n for k in reversed(range(per_word))]
    out = np.empty((1, 101), np.int64)
    gather.fill_indices(KEY, 3, n, out)
    assert out[0].tolist() == expected[:101]


def test_a_bound_where_skipping_rejection_would_show():
    out = np.empty((1, 30000), np.int64)
    gather.fill_indices(KEY, 0, 3 * 2**61, out)
    assert_frequencies(np.bincount(out[0] % 3), np.ones(3))


@pytest.mark.parametrize(
    ("trials", "p"),
    [(1, 0.5), (12, 0.3), (19, 0.5), (20, 0.5), (40, 0.74), (10**4, 0.001), (777, 0.2)],
)
def test_binomial_frequencies(trials, p):
    out = np.empty(10**6, np.int64)
    variates.fill_binomial(KEY, np.full_like(out, trials), p, out)
    law = stats.binom.pmf(np.arange(trials + 1), trials, p)
    assert_frequencies(np.bincount(out, minlength=trials + 1), law)


def test_binomial_with_ten_billion_trials():
    out = np.empty(200_000, np.int64)
    variates.fill_binomial(KEY, np.full_like(out, 10**10), 0.3, out)
    assert stats.kstest(out, stats.norm(3e9, np.sqrt(2.1e9)).cdf).pvalue > FALSE_ALARM


def test_normal_variates_follow_their_law_into_the_tail():
    out = np.empty((400, 20_000))
    variates.fill_normal(KEY, 0, out)
    edges = np.concatenate([[-np.inf], np.arange(-4.6, 4.61, 0.02), [np.inf]])
    assert_frequencies(np.histogram(out, edges)[0], np.diff(stats.norm.cdf(edges)))
    assert abs(np.corrcoef(out[:, 1:].ravel(), out[:, :-1].ravel())[0, 1]) < 5 / out.size**0.5
