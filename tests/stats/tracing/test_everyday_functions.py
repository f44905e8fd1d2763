"""The table of functions as people write them, by every entry point."""

import pickle
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_same_law
from same_resamples import both_ways, quietly, way_of

import restrap as rs

for _library in ("pandas", "polars", "sklearn"):
    pytest.importorskip(_library)

from everyday_functions import CASES, data_of  # noqa: E402

TRACED = [name for name, case in CASES.items() if case.way != "plain"]


def by_both(entry, name, n=60, **options):
    kind, _, function = CASES[name]
    data, paired = data_of(kind, n)
    return [
        quietly(entry, data, each, paired=paired, **options)
        for each in (function, rs.stats.opaque(function))
    ]


@pytest.mark.parametrize("name", CASES)
def test_it_takes_its_way_and_gives_the_functions_values(name):
    kind, way, function = CASES[name]
    data, paired = data_of(kind)
    route, wanted, routes = both_ways(data, function, paired=paired)
    assert way_of(route) == way, route
    for found in routes:
        assert_allclose(found, wanted, rtol=1e-9, atol=1e-12)


def test_the_manual_gives_the_share_that_is_traced(pytestconfig):
    ways = Counter(case.way for case in CASES.values())
    text = " ".join((pytestconfig.rootpath / "docs/topics/functions.md").read_text().split())
    assert f"Of {len(CASES)} functions" in text
    assert f"{len(TRACED)} are traced, and {ways['kernels']} of those" in text


@pytest.mark.parametrize("name", TRACED)
def test_replicates_have_the_functions_law(name):
    """At a length that takes the counts kernel."""
    fast, plain = by_both(rs.bootstrap, name, 300, n_resamples=400, rng=1)
    assert fast.names == plain.names and np.array_equal(fast.estimate, plain.estimate)
    pairs = (each.replicates.reshape(400, -1).T for each in (fast, plain))
    for found, wanted in zip(*pairs, strict=True):
        assert_same_law(found, wanted)
    copy = pickle.loads(pickle.dumps(fast))
    assert np.array_equal(quietly(copy.extend, 5).replicates, quietly(fast.extend, 5).replicates)


@pytest.mark.parametrize("name", TRACED)
def test_the_jackknife_is_the_functions(name):
    fast, plain = by_both(rs.jackknife, name, 30)
    assert_allclose(fast.replicates, plain.replicates, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("name", [name for name in TRACED if CASES[name].kind == "two"])
def test_permutation_tests_are_the_functions(name):
    kind, _, function = CASES[name]
    fast, plain = (
        rs.permutation_test(data_of(kind, 8)[0], each)
        for each in (function, rs.stats.opaque(function))
    )
    assert fast.pvalue == plain.pvalue and fast.route != plain.route
    fast, plain = (
        rs.permutation_test(data_of(kind, 300)[0], each, n_resamples=1500, rng=1)
        for each in (function, rs.stats.opaque(function))
    )
    assert_same_law(fast.null_distribution, plain.null_distribution)
