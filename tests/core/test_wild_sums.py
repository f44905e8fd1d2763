"""The sums under wild weights, against the weights times the features."""

import numpy as np
import pytest
from oracles import assert_frequencies

from restrap._base.data.sample import Sample
from restrap._schemes.models.residuals import Wild


def sampler(weights, units, listed=False):
    ones = np.ones(units)
    return Wild(0 * ones, ones, weights, None, listed)._bind(Sample((ones,)), (1, 2))


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("units", [1, 5, 48, 49, 3100])
@pytest.mark.parametrize("weights", ["rademacher", "mammen", "webb"])
def test_sums(weights, units, power):
    tables = np.split(np.random.default_rng(0).normal(size=(units, 19)), [3, 14], axis=1)
    own = sampler(weights, units)
    found = own.weighted_sums(tables, power).draw(3, 40)
    wanted = own.resamples(3, 40)[0] ** power @ np.hstack(tables)
    np.testing.assert_allclose(found, wanted, atol=1e-11)
    np.testing.assert_array_equal(found[9:11], own.weighted_sums(tables, power).draw(12, 14))


@pytest.mark.parametrize(
    ("weights", "chances"), [("mammen", [0.7236068, 0.2763932]), ("webb", [1] * 6)]
)
def test_neighbouring_weights_are_independent(weights, chances):
    values = sampler(weights, 100).resamples(0, 3000)[0]
    drawn = np.unique(values).searchsorted(values)
    for gap in (1, 3, 8, 16, 48):
        first = np.arange(100 - gap)[np.arange(100 - gap) // gap % 2 == 0]
        pairs = drawn[:, first] * len(chances) + drawn[:, first + gap]
        assert_frequencies(np.bincount(pairs.ravel()), np.outer(chances, chances).ravel())


@pytest.mark.parametrize(
    ("weights", "units", "count"), [("rademacher", 11, 2048), ("webb", 4, 1296)]
)
def test_a_listing_has_each_pattern_once(weights, units, count):
    assert len(np.unique(sampler(weights, units, True).resamples(0, count)[0], axis=0)) == count
