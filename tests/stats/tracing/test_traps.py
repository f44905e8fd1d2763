"""Functions that a careless trace would get wrong."""

import itertools
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import assert_same_law
from same_resamples import both_ways, quietly, way_of

import restrap as rs

X = np.random.default_rng(0).lognormal(size=30)
OUTSIDE = np.linspace(1, 2, 30)
FEW = {"n_resamples": 300, "rng": 1}


def rare_branch(v):
    return 99.0 if v.mean() < 0.9 else v.mean()


def swallows_the_unknown(v):
    try:
        return np.sort(v)[3] if v[0] > 4 else v.mean()
    except Exception:
        return v.mean()


def rare_branch_along(v, axis=-1):
    return v.mean(axis) + (100 if v.max() < 2 else 0)


TRAPS = {
    "a rare branch": rare_branch,
    "a rare branch with an axis": rare_branch_along,
    "a short circuit": lambda v: (v.mean() < 0.9 and 99.0) or v.mean(),
    "try and except": swallows_the_unknown,
    "isinstance": lambda v: v.mean() + isinstance(v, np.ndarray) * 1e-14 * np.sort(v)[0],
    "type": lambda v: np.median(v) if type(v) is np.ndarray else v.mean(),
    "hasattr": lambda v: v.mean() if hasattr(v, "ravel") else v.max(),
    "an outside array": lambda v: (v * OUTSIDE).mean(),
    "outside weights": lambda v: np.average(v, weights=OUTSIDE),
    "an outside mask": lambda v: v[OUTSIDE > 1.5].mean(),
    "the data by their outside name": lambda v: np.mean(v > X),
    "an array made inside": lambda v: v @ np.arange(len(v)),
    "a position": lambda v: v[:15].mean(),
    "a rounded statistic": lambda v: round(v.mean(), 1),
    "a whole statistic": lambda v: int(10 * v.mean()) + v.std(),
    "text": lambda v: float(f"{v.mean():.1f}"),
}


@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_is_called_on_every_resample(name):
    function = TRAPS[name]
    result = quietly(rs.bootstrap, X, function, **FEW)
    assert result.route.startswith("plain: the function ")
    assert_array_equal(result.replicates, [function(each) for each in rs.resamples(X, **FEW)])


def test_the_rare_branches_are_taken_in_those_resamples():
    for function in (rare_branch, rare_branch_along):
        assert 0 < np.mean([function(each) > 50 for each in rs.resamples(X, **FEW)]) < 0.1


def test_a_functions_effects_all_happen(capsys):
    kept, tally, counter, calls = [], {"calls": 0}, itertools.count(), 0

    def tallies(v):
        tally["calls"] += 1
        return v.mean()

    def counts(v):
        nonlocal calls
        calls += 1
        return v.mean()

    for function in (
        lambda v: kept.append(v) or v.mean(),
        lambda v: print("call") or v.mean(),
        lambda v: 0 * next(counter) + v.mean(),
        tallies,
        counts,
    ):
        assert way_of(rs.bootstrap(X, function, **FEW).route) == "plain"
    printed = capsys.readouterr().out.count("call")
    assert len(kept) == printed == next(counter) == tally["calls"] == calls == 301
    assert all(type(each) is np.ndarray for each in kept)


def test_a_functions_own_random_numbers_are_drawn_each_time():
    generator = np.random.default_rng(0)
    for function in (
        lambda v: v.mean() + 100 * generator.random(),
        lambda v: v.mean() + 100 * random.random(),
        lambda v: v.mean() + 100 * np.random.default_rng().random(),
        lambda v, axis=-1: v.mean(axis) + 100 * generator.random(),
    ):
        assert len(np.unique(rs.bootstrap(X, function, **FEW).replicates // 10)) >= 8


def test_an_outside_value_is_read_afresh_in_each_call():
    limit = 1.0

    def share(v):
        return (v > limit).mean()

    first = rs.bootstrap(X, share, **FEW)
    limit = 2.0
    second = rs.bootstrap(X, share, **FEW)
    assert way_of(second.route) == "kernels"
    for result, wanted in ((first, np.mean(X > 1)), (second, np.mean(X > 2))):
        assert result.replicates.mean() == pytest.approx(wanted, abs=0.03)


@pytest.mark.parametrize(
    "function",
    [
        lambda v: v[v > 2].mean(),
        lambda v: v[v > 2].max(),
        lambda v: v[v > 0.5].std(ddof=1),
        lambda v: v.sum() / (v > 2).sum(),
        lambda v: float(v.sum()) / len(v[v > 2]),
        lambda v: np.log(v.var()),
    ],
)
def test_rare_resamples_fail_or_are_infinite_as_the_function_has_it(function):
    route, wanted, routes = both_ways([0.25, 0.25, 0.25, 2.5, 3.0], function, count=200)
    assert way_of(route) == "kernels" and not np.isfinite(wanted).all()
    for found in routes:
        assert_allclose(found, wanted, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("shift", [1e6, 1e9, 1e12])
@pytest.mark.parametrize(
    "function",
    [lambda v: v.std(), lambda v: np.mean((v - v.mean()) ** 3), lambda v: v[v < v.max()].var()],
)
def test_shifted_data_keep_their_digits(function, shift):
    x = np.round(X * 8) / 8  # which the shift leaves exact
    _, wanted, _ = both_ways(x, function)
    _, own, routes = both_ways(x + shift, function)
    for found in routes:
        assert np.abs(found - wanted).max() <= 4 * np.abs(own - wanted).max() + 1e-12


@pytest.mark.parametrize(("library", "ddof"), [("pandas", 1), ("polars", 1), (None, 0)])
def test_each_library_has_its_own_divisor(library, ddof):
    data, function = X[:, np.newaxis], lambda t: t[:, 0].std()
    if library:
        data, function = pytest.importorskip(library).DataFrame({"x": X}), lambda d: d["x"].std()
    found = rs.jackknife(data, function)
    assert found.route == "traced"
    assert_allclose(found.replicates, [np.delete(X, i).std(ddof=ddof) for i in range(30)])


def test_pandas_skips_the_nan_that_a_function_makes():
    frame = pytest.importorskip("pandas").DataFrame({"x": X, "y": X[::-1]})
    for function in (
        lambda d: np.log(d.x - 1).mean(),
        lambda d: d.x.where(d.y > 1).std(),
        lambda d: np.sqrt(d.x - 1).median() + np.sqrt(d.y - 1).sum(),
    ):
        route, wanted, routes = both_ways(frame, function)
        assert way_of(route) == "kernels"
        for found in routes:
            assert_allclose(found, wanted, rtol=1e-10)


def test_a_test_for_polars_none_is_not_traced():
    frame = pytest.importorskip("polars").DataFrame({"x": [0.25, 0.25, 0.25, 1.0, 3.0]})

    def guarded(d):
        mean = d["x"].filter(d["x"] > 2).mean()
        return -1.0 if mean is None else mean

    assert set(quietly(rs.bootstrap, frame, guarded, **FEW).replicates) == {-1, 3}


@pytest.mark.parametrize("alternative", ["less", "greater"])
@pytest.mark.parametrize(
    "statistic",
    [lambda a, b: a.var() / b.var(), rs.stats.relative_change("var"), rs.stats.difference("skew")],
)
def test_rearrangements_that_repeat_the_data_are_tied_with_them(statistic, alternative):
    data = [0] * 12 + [1, 1, 50, 70], [0] * 12 + [1, 1, 1]
    test = quietly(rs.permutation_test, data, statistic, alternative=alternative, rng=1)
    near = np.isclose(test.null_distribution, test.statistic, rtol=1e-6)
    beyond = np.sign(test.null_distribution - test.statistic) == (alternative == "greater") * 2 - 1
    assert near.mean() > 0.05
    assert test.pvalue == pytest.approx(np.mean(near | beyond), abs=2e-4)


@pytest.mark.parametrize(
    "function", [lambda v: v.sum(), lambda v: len(v) + v.mean(), lambda v: (v > 1001).sum()]
)
def test_a_function_sees_the_length_of_a_poisson_resample(function):
    fast, plain = (
        rs.bootstrap(X + 1000, each, scheme=rs.Poisson(), n_resamples=1500, rng=seed)
        for seed, each in enumerate((function, rs.stats.opaque(function)))
    )
    assert fast.route == "traced"
    assert_same_law(fast.replicates, plain.replicates)


def test_a_function_that_mixes_a_batchs_resamples_is_not_batched():
    def inner(v, axis):
        return np.sort(v, axis)[..., 1:-1].std(axis)

    for seed in range(4):
        tied = np.random.default_rng(seed).permutation([20] * 6 + [1, 2, 3, 4] * 6)
        for data, function in (
            (tied, lambda v, axis=-1: inner(v, axis) / v.max()),
            (tied, lambda v, axis=-1: inner(v, axis) / v.min()),
            (X[: 3 + seed], lambda v, axis=-1: (1 + inner(v, axis)) / len(v)),
        ):
            assert way_of(quietly(rs.bootstrap, data, function, **FEW).route) == "plain"


@pytest.mark.parametrize(
    "statistic",
    [lambda v: np.log(np.exp(v).mean()), rs.stats.of_means(lambda m: np.log(m[..., 0]), np.exp)],
)
def test_the_jackknife_without_a_row_that_dwarfs_the_rest(statistic):
    rest = np.linspace(-1, 1, 30)
    found = quietly(rs.jackknife, np.append(rest, 45), statistic).replicates[-1]
    assert found == pytest.approx(np.log(np.exp(rest).mean()))


def test_a_nanquantile_of_no_values_does_not_raise():
    route, wanted, routes = both_ways([0, 0, 0, 0, 3, 40], lambda v: max(0, np.nanmedian(v[v > 1])))
    _, same, more = both_ways([0, 0, 0, 0, 3, 40], lambda v: max(0, np.nanquantile(v[v > 1], 0.5)))
    assert way_of(route) == "kernels" and (wanted == 0).any()
    for found in (*routes, same, *more):
        assert_allclose(found, wanted)
