import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import Z_LIMIT, assert_drawn_from, assert_frequencies, corr, dataset, example, from_r
from scipy import signal, stats

import restrap as rs
from restrap._base.data.sample import Sample

LH = dataset("lh")
SCHEMES = [
    rs.MovingBlock(4),
    rs.CircularBlock(5),
    rs.NonOverlappingBlock(7),
    rs.Stationary(3.5),
    rs.GeneralizedBlock({1: 1, 6: 2}, starts=np.arange(48) % 5),
    rs.GeneralizedBlock(stats.poisson(2, loc=1)),
]


def indices(n, scheme, count):
    return np.array(list(rs.indices(n, scheme, n_resamples=count, rng=1)))


@pytest.mark.parametrize(
    ("name", "scheme"),
    [("moving", rs.MovingBlock), ("circular", rs.CircularBlock), ("stationary", rs.Stationary)],
)
def test_standard_errors_against_r(name, scheme):
    result = rs.bootstrap(LH, "mean", scheme=scheme(4), n_resamples=49_999, rng=1)
    assert result.standard_error == pytest.approx(
        from_r("lh mean")[f"{name}_se_length_4"], rel=0.02
    )


@pytest.mark.parametrize(
    ("scheme", "starts"),
    [(rs.MovingBlock, range(7)), (rs.CircularBlock, range(10)), (rs.NonOverlappingBlock, (0, 4))],
)
def test_blocks_of_four_on_ten_values_against_enumeration(scheme, starts):
    every = (np.array(list(itertools.product(starts, repeat=3)))[:, :, None] + np.arange(4)) % 10
    code = np.random.default_rng(0).random(10) * 1000
    assert_drawn_from(indices(10, scheme(4), 60_000) @ code, every.reshape(-1, 12)[:, :10] @ code)


@pytest.mark.parametrize("length", [1, 2.5, 30])
def test_the_stationary_bootstrap_is_its_markov_chain(length):
    rows = indices(40, rs.Stationary(length), 50_000)
    law = np.full(40, 1 / length / 40)
    law[1] += 1 - 1 / length
    steps = np.diff(rows) % 40
    for position in (0, 17, 38):
        assert_frequencies(np.bincount(rows[:, position]), np.ones(40))
        assert_frequencies(np.bincount(steps[:, position], minlength=40), law)
    unbroken = stats.binom.pmf(np.arange(40), 39, law[1])
    assert_frequencies(np.bincount((steps == 1).sum(axis=1), minlength=40), unbroken)


def test_generalized_blocks_follow_their_laws():
    starts = np.bincount([0, 10, 10, 10], minlength=30)
    rows = indices(30, rs.GeneralizedBlock({2: 1, 5: 4}, starts), 20_000)
    assert_frequencies(np.bincount(rows[:, 0], minlength=30), starts)
    assert_frequencies(np.bincount(rows[:, 2] % 10 == 2), [1, 4])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_prefix_sums_equal_the_gathered_rows(scheme):
    table = np.c_[LH, LH[::-1] ** 2] + 1e6
    gathered = table[indices(48, scheme, 200)] - 1e6
    for name, expected in [("var", gathered.var(axis=1)), ("corr", [corr(*g.T) for g in gathered])]:
        found = rs.bootstrap(table, name, scheme=scheme, n_resamples=200, rng=1).replicates
        assert_allclose(found, expected, rtol=1e-9, atol=1e-12)
    found = rs.bootstrap(table, "median", scheme=scheme, n_resamples=200, rng=1).replicates
    assert_allclose(found - 1e6, np.median(gathered, axis=1), atol=1e-9)


@given(st.integers(700, 40_000), st.floats(1, 300))
def test_long_series_cross_batches_of_blocks(n, length):
    x = np.random.default_rng(n).random(n)
    found = rs.bootstrap(x, "mean", scheme=rs.Stationary(length), n_resamples=3, rng=1).replicates
    assert_allclose(found, x[indices(n, rs.Stationary(length), 3)].mean(axis=1), rtol=1e-12)


def test_each_resamples_error_comes_from_its_blocks():
    x, y = example("rr", 600)
    run = rs.bootstrap(
        (x, y), "ratio", scheme=rs.CircularBlock(7), n_resamples=20, rng=1
    )._replicates
    for rows, found in zip(
        indices(600, rs.CircularBlock(7), 20), run.with_errors.errors, strict=True
    ):
        influence = (x[rows] - x[rows].sum() / y[rows].sum() * y[rows]) / y[rows].sum()
        assert found == pytest.approx(np.linalg.norm(np.add.reduceat(influence, range(0, 600, 7))))


def test_the_estimates_own_error_is_the_long_run_one():
    x = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=200_000))
    run = rs.bootstrap(x, "mean", scheme=rs.MovingBlock(10), n_resamples=2, rng=1)._replicates
    assert run.own_error[0] * 200_000**0.5 == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_expected_counts(scheme):
    sampler = scheme._bind(Sample((LH,)), (1, 2))
    counts, expected = sampler.counts(0, 100_000), sampler.expected_counts()
    misses = np.abs(counts.mean(axis=0) - (1 if expected is None else expected))
    assert (misses <= (Z_LIMIT + 1) * stats.sem(counts) + 1e-9).all()


@pytest.mark.parametrize("method", ["auto", "basic", "percentile", "symmetric"])
def test_intervals_are_centred_though_moving_blocks_slight_the_ends(method):
    x = np.random.default_rng(0).normal(size=100)
    x[:2] += 12
    result = rs.bootstrap(x, "mean", scheme=rs.MovingBlock(20), n_resamples=40_000, rng=1)
    assert result.replicates.mean() < result.estimate - 0.7 * result.standard_error
    assert abs(result.bias) < 0.03 * result.standard_error
    low, high = result.interval(method, 0.5)
    assert low < result.estimate < high


@pytest.mark.parametrize("method", ["bca", "bc"])
def test_bca_is_refused(method):
    with pytest.raises(ValueError, match=r"not valid under this Stationary.*studentized"):
        rs.bootstrap(LH, "mean", scheme=rs.Stationary(), n_resamples=99).interval(method)


def test_politis_white_lengths():
    assert rs.block_length(LH) == pytest.approx((2.61, 2.99), abs=0.005)
    assert rs.bootstrap(LH, "mean", scheme=rs.MovingBlock(), n_resamples=9).scheme.length == 3
    noise = np.random.default_rng(0).normal(size=10**6)
    table = np.c_[noise, signal.lfilter([1], [1, -0.5], noise)]
    in_theory = (2 * 0.5 / (1 - 0.5**2)) ** (2 / 3) * 100
    assert rs.block_length(table).stationary[1] == pytest.approx(in_theory, rel=0.1)
    chosen = rs.bootstrap(table, "mean", scheme=rs.Stationary(), n_resamples=2).scheme
    assert chosen.length == rs.block_length(table).stationary.max()


@given(st.lists(st.integers(0, 3), min_size=2, max_size=9))
def test_a_length_is_defined_for_any_short_series(values):
    assert all(1 <= length < len(values) for length in rs.block_length(values))


@pytest.mark.parametrize(
    "scheme", [rs.Stationary(), rs.MovingBlock(), rs.Sieve(), rs.Autoregressive(1)]
)
def test_a_constant_series(scheme):
    with pytest.warns(rs.RestrapWarning, match="degenerate"):
        assert rs.bootstrap([3] * 8, "mean", scheme=scheme).interval() == (3, 3)


def test_gaps_are_warned_of_but_missing_ends_are_not():
    options = {"scheme": rs.Stationary(), "nan_policy": "omit", "n_resamples": 9}
    assert rs.bootstrap([np.nan, *LH, np.nan], "mean", **options).estimate == pytest.approx(2.4)
    for statistic in ("mean", rs.stats.ar(1, tuples=True)):
        with pytest.warns(rs.RestrapWarning, match="1 missing row.*inside the series"):
            rs.bootstrap(np.insert(LH, 9, np.nan), statistic, **options)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rs.MovingBlock(48), "only 48 rows"),
        (lambda: rs.CircularBlock(2.5), "whole number"),
        (lambda: rs.NonOverlappingBlock(25), "only one block"),
        (lambda: rs.Stationary(0.1), "pass 1 / p"),
        (lambda: rs.GeneralizedBlock([0, 3]), "at least 1"),
        (lambda: rs.GeneralizedBlock(stats.poisson(3)), "loc=1"),
        (lambda: rs.GeneralizedBlock(3, [1, 2]), "2 weights"),
        (lambda: rs.GeneralizedBlock({3: -1}), "not negative"),
    ],
)
def test_lengths_that_do_not_fit(make, words):
    with pytest.raises(ValueError, match=words):
        rs.bootstrap(LH, "mean", scheme=make())


def test_indices_need_a_length():
    with pytest.raises(ValueError, match="give a length"):
        rs.indices(10, rs.Stationary())


@pytest.mark.parametrize("scheme", [*SCHEMES, rs.Sieve(), rs.FrequencyDomain(), rs.Subsample(9)])
@pytest.mark.parametrize("statistic", ["var", "iqr"])
def test_threads_and_extending_change_nothing(scheme, statistic):
    long = rs.bootstrap(LH, statistic, scheme=scheme, n_resamples=20_000, rng=1, workers=3)
    pieces = rs.bootstrap(LH, statistic, scheme=scheme, n_resamples=13, rng=1).extend(19_987)
    assert_array_equal(pieces.replicates, long.replicates)
    assert pieces.interval() == long.interval()


@pytest.mark.parametrize("drift", [0, 0.1, 1], ids=["no misses", "a few", "mostly misses"])
@pytest.mark.parametrize("scheme", [rs.Stationary(40), rs.MovingBlock(25)])
def test_quantiles_by_window_are_those_of_the_resamples(scheme, drift):
    steps = np.random.default_rng(0).normal(size=5000)
    x, levels = (steps + drift * np.sin(np.arange(5000) / 50) * 9).round(2), [0, 0.5, 0.999]
    options = {"scheme": scheme, "n_resamples": 200, "rng": 1}
    with pytest.warns(rs.ReliabilityWarning, match="minimum or maximum"):
        ours = rs.bootstrap(x, rs.stats.quantile(levels), **options).replicates
    expected = [np.quantile(each, levels) for each in rs.resamples(x, **options)]
    np.testing.assert_allclose(ours, expected, atol=1e-12)
