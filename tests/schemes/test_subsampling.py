import itertools

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from oracles import assert_drawn_from, dataset, example

import restrap as rs
from restrap._base.data.sample import Sample
from restrap._schemes.rows.rate import Nested

LH = dataset("lh")
UNIFORMS = np.random.default_rng(0).random(10_000)


@pytest.mark.parametrize("rate", [0.5, np.sqrt])
def test_geyers_interval(rate):
    result = rs.bootstrap(LH, rs.stats.ar(1), scheme=rs.Subsample(8, rate, blocks=True))
    assert result.estimate == pytest.approx(0.5857651246, abs=1e-10)
    assert len(result.replicates) == 41
    assert_allclose(result.interval("basic"), (0.4719918145, 0.8641141280), rtol=1e-8)
    assert result.standard_error == pytest.approx(result.replicates.std(ddof=1) * (8 / 48) ** 0.5)


@pytest.mark.parametrize("size", [5, 40])
def test_all_blocks_in_order(size):
    x = UNIFORMS[:300] + 1e4
    found = rs.bootstrap(x, "var", scheme=rs.Subsample(size, blocks=True)).replicates
    assert_allclose(found, sliding_window_view(x - 1e4, size).var(axis=1), rtol=1e-10)


@pytest.mark.parametrize(("n", "size"), [(5, 3), (12, 3)])
def test_subsamples_are_uniform_over_ordered_choices(n, size):
    rows = np.array(list(rs.indices(n, rs.Subsample(size), n_resamples=100_000, rng=1)))
    code = float(n) ** np.arange(size)
    assert_drawn_from(rows @ code, np.array(list(itertools.permutations(range(n), size))) @ code)


def test_a_small_subsample_of_three_billion_rows():
    rows = next(rs.indices(3 * 10**9, rs.Subsample(500), rng=1))
    assert len(set(rows)) == 500
    assert 2**31 < rows.max() < 3 * 10**9


@pytest.mark.parametrize(("replace", "factor"), [(True, 1), (False, (1 - 2500 / 10_000) ** 0.5)])
def test_the_standard_error_of_a_mean(replace, factor):
    result = rs.bootstrap(UNIFORMS, "mean", scheme=rs.Subsample(2500, replace=replace), rng=1)
    assert result.standard_error == pytest.approx(factor * UNIFORMS.std() / 100, rel=0.04)


def test_a_one_sided_interval_for_a_maximum():
    result = rs.bootstrap(UNIFORMS, "max", scheme=rs.Subsample(90, rate=1), rng=1)
    reach = -np.quantile(result.replicates - result.estimate, 0.05) * 90 / 10_000
    assert result.interval(alternative="less").high == pytest.approx(result.estimate + reach)
    assert reach == pytest.approx(-np.log(0.05) / 10_000, rel=0.25)
    with pytest.raises(ValueError, match="use one of: auto, basic"):
        result.interval("percentile")


@pytest.mark.parametrize("blocks", [False, True])
@pytest.mark.parametrize(("statistic", "exponent"), [("max", 1), ("mean", 0.5)])
def test_estimated_rates(statistic, exponent, blocks):
    rate = rs.estimate_rate(UNIFORMS, statistic, sizes=[40, 60, 90, 135], blocks=blocks, rng=1)
    assert rate.exponent == pytest.approx(exponent, abs=0.15)
    line = np.polyfit(np.log(rate.sizes), rate.log_spreads.mean(axis=1), 1)
    assert_allclose(line, [-rate.exponent, rate.intercept])


def test_subsamples_for_the_rate_are_nested():
    small, large = (Nested(size, 30, False)._bind(Sample((LH,)), (1, 2)) for size in (5, 30))
    assert_array_equal(small.indices(0, 9), large.indices(0, 9)[:, :5])


def test_chosen_settings_are_reported_and_repeat_the_run():
    result = rs.bootstrap(UNIFORMS, "max", scheme=rs.Subsample(rate="estimate"), rng=1)
    assert 39 < result.scheme.size < 399
    assert result.scheme.rate == pytest.approx(1, abs=0.15)
    assert (
        rs.bootstrap(UNIFORMS, "max", scheme=result.scheme, rng=1).interval() == result.interval()
    )


def test_the_size_is_where_the_interval_changes_least():
    sizes, widths = [10, 20, 30, 40, 50, 60], [5, 3, 2.05, 2, 1.95, 1]
    deviations = [
        np.c_[[-1.0, 1]] * width / size**0.5 for size, width in zip(sizes, widths, strict=True)
    ]
    assert rs.Subsample()._steadiest(1000, sizes, deviations) == 40


def test_two_samples_are_subsampled_in_proportion():
    x, y = example("r", 2000)[0], example("r", 6000, seed=1)[0]
    result = rs.bootstrap((x, y), rs.stats.difference("mean"), scheme=rs.Subsample(), rng=1)
    assert result.scheme[1].size == 3 * result.scheme[0].size
    assert result.standard_error == pytest.approx(
        np.sqrt(x.var() / 2000 + y.var() / 6000), rel=0.07
    )
    with pytest.raises(ValueError, match="in proportion"):
        rs.bootstrap((x, y), rs.stats.difference("mean"), scheme=rs.Subsample(50))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rs.bootstrap(LH, "mean", scheme=rs.Subsample(48)), "only 48 rows"),
        (lambda: rs.bootstrap(LH, "mean", scheme=rs.Subsample(8, lambda n: 1 / n)), "rise with n"),
        (lambda: rs.bootstrap(LH, "sum", scheme=rs.Subsample()), "use 'mean'"),
        (lambda: rs.bootstrap([1, 2, 3], "mean", scheme=rs.Subsample()), "too few"),
        (lambda: rs.Subsample(rate=0), "positive"),
        (lambda: rs.Subsample(blocks=True, replace=True), "replace must be False"),
        (lambda: rs.resamples(LH, rs.Subsample()), "give Subsample a size"),
        (lambda: rs.estimate_rate(LH, "mean", sizes=[8]), "two or more"),
        (lambda: rs.estimate_rate(LH, "mean", sizes=8), "two or more"),
        (lambda: rs.estimate_rate([3] * 50, "mean"), "no spread"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_every_subset():
    x = 2.0 ** np.arange(10)
    result = rs.bootstrap(x, "mean", scheme=rs.Subsample(3), n_resamples="exact")
    expected = np.mean(list(itertools.combinations(x, 3)), axis=1)
    np.testing.assert_allclose(np.sort(result.replicates), np.sort(expected))
    assert result.interval().mc_error == (0, 0)
    assert result.standard_error == pytest.approx(expected.std() * 0.3**0.5)
