"""Quantiles read from bins that are sorted on demand, against NumPy's of the whole."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restrap._intervals.distribution import Distribution

LAWS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "heavy": lambda rng, n: rng.standard_cauchy(n) ** 3,
    "tied": lambda rng, n: rng.poisson(3, n) * 1.0,
    "nearly constant": lambda rng, n: (rng.random(n) < 0.01) * 1.0,
    "rising": lambda rng, n: np.sort(rng.random(n)),
    "last places": lambda rng, n: 1 + rng.integers(5, size=n) * 2.0**-52,
    "subnormal": lambda rng, n: rng.integers(1000, size=n) * 5e-324,
    "vast": lambda rng, n: rng.uniform(-1, 1, n) * 1.7e308,
    "unbounded": lambda rng, n: rng.normal(size=n) * np.where(rng.random(n) < 0.1, np.inf, 1),
}


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    st.sampled_from(sorted(LAWS)),
    st.sampled_from([2, 3, 17, 33, 65, 513, 8193, 65_537]),  # so that rank / (n - 1) is exact
    st.integers(0, 2**32),
)
def test_ranks_and_shares_in_any_order_of_asking(law, n, seed):
    rng = np.random.default_rng(seed)
    values = LAWS[law](rng, n)
    kept, ordered, found = values.copy(), np.sort(values), Distribution(values)
    for rank in [*rng.integers(n, size=12), 0, n - 1]:
        assert found.quantile(rank / (n - 1)) == ordered[rank]
        value = values[rank]
        assert found.shares(value, 0) == ((values < value).mean(), (values > value).mean())
    assert found.finite == np.isfinite(values).all()
    np.testing.assert_array_equal(found.values, ordered)
    assert found.quantile(0.0) == ordered[0]  # still, now that all is sorted
    np.testing.assert_array_equal(values, kept)


def test_levels_between_ranks():
    values = np.random.default_rng(0).lognormal(size=9999)[::-1]
    found, levels = Distribution(values), np.linspace(0, 1, 301)
    assert [found.quantile(p) for p in levels] == pytest.approx(np.quantile(values, levels), 1e-13)
