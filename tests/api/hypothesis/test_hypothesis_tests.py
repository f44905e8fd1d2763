import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import FALSE_ALARM, assert_drawn_from, assert_same_law, example
from scipy import stats

import restrap as rs

X, Y = example("rr", 30)
DIFFERENCE = rs.stats.difference("mean")


def difference(x, y):
    return x.mean() - y.mean()


@pytest.mark.parametrize("statistic", [DIFFERENCE, difference])
@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        (([0.1, 0.2, 0.3], [0.3, 0.2, 0.1]), {"alternative": "greater"}, 0.7),
        (([1000.1, 1000.2, 1000.6], [1000.3, 1000.0, 1000.4]), {}, 0.9),
        (([1, 2, 3, 4], [5, 20]), {}, 2 / 15),
        (([1, 2, 3, 4], [5, 20]), {"two_sided": "absolute"}, 1 / 15),
        ((range(1, 11), range(101, 111)), {"n_resamples": 9, "alternative": "less", "rng": 1}, 0.1),
    ],
)
@pytest.mark.filterwarnings("ignore:.*cannot reject")
def test_known_pvalues(statistic, data, options, expected):
    assert rs.permutation_test(data, statistic, **options).pvalue == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:.*cannot reject")
def test_an_absolute_difference_and_a_missing_value():
    found = rs.permutation_test(
        ([5, 5, 5], [5, 5, 11]), lambda x, y: abs(difference(x, y)), alternative="greater"
    )
    assert found.pvalue == 1
    with pytest.raises(ValueError, match="NaN"):
        rs.permutation_test(([1, 2, np.nan], [4, 5, 6]), DIFFERENCE)


def spread_of_means(*samples):
    return np.var([each.mean() for each in samples])


CASES = [
    ("independent", "independent", (X[:5], Y[:7]), DIFFERENCE, difference),
    (
        "independent",
        "independent",
        (X[:5], Y[:4]),
        rs.stats.relative_change("std"),
        lambda x, y: x.std() / y.std() - 1,
    ),
    ("independent", "independent", (X[:3], Y[:2], X[3:6]), spread_of_means, spread_of_means),
    (
        "paired",
        "samples",
        (X[:8], Y[:8]),
        rs.stats.difference("median"),
        lambda x, y: np.median(x) - np.median(y),
    ),
    ("paired", "samples", (X[:8] - Y[:8],), "mean", np.mean),
    ("association", "pairings", (X[:4], Y[:4]), "corr", lambda x, y: np.corrcoef(x, y)[0, 1]),
]


@pytest.mark.parametrize(("kind", "scipys", "data", "statistic", "twin"), CASES)
@pytest.mark.filterwarnings("ignore:.*cannot reject")
def test_listed_and_drawn_arrangements_against_scipy(kind, scipys, data, statistic, twin):
    theirs = stats.permutation_test(data, twin, permutation_type=scipys, n_resamples=np.inf)
    ours = rs.permutation_test(data, statistic, kind=kind)
    assert ours.exact
    assert ours.pvalue == pytest.approx(theirs.pvalue)
    assert_drawn_from(np.repeat(ours.null_distribution, 50), theirs.null_distribution)
    fewer = len(ours.null_distribution) - 1
    drawn = [
        rs.permutation_test(data, statistic, kind=kind, n_resamples=fewer, rng=s) for s in range(40)
    ]
    assert not drawn[0].exact
    assert_drawn_from(
        np.concatenate([each.null_distribution for each in drawn]), theirs.null_distribution
    )


def test_association_in_a_table():
    found = rs.permutation_test(np.c_[X, Y][:5], "cov", kind="association").null_distribution
    expected = [np.cov(X[:5], order)[0, 1] for order in itertools.permutations(Y[:5])]
    assert_allclose(np.sort(found), np.sort(expected), atol=1e-14)


def unequal_spreads(rng):
    return rng.normal(0, 4, 15), rng.normal(0, 1, 60)


@pytest.mark.parametrize(
    ("test", "simulate", "statistic", "options"),
    [
        (
            rs.permutation_test,
            lambda g: (g.lognormal(size=9), g.lognormal(size=30)),
            DIFFERENCE,
            {},
        ),
        (
            rs.permutation_test,
            lambda g: tuple(g.lognormal(size=(2, 20))),
            "corr",
            {"kind": "association"},
        ),
        (
            rs.permutation_test,
            lambda g: tuple(g.lognormal(size=(2, 20))),
            DIFFERENCE,
            {"kind": "paired"},
        ),
        (
            rs.bootstrap_test,
            lambda g: tuple(g.normal(size=(2, 40))),
            DIFFERENCE,
            {"null": "same_distribution"},
        ),
        (rs.bootstrap_test, unequal_spreads, DIFFERENCE, {"null": "equal_means"}),
        (rs.bootstrap_test, lambda g: g.exponential(size=40), "mean", {"null": 1}),
    ],
)
def test_pvalues_hold_their_size(test, simulate, statistic, options):
    """Pooling samples with unequal spreads, for one, would reject 35% of the time."""
    rng = np.random.default_rng(0)
    p = np.array(
        [
            test(simulate(rng), statistic, n_resamples=199, rng=rng, **options).pvalue
            for _ in range(1000)
        ]
    )
    assert stats.binomtest(int((p <= 0.1).sum()), 1000, 0.1).pvalue > FALSE_ALARM


def test_equal_means_is_studentized():
    x, y = X + 1, Y[:20]
    found = rs.bootstrap_test((x, y), DIFFERENCE, null="equal_means", rng=1)
    assert found.statistic == pytest.approx(difference(x, y) / np.sqrt(x.var() / 30 + y.var() / 20))
    assert found.pvalue == pytest.approx(
        rs.bootstrap_test((x, y), DIFFERENCE, null=0, rng=1).pvalue
    )
    a, b = (np.random.default_rng(s.size).choice(s - s.mean(), (20_000, s.size)) for s in (x, y))
    t = (a.mean(axis=1) - b.mean(axis=1)) / np.sqrt(a.var(axis=1) / 30 + b.var(axis=1) / 20)
    assert_same_law(found.null_distribution, t)


def test_equal_means_of_three_samples():
    data, options = (X, Y + 2, X[:15]), {"alternative": "greater", "n_resamples": 999, "rng": 1}
    found = rs.bootstrap_test(data, spread_of_means, null="equal_means", **options)
    assert found.pvalue == 0.001
    expected = 2 / 9 * sum(each.var() / len(each) for each in data)
    assert found.null_distribution.mean() == pytest.approx(expected, rel=0.2)


def test_a_value_for_a_statistic_with_no_formula_for_its_error():
    found = rs.bootstrap_test(X, "median", null=0.8, alternative="greater", rng=1)
    replicates = rs.bootstrap(X, "median", rng=1).replicates
    assert found.pvalue == (1 + np.sum(replicates - np.median(X) >= np.median(X) - 0.8)) / 10_000


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rs.permutation_test(X, "mean"), "two or more samples"),
        (lambda: rs.permutation_test((X, Y[:5]), DIFFERENCE, kind="paired"), "same length"),
        (lambda: rs.permutation_test(X, "mean", kind="association"), "two arrays"),
        (
            lambda: rs.permutation_test((X, Y), lambda x, y: 0 if x[0] == X[0] else None),
            "failed on",
        ),
        (lambda: rs.bootstrap_test((X, Y), DIFFERENCE, null="equal"), "equal_means"),
        (lambda: rs.bootstrap_test(X, "mean", null=np.nan), "finite"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_test_that_cannot_reject_says_so():
    with pytest.warns(rs.ReliabilityWarning, match="20 possible outcomes.* 0.1 at best"):
        assert "cannot reject" in rs.permutation_test(([1, 2, 6], [4, 5, 3]), DIFFERENCE).notes[0]
    assert not rs.permutation_test(([1, 2, 6], [4, 5, 3]), DIFFERENCE, alternative="less").notes
    with pytest.warns(rs.ReliabilityWarning, match="Raise n_resamples"):
        rs.bootstrap_test(np.arange(30), "mean", null=0, n_resamples=38, rng=1)
    assert rs.bootstrap_test(np.arange(30), "mean", null=0, n_resamples=39, rng=1).pvalue == 0.05
