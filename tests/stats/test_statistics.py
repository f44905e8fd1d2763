"""Every way that a built-in is computed, against its plain twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import BUILT_INS, SMOOTH, assert_frequencies, auc, example
from scipy import stats

import restrap as rs
from restrap._api.arguments import read_rows
from restrap._engine.job import bind_samplers

each_built_in = pytest.mark.parametrize("name", BUILT_INS)


def bind(statistic, data, paired=True):
    samples, chosen, *_ = read_rows(data, statistic, paired, "raise")
    return chosen._bind(samples)


@each_built_in
@given(n=st.integers(8, 40), seed=st.integers(0, 10**6), ties=st.booleans())
def test_on_rows_and_on_counts(name, n, seed, ties):
    statistic, twin, kinds = BUILT_INS[name]
    data = example(kinds, n, seed, ties)
    estimator = bind(statistic, data)
    rows = np.random.default_rng(seed).integers(n, size=(3, n + seed % 3))
    with np.errstate(all="ignore"):
        expected = np.array([twin(*(column[each] for column in data)) for each in [..., *rows]])
    counts = np.array([np.bincount(each, minlength=n) for each in rows], float)
    on_rows = estimator.evaluate([tuple(column[rows] for column in data)])
    for draws in (on_rows, estimator.at_counts([counts])):
        found = np.append(estimator.estimate, draws.values)
        finite = np.isfinite(expected)
        assert (np.isfinite(found) == finite).all()
        assert_allclose(found[finite], expected[finite], rtol=1e-9, atol=1e-10)


@each_built_in
@pytest.mark.parametrize("n", [9, 10, 11, 30])
@pytest.mark.parametrize("ties", [False, True])
def test_closed_form_jackknife(name, n, ties):
    statistic, twin, kinds = BUILT_INS[name]
    data = example(kinds, n, n, ties)
    estimator = bind(statistic, data)
    expected = np.array([twin(*(np.delete(c, i) for c in data)) for i in range(n)]) - twin(*data)
    assert_allclose(estimator.leave_one_out(0, slice(None))[:, 0], expected, atol=1e-11)
    if (tally := estimator.leave_one_out_tally(0)) is not None:
        repeated = np.repeat(tally[0][:, 0], tally[1].astype(int))
        assert_allclose(np.sort(repeated), np.sort(expected), atol=1e-11)


def influence_by_replication(twin, data, name):
    """With many copies of the data, one row more or less is an infinitesimal change."""
    n, copies = len(data[0]), 4000
    rows = np.tile(np.arange(n), copies)
    slopes = []
    for i in range(n):
        more, fewer = np.append(rows, i), np.delete(rows, i)
        rise = twin(*(c[more] for c in data)) - twin(*(c[fewer] for c in data))
        slopes.append(rise * len(rows) / 2)
    factor = {"sum": 1 / copies, "var1": n / (n - 1), "cov": n / (n - 1)}.get(name, 1)
    return (np.array(slopes) - np.mean(slopes)) * factor * (n / (n - 1)) ** (0.5 * (name == "std1"))


@pytest.mark.parametrize("name", SMOOTH)
def test_standard_errors_come_from_influence_values(name):
    statistic, twin, kinds = BUILT_INS[name]
    data = example(kinds, 12, 3)
    estimator = bind(statistic, data)
    rows = np.random.default_rng(1).integers(12, size=12)
    samplers = bind_samplers(estimator.samples, [rs.IID()], (1, 2))
    counts = np.bincount(rows, minlength=12)[None].astype(float)
    for found, each in [
        (estimator.standard_error(samplers), data),
        (estimator.at_counts([counts], errors=True).errors, [column[rows] for column in data]),
    ]:
        influence = influence_by_replication(twin, each, name)
        assert found.item() == pytest.approx(np.sqrt(np.sum(influence**2)) / 12, rel=2e-4)


def test_defaults_are_scipys():
    x, y = example("rr", 25, ties=True)
    for name, data, expected in [
        ("skew", x, stats.skew(x)),
        ("kurtosis", x, stats.kurtosis(x)),
        ("iqr", x, stats.iqr(x)),
        ("mad", x, stats.median_abs_deviation(x)),
        ("spearman", (x, y), stats.spearmanr(x, y).statistic),
        ("auc", (x, y[:20]), stats.mannwhitneyu(x, y[:20]).statistic / 500),
    ]:
        assert rs.bootstrap(data, name, n_resamples=9, rng=1).estimate == pytest.approx(expected)


def test_auc_of_two_samples_on_rows_counts_and_deletions():
    a, b = example("r", 9, 1, ties=True)[0], example("r", 7, 2, ties=True)[0]
    estimator = bind("auc", (a, b), paired=False)

    def twin(a, b):
        return auc(np.repeat([1, 0], [len(a), len(b)]), np.concatenate([a, b]))

    assert estimator.evaluate([(a[None, :5],), (b[None],)]).values.item() == twin(a[:5], b)
    without = [twin(a, np.delete(b, i)) - twin(a, b) for i in range(7)]
    assert_allclose(estimator.leave_one_out(1, slice(0, 7))[:, 0], without, atol=1e-14)


@pytest.mark.parametrize("name", ["mean", "kurtosis", "median", "iqr", "mad", "trimmed"])
@pytest.mark.parametrize("n", [20, 300])
def test_a_tables_columns_come_from_the_same_rows(name, n):
    statistic, twin, _ = BUILT_INS[name]
    x, y = example("rr", n)
    result = rs.bootstrap(np.column_stack([x, y, x]), statistic, n_resamples=50, rng=1)
    assert_allclose(result.estimate, [twin(x), twin(y), twin(x)])
    np.testing.assert_array_equal(result.replicates[:, 0], result.replicates[:, 2])


def test_two_tables_give_a_ratio_for_each_pair_of_columns():
    above, below = np.random.default_rng(0).lognormal(size=(2, 400, 3))
    together = rs.bootstrap((above, below), "ratio", n_resamples=50, rng=1)
    alone = rs.bootstrap((above[:, 1], below[:, 1]), "ratio", n_resamples=50, rng=1)
    np.testing.assert_array_equal(together.replicates[:, 1], alone.replicates)


def test_several_quantiles_in_any_order():
    table, levels = np.column_stack(example("rr", 30)), [0.9, 0.1, 0.5, 0.1]
    for data in (table, table[:, 0]):
        result = rs.bootstrap(data, rs.stats.quantile(levels), n_resamples=50, rng=1)
        assert_allclose(result.estimate, np.quantile(data, levels, axis=0))
        assert (result.replicates[:, 1] <= result.replicates[:, 2]).all()


@pytest.mark.parametrize("n", [50, 5000])
@pytest.mark.parametrize("name", ["mean", "var", "std", "corr", "cov", "skew", "median", "trimmed"])
def test_an_offset_of_a_billion_keeps_the_digits(name, n):
    statistic, _, kinds = BUILT_INS[name]
    data = tuple((column + 1e9) - 1e9 for column in example(kinds, n))
    near = rs.bootstrap(data, statistic, n_resamples=999, rng=1)
    far = rs.bootstrap(tuple(column + 1e9 for column in data), statistic, n_resamples=999, rng=1)
    shift = 1e9 * (name in ("mean", "median", "trimmed"))
    tolerance = {"atol": 3e-7} if shift else {"rtol": 1e-10}
    assert_allclose(far.replicates - shift, near.replicates, **tolerance)
    for method in ("auto", "bca"):
        found = np.array(far.interval(method)) - shift
        assert_allclose(found, near.interval(method), atol=0.02 * near.standard_error)


@pytest.mark.parametrize("factor", [100, 2.0**-600, 2.0**600])
@pytest.mark.parametrize(("name", "power"), [("mean", 1), ("std", 1), ("kurtosis", 0), ("corr", 0)])
@pytest.mark.parametrize("method", ["auto", "normal", "bca", "studentized"])
def test_intervals_scale_with_the_data(factor, name, power, method):
    data = example(BUILT_INS[name][2], 300)
    plain, scaled = (
        rs.bootstrap(tuple(column * by for column in data), name, n_resamples=1999, rng=1)
        for by in (1, factor)
    )
    found = np.array(scaled.interval(method, 0.8)) / factor**power
    assert_allclose(found, plain.interval(method, 0.8), rtol=1e-8)


@pytest.mark.parametrize("n", [10, 1000])
def test_an_outlier_does_not_blur_the_resamples_that_miss_it(n):
    x = np.append(np.random.default_rng(0).random(n), 1e15)
    for name, top in [("mean", 1), ("var", 0.25)]:
        replicates = rs.bootstrap(x, name, n_resamples=500, rng=1).replicates
        without = replicates[replicates < 1e6]
        assert len(np.unique(without)) > 100
        assert 0 < without.min() <= without.max() < top


def test_a_denominator_of_zeros_is_infinite_not_a_huge_ratio():
    with pytest.warns(rs.ReliabilityWarning, match="replicates are infinite"):
        result = rs.bootstrap(([1, 2, 3, 4, 5], [0, 0, 0.3, 0.7, 0.9]), "ratio", rng=1)
    infinite = np.isinf(result.replicates)
    assert_frequencies([infinite.sum(), (~infinite).sum()], [0.4**5, 1 - 0.4**5])
    assert result.replicates[~infinite].max() < 100


@pytest.mark.parametrize("paired", [True, False])
def test_two_tables_give_an_area_for_each_column(paired):
    rng = np.random.default_rng(0)
    second = rng.normal(size=(40, 3)).round(1)
    first = second + rng.normal(size=(40, 3))
    first = (first > 0) * [1, 2, 3] if paired else first[:25]
    options = {"paired": paired, "n_resamples": 199, "rng": 1}
    wide = rs.bootstrap((first, second), "auc", **options)
    for j in range(3):
        alone = rs.bootstrap((first[:, j], second[:, j]), "auc", **options)
        np.testing.assert_array_equal(wide.replicates[:, j], alone.replicates)
        np.testing.assert_allclose(np.array(wide.interval("bca"))[:, j], alone.interval("bca"))
        kind = "association" if paired else "independent"
        both = (first, second), (first[:, j], second[:, j])
        a, b = (rs.permutation_test(d, "auc", kind=kind, n_resamples=99, rng=1) for d in both)
        np.testing.assert_allclose(a.null_distribution[:, j], b.null_distribution)
