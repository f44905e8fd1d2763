import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restrap._core import selection
from restrap.stats._ranks.sorted import SortedColumn, SortedWindows


def check_partition(values, ranks, **options):
    rows = np.array([values], float)
    steps = selection.partition(rows, np.array(ranks, np.int64), **options)
    ordered = np.sort(values)
    np.testing.assert_array_equal(np.sort(rows[0]), ordered)
    for k in ranks:
        assert rows[0, : k + 1].max() == rows[0, k] == rows[0, k:].min() == ordered[k]
    return steps


@given(
    st.lists(st.floats(allow_nan=False) | st.integers(0, 3), min_size=1, max_size=200),
    st.sampled_from([0, 6]),
    st.data(),
)
def test_agrees_with_sorting(values, passes, data):
    ranks = data.draw(st.sets(st.integers(0, len(values) - 1), min_size=1, max_size=5))
    check_partition(values, sorted(ranks), passes=passes)


def against_the_sample(n):
    """The smallest values sit exactly where the pivot's sample looks."""
    values, size = np.arange(n, dtype=float), int(2 * np.sqrt(n))
    values[:: n // size] -= 2 * n
    return values


PATTERNS = {
    "random": lambda n: np.random.default_rng(0).random(n),
    "sorted": np.arange,
    "reversed": lambda n: np.arange(n)[::-1],
    "constant": np.ones,
    "two values": lambda n: np.arange(n) % 2,
    "mostly zeros": lambda n: np.arange(n) * (np.arange(n) % 10 == 0),
    "organ pipe": lambda n: np.minimum(np.arange(n), np.arange(n)[::-1]),
    "sawtooth": lambda n: np.arange(n) % int(np.sqrt(n) / 2),
    "against the sample": against_the_sample,
}


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("n", [601, 200_000])
def test_steps_are_linear(pattern, n):
    for k in (0, n // 10, n // 2, n - 1):
        assert check_partition(PATTERNS[pattern](n), [k]) < 8 * n
        # Whatever the input, the guesses end after six passes and this bound takes over.
        assert check_partition(PATTERNS[pattern](n), [k], passes=0) < 20 * n


def test_ranks_outside_the_windows_are_still_right():
    values = np.random.default_rng(0).random(50_000)
    windows = SortedWindows(SortedColumn(values), np.array([0.001, 0.25, 0.251, 0.9]))
    for ranks in ([[12_400, 12_600], [45_000, 45_001]], [[3, 30_000]], [[20_000, 20_001]]):
        np.testing.assert_array_equal(windows.take(np.array(ranks)), np.sort(values)[ranks])
