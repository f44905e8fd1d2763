"""Quantiles, trimmed means and the AUC by routes that never count every row.

The kernels are held to NumPy on the same draws, and the routes to the law of plain counts. Each
comparison of two laws has a false-alarm rate of about 1e-4 or less.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import all_resamples, assert_drawn_from, assert_same_law
from same_resamples import quietly
from scipy import stats

import restrap as rs
from restrap._base.data.sample import Sample
from restrap._core import counts, dirichlet, pairs
from restrap._engine.routes import counts_route
from restrap.stats._ranks import auc
from restrap.stats._ranks.windows import InWindows, Window

RNG, N = np.random.default_rng(0), 30_000
USER = (4000 * RNG.random(N) ** 1.3).astype(int)
X = RNG.lognormal(size=N) + RNG.exponential(size=4000)[USER] + USER % 3


@given(st.integers(0, 10**6), st.floats(0.01, 0.99))
def test_a_window_reads_what_numpy_does(seed, level):
    rng = np.random.default_rng(seed)
    values, drawn = (
        np.sort(rng.integers(12, size=20)) * 1.0,
        rng.integers(1, 4, size=20) * (rng.random(20) < 0.7),
    )
    drawn[0] += 1
    resample, inside = values.repeat(drawn).clip(2, 9), np.flatnonzero((values > 2) & (values < 9))
    window = Window(np.r_[2, values[inside], 9], inside, np.ones(len(inside)), (0, 0, 1))
    sums, own = (
        np.array([[drawn.sum()], [drawn[values <= 2].sum()]], float),
        drawn[np.newaxis] * 1.0,
    )
    assert window.quantiles(level, False, sums, own) == pytest.approx(np.quantile(resample, level))
    cut = int(level * len(resample))
    assert window.excess(np.array([cut * 1.0]), sums, own) == pytest.approx(
        (resample[:cut] - 2).sum()
    )


DESIGNS = {
    "rows": {},
    "strata": {"scheme": rs.Stratified(USER % 3)},
    "clusters": {"scheme": rs.Cluster(USER)},
    "both": {"scheme": rs.Cluster(USER, USER % 3)},
    "weights": {"weights": RNG.integers(4, size=N) * (0.5 + RNG.random(N))},
    "counts": {"scheme": rs.Cluster(USER), "counts": RNG.integers(1, 4, size=N)},
}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("case", ["quantiles", "ties", "table", "trimmed"])
def test_windows_have_the_law_of_counts(design, case):
    data, statistic = {
        "quantiles": (X, rs.stats.quantile([0.5, 0.999])),
        "ties": ((40 * X).round(), "iqr"),
        "table": (np.c_[X, -X], rs.stats.quantile(0.02)),
        "trimmed": ((400 * X).round(), rs.stats.trimmed_mean(0.2)),
    }[case]
    options = {"rng": 1, **DESIGNS[design]}
    result = rs.bootstrap(data, statistic, n_resamples=1000, **options)
    job, ours = result._replicates.job, result.replicates.reshape(1000, -1)
    has_route = case != "trimmed" or design not in ("weights", "counts")
    assert (job.estimator.shortcut(job.samplers, False) is not None) == has_route
    plain = counts_route(job.estimator, job.samplers, False)
    theirs = np.vstack([plain.draw(b, b + 100).values for b in range(1000, 2000, 100)])
    for a, b in zip(ours.T, theirs.T, strict=True):
        assert_same_law(a, b)
    few = rs.bootstrap(data, statistic, n_resamples=37, workers=1, **options)
    assert_array_equal(few.replicates, result.replicates[:37])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("case", ["list", "lambda"])
def test_means_and_quantiles_share_their_resamples(design, case):
    """On skewed data each pair is well correlated, so a difference shows draws made apart."""
    if case == "lambda" and design in ("weights", "counts"):
        pytest.skip("a weighted function needs a count for every row")
    statistic = ["mean", "std", "median", rs.stats.quantile(0.9)]
    if case == "lambda":
        statistic = lambda v: [v.mean(), v.std(), np.median(v), np.quantile(v, 0.9)]  # noqa: E731
    result = rs.bootstrap(X, statistic, n_resamples=1000, rng=1, **DESIGNS[design])
    job = result._replicates.job
    assert job.estimator.shortcut(job.samplers, False) is not None
    plain = counts_route(job.estimator, job.samplers, False)
    theirs = np.vstack([plain.draw(b, b + 100).values for b in range(1000, 2000, 100)])
    ours, theirs = (
        (each - result.estimate) / result.standard_error for each in (result.replicates, theirs)
    )
    for weights in [*np.eye(4), [1, 0, -1, 0], [1, 0, 0, -1]]:
        assert_same_law(ours @ weights, theirs @ weights)


def test_a_window_is_several_standard_errors_wide():
    result = rs.bootstrap(X, "median", scheme=rs.Cluster(USER), n_resamples=500, rng=1)
    edges = InWindows(result._replicates.job.samplers[0]).around(X, X.argsort(), 0.5)
    distances = np.abs(np.subtract(edges, result.estimate)) / result.standard_error
    assert (distances > 7).all() and (distances < 14).all()


@pytest.mark.parametrize(("few", "many"), [(1, 3), (13, 100), (17_000, 40_001)])
def test_pairs_are_counted_as_numpy_does(few, many):
    keys, totals = ((1, 2), (3, 4)), RNG.poisson([[few], [many]], (2, 19))
    cuts, rows = np.sort(RNG.integers(1, many + 1, size=50)), RNG.integers(few, size=50)
    drawn, out = [np.empty((19, n)) for n in (few, many)], np.empty(19, np.int64)
    for key, own, total in zip(keys, drawn, totals, strict=True):
        counts.fill_counts(key, 5, 0, own.shape[1], own, total)
    pairs.count_pairs(keys, 5, few, many, totals, cuts, rows, out)
    assert_array_equal(out, (drawn[0][:, rows] * drawn[1].cumsum(axis=1)[:, cuts - 1]).sum(axis=1))


@pytest.mark.parametrize("labels", [[0, 1, 0, 1, 0], [1, 1, 0, 1, 0]])
def test_the_auc_has_the_exact_law(labels, monkeypatch):
    monkeypatch.setattr(auc, "_FEWEST_ROWS", 0)
    labels, scores, rows = np.array(labels), np.array([1, 2, 2, 4, 3.0]), all_resamples(5)
    y, s = labels[rows], scores[rows]
    weights = y[:, :, None] * (1 - y[:, None])
    wins = (weights * (1 + np.sign(s[:, :, None] - s[:, None])) / 2).sum(axis=(1, 2))
    every = weights.sum(axis=(1, 2))
    found = quietly(rs.bootstrap, (labels, scores), "auc", n_resamples=40_000, rng=1)
    assert_drawn_from(found.replicates, wins[every > 0] / every[every > 0])


@pytest.mark.parametrize("sizes", [(60, 300), (300, 60)])
def test_the_auc_of_two_samples_has_the_law_of_counts(sizes):
    data = X[: sizes[0]].round(1) + 0.5, X[-sizes[1] :].round(1)
    result = rs.bootstrap(data, "auc", paired=False, n_resamples=4000, rng=1)
    job = result._replicates.job
    plain = counts_route(job.estimator, job.samplers, False).draw(0, 4000)
    assert_same_law(result.replicates, plain.values[:, 0])


def test_bayesian_weights_are_exponential_far_into_the_tail():
    weights = np.empty((4000, 1001))
    dirichlet.fill_exponentials((1, 2), 0, weights)
    values = weights.ravel()
    assert stats.kstest(values, "expon").pvalue > 1e-4
    assert stats.kstest(values[values > 9] - 9, "expon").pvalue > 1e-4
    for start in (7, 9.3):
        assert (
            stats.binomtest(int((values > start).sum()), len(values), np.exp(-start)).pvalue > 1e-4
        )
    table, sums = RNG.normal(size=(2, 1001)), np.zeros((3, 9))
    dirichlet.add_sums((1, 2), 3, table, sums)
    assert_allclose(sums, np.vstack([table, np.ones(1001)]) @ weights[3:12].T)


@pytest.mark.parametrize("statistic", ["mean", "std"])
@pytest.mark.parametrize("method", ["auto", "symmetric"])
def test_groups_of_any_size_are_as_each_is_alone(statistic, method):
    labels = np.repeat(np.arange(7), [9, 25, 25, 50, 255, 256, 257])
    groups = rs.bootstrap_by(X[: len(labels)], labels, statistic, n_resamples=999, rng=1)
    for scale in (None, "sqrt"):
        alone = [[*each.interval(method, scale=scale)] for each in groups.values()]
        assert_allclose(np.transpose([*groups.interval(method, scale=scale)]), alone, rtol=1e-9)


@given(st.integers(0, 10**6), st.floats(0, 1))
def test_quantiles_without_each_cluster_are_numpys(seed, level):
    rng = np.random.default_rng(seed)
    values, labels = rng.integers(9, size=(25, 2)) * 1.0, rng.permutation(np.arange(25) ** 2 % 7)
    labels = np.unique(labels, return_inverse=True)[1]
    estimator = rs.stats.quantile([level, 0.5])._bind([Sample((values,))])
    wanted = [np.quantile(values[labels != g], [level, 0.5], axis=0).ravel() for g in range(4)]
    found = estimator.leave_groups_out(0, labels, 4) + estimator.estimate
    assert found == pytest.approx(np.array(wanted))
