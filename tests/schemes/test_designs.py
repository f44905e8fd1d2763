"""Strata, clusters, and the Bayesian, Poisson and balanced bootstraps."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import FALSE_ALARM, assert_drawn_from, assert_frequencies, assert_same_law, example
from scipy import stats

import restrap as rs

X, Y = example("rr", 60)
GROUPS = np.random.default_rng(0).permutation(np.arange(60) ** 2 // 300)  # 12 of unequal sizes
SCHEMES = [
    rs.Stratified(GROUPS),
    rs.Cluster(GROUPS),
    rs.Cluster(GROUPS, GROUPS % 2),
    rs.Poisson(),
    rs.Balanced(),
]
TWINS = {"mean": np.mean, "std": np.std, "median": np.median}


@pytest.mark.parametrize("name", [*TWINS, "function"])
def test_strata_and_clusters_against_enumeration(name):
    x, labels = 3.0 ** np.arange(5), np.array(list("babca"))
    statistic, twin = (name, TWINS[name]) if name in TWINS else (np.ptp, np.ptp)
    every = itertools.product(*(x[labels == label] for label in labels))
    with pytest.warns(rs.RestrapWarning, match="stratum of one row \\('c'"):
        found = rs.bootstrap(x, statistic, scheme=rs.Stratified(labels), rng=1)
    assert_drawn_from(found.replicates, [twin(each) for each in every])
    every = itertools.product([x[labels == label] for label in "abc"], repeat=3)
    found = rs.bootstrap(x, statistic, scheme=rs.Cluster(labels), rng=1)
    assert_drawn_from(found.replicates, [twin(np.concatenate(each)) for each in every])


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", ["std", "median"])
def test_built_ins_agree_with_functions(scheme, name):
    fast = rs.bootstrap(X, name, scheme=scheme, rng=1, workers=2)
    slow = rs.bootstrap(
        X, rs.stats.opaque(lambda x: TWINS[name](x)), scheme=scheme, n_resamples=2999, rng=2
    )
    assert_same_law(fast.replicates, slow.replicates)
    assert_allclose(fast._replicates.acceleration, slow._replicates.acceleration, atol=1e-9)
    assert_array_equal(
        rs.bootstrap(X, name, scheme=scheme, rng=1, workers=1).replicates, fast.replicates
    )
    assert pickle.loads(pickle.dumps(fast)).interval() == fast.interval()


@pytest.mark.parametrize("strata", [3, 50])
def test_stratified_errors_ignore_differences_between_strata(strata):
    labels = np.arange(600) % strata
    noise = example("r", 600)[0]
    within = noise - (np.bincount(labels, noise) / np.bincount(labels))[labels]
    plain, moved = (
        rs.bootstrap(noise + gap * labels, "mean", scheme=rs.Stratified(labels), rng=1)
        for gap in (0, 100)
    )
    assert moved._replicates.own_error[0] == pytest.approx(within.std() / 600**0.5)
    assert moved.standard_error == pytest.approx(within.std() / 600**0.5, rel=0.04)
    assert_allclose(
        moved._replicates.with_errors.errors, plain._replicates.with_errors.errors, rtol=1e-6
    )
    mean_square = np.mean(moved._replicates.with_errors.errors**2)
    assert mean_square == pytest.approx(within.var() / 600 * (1 - strata / 600), rel=0.01)
    assert moved._replicates.acceleration[0] == pytest.approx(stats.skew(within) / 600**0.5 / 6)


def test_a_cluster_mean_is_a_ratio_of_cluster_sums():
    clustered = rs.bootstrap(X, "mean", scheme=rs.Cluster(GROUPS), n_resamples=99_999, rng=1)
    ratio = rs.bootstrap(
        (np.bincount(GROUPS, X), np.bincount(GROUPS)), "ratio", n_resamples=99_999, rng=2
    )
    assert_allclose(clustered._replicates.own_error, ratio._replicates.own_error)
    assert_allclose(clustered._replicates.acceleration, ratio._replicates.acceleration)
    assert_same_law(*(each._replicates.with_errors.errors[:, 0] for each in (clustered, ratio)))


@pytest.mark.parametrize("make", [rs.Stratified, rs.Cluster])
def test_acceleration_of_a_function_on_many_units(make):
    x = example("r", 4000)[0] ** 2
    labels = np.arange(4000) % (4 if make is rs.Stratified else 2000)
    x = x + 50 * labels * (make is rs.Stratified)
    found, expected = (
        rs.bootstrap(x, each, scheme=make(labels), n_resamples=999, rng=1)._replicates.acceleration
        for each in (rs.stats.opaque(lambda x: x.mean()), "mean")
    )
    assert_allclose(found, expected, atol=0.008)


def test_each_arm_has_its_own_clusters():
    arms, schemes = ((X, Y), (Y[:40], X[:40])), (rs.Cluster(GROUPS), rs.Balanced())
    both = rs.bootstrap(arms, rs.stats.difference("ratio"), scheme=schemes, rng=1)
    alone = [
        rs.bootstrap(arm, "ratio", scheme=s, rng=1) for arm, s in zip(arms, schemes, strict=True)
    ]
    assert both._replicates.own_error == pytest.approx(
        np.hypot(*(each._replicates.own_error for each in alone))
    )
    assert_allclose(
        both._replicates.with_errors.errors.mean(),
        np.hypot(*(each._replicates.with_errors.errors for each in alone)).mean(),
        rtol=0.02,
    )


def test_a_function_can_tell_copies_of_a_cluster_apart():
    def count(x, clusters):
        return len(set(clusters)), len(set(x)), len(set(zip(x, clusters, strict=True)))

    found = rs.bootstrap(
        [1, 1, 2, 3, 3, 3], count, scheme=rs.Cluster(list("AABCCC")), n_resamples=99, rng=1
    )
    assert (found.replicates[:, [0, 2]] == 3).all()
    assert set(found.replicates[:, 1]) == {1, 2, 3}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_nested_studentizing_follows_the_design(scheme):
    x = X + 3 * (GROUPS % 3)
    expected = rs.bootstrap(x, "mean", scheme=scheme, rng=1).interval("studentized", 0.6)
    nested = rs.bootstrap(x, rs.stats.trimmed_mean(0), scheme=scheme, n_resamples=600, rng=1)
    found = nested.interval("studentized", 0.6)
    assert_allclose(found, expected, atol=5 * max(found.mc_error))


def test_bayesian_weights_are_dirichlet():
    share = rs.bootstrap([1, 1, 1, 0, 0, 0, 0], "mean", scheme=rs.Bayesian(), rng=1)
    assert stats.kstest(share.replicates, stats.beta(3, 4).cdf).pvalue > FALSE_ALARM
    own = rs.bootstrap(
        [1, 1, 1, 0, 0, 0, 0], rs.stats.weighted(np.dot), scheme=rs.Bayesian(), rng=1
    )
    assert_allclose(own.replicates, share.replicates)
    ranks = rs.bootstrap(range(9), "median", scheme=rs.Bayesian(), rng=1).replicates
    assert_frequencies(np.bincount(ranks.astype(int)), stats.binom.pmf(range(9), 8, 0.5))


def test_poisson_sums_vary_as_ordinary_ones_and_empty_resamples_fail():
    found = rs.bootstrap(X + 100, "sum", scheme=rs.Poisson(), rng=1).standard_error
    assert found == pytest.approx(X.std() * 60**0.5, rel=0.04)
    for statistic in (
        "mean",
        "mad",
        "iqr",
        rs.stats.trimmed_mean(0.1),
        rs.stats.opaque(lambda x: x.sum()),
    ):
        with pytest.warns(rs.FailedResamplesWarning):
            result = rs.bootstrap(
                [1, 2, 4], statistic, scheme=rs.Poisson(), n_resamples=4000, rng=1
            )
        assert result.n_failed == pytest.approx(4000 / np.e**3, abs=70)


@pytest.mark.parametrize(("n", "count"), [(3, 30_000), (101, 500)])
def test_balanced_draws(n, count):
    rows = np.array(list(rs.indices(n, rs.Balanced(), n_resamples=count, rng=1)))
    assert (np.bincount(rows.ravel()) == count).all()
    each = np.array([np.bincount(row, minlength=n) for row in rows]).ravel()
    assert_frequencies(
        np.bincount(each, minlength=n + 1), stats.hypergeom.pmf(range(n + 1), n * count, count, n)
    )
    assert abs(rs.bootstrap(X, "mean", scheme=rs.Balanced(), n_resamples=99).bias) < 1e-14


def test_labels_follow_omitted_rows():
    x, labels = np.insert(X, 5, np.nan), np.insert(GROUPS, 5, 99)
    found = rs.bootstrap(x, "mean", scheme=rs.Cluster(labels), nan_policy="omit", rng=1)
    assert found.interval() == rs.bootstrap(X, "mean", scheme=rs.Cluster(GROUPS), rng=1).interval()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rs.bootstrap(X, "mean", scheme=rs.Stratified([1, 2])), "2 entries.*60 rows"),
        (lambda: rs.Cluster([1.0, np.nan]), "missing label at row 1"),
        (lambda: rs.bootstrap(X, "mean", scheme=rs.Cluster(["a"] * 60)), "only one cluster"),
        (
            lambda: rs.bootstrap(X, "mean", scheme=rs.Cluster(GROUPS, np.arange(60) % 2)),
            "more than one",
        ),
        (lambda: rs.bootstrap(X, lambda x: x[0], scheme=rs.Bayesian()), "rs.stats.weighted"),
        (lambda: rs.bootstrap(X, "max", scheme=rs.Bayesian()), "never varies"),
        (lambda: rs.bootstrap(X, "mean", scheme=rs.Balanced()).extend(1), "cannot be added"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()
