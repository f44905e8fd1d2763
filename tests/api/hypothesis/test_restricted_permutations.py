"""Permutation within strata and of whole clusters, against plain enumeration."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_drawn_from, assert_same_law
from same_resamples import quietly

import restrap as rs

X = np.random.default_rng(0).normal(size=18)
CLUSTERS = np.arange(9).repeat([1, 3, 2, 2, 1, 4, 2, 1, 2])
STRATA = (CLUSTERS > 3) * 1
TREATED = np.isin(CLUSTERS, [0, 2, 5, 8])


def gap(a, b):
    return a.mean() - b.mean()


def by_enumeration(strata, clusters):
    choices = [
        itertools.combinations(np.unique(clusters[own]), len(np.unique(clusters[own & TREATED])))
        for own in (strata == each for each in np.unique(strata))
    ]
    picks = (np.isin(clusters, np.concatenate(each)) for each in itertools.product(*choices))
    return np.sort([gap(X[each], X[~each]) for each in picks])


def sides(values):
    return values[TREATED], values[~TREATED]


@pytest.mark.parametrize("statistic", [rs.stats.difference("mean"), gap, rs.stats.opaque(gap)])
@pytest.mark.parametrize(
    "design",
    [{"strata": STRATA}, {"cluster": CLUSTERS}, {"strata": STRATA, "cluster": CLUSTERS}],
    ids=lambda x: "+".join(x),
)
def test_independent_samples(design, statistic):
    wanted = by_enumeration(design.get("strata", 0 * X), design.get("cluster", np.arange(18)))
    options = {name: sides(labels) for name, labels in design.items()}
    listed = rs.permutation_test(
        sides(X), statistic, alternative="less", n_resamples=20_000, **options
    )
    assert listed.exact and listed.pvalue == np.mean(wanted <= gap(*sides(X)) + 1e-12)
    assert_allclose(np.sort(listed.null_distribution), wanted, atol=1e-12)
    assert ("clusters" in str(listed.assumptions)) == ("cluster" in design)
    count = min(len(wanted) - 1, 3000)
    drawn = [
        quietly(
            rs.permutation_test, sides(X), statistic, n_resamples=count, rng=seed, **options
        ).null_distribution
        for seed in range(3000 // count)
    ]
    if len(wanted) < 200:
        assert_drawn_from(np.concatenate(drawn), wanted)
    else:
        assert_same_law(np.concatenate(drawn), wanted)


def test_an_association_moves_the_array_that_is_constant_in_clusters():
    wanted = by_enumeration(STRATA, CLUSTERS)
    for data, function in (
        ((X, TREATED), lambda x, t: gap(x[t == 1], x[t == 0])),
        (np.c_[TREATED, X], lambda d: gap(d[d[:, 0] == 1, 1], d[d[:, 0] == 0, 1])),
    ):
        test = rs.permutation_test(
            data, function, kind="association", strata=STRATA, cluster=CLUSTERS
        )
        assert_allclose(np.sort(test.null_distribution), wanted, atol=1e-12)
    with pytest.raises(ValueError, match="constant within each"):
        rs.permutation_test((X, X[::-1]), "corr", kind="association", cluster=CLUSTERS)


def test_pairs_flip_by_cluster():
    signs = np.array(list(itertools.product((1, -1), repeat=9)))
    test = rs.permutation_test(X, "mean", kind="paired", cluster=CLUSTERS)
    assert_allclose(
        np.sort(test.null_distribution), np.sort(signs[:, CLUSTERS] @ X / 18), atol=1e-12
    )


def test_columns_by_name_and_strata_that_hold_one_sample():
    frame = pytest.importorskip("pandas").DataFrame({"x": X, "site": CLUSTERS})
    test = rs.permutation_test(sides(frame), rs.stats.difference("mean"), cluster="site")
    assert_allclose(np.sort(test.null_distribution[:, 0]), by_enumeration(0 * X, CLUSTERS))
    with pytest.raises(ValueError, match="nothing can be rearranged"):
        rs.permutation_test(sides(X), gap, strata=sides(TREATED))
    with pytest.raises(ValueError, match="must be a tuple of 2"):
        rs.permutation_test(sides(X), gap, strata=STRATA)
