"""How much the ends vary from seed to seed, and drawing more."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import example

import restrap as rs

METHODS = ["auto", "normal", "basic", "percentile", "bc", "bca", "studentized", "symmetric"]
X, Y = example("rr", 20)


@pytest.mark.parametrize("method", METHODS)
def test_monte_carlo_error_is_the_spread_over_seeds(method):
    """Over 200 seeds a spread is known to 5%, so a 25% margin is five standard errors."""
    found = [
        rs.bootstrap(X, "mean", n_resamples=1999, rng=s).interval(method, 0.9) for s in range(200)
    ]
    claimed = np.mean([each.mc_error for each in found], axis=0)
    assert_allclose(claimed, np.std([tuple(each) for each in found], axis=0), rtol=0.25)


@pytest.mark.parametrize("statistic", ["mean", "median", rs.stats.opaque(lambda x: x.std())])
def test_extending_equals_the_longer_run(statistic):
    short, long = (rs.bootstrap(X, statistic, n_resamples=count, rng=1) for count in (301, 1000))
    extended = short.extend(699)
    assert_array_equal(extended.replicates, long.replicates)
    assert extended.interval() == long.interval()
    assert len(short.replicates) == 301


def test_auto_draws_until_the_ends_are_steady():
    result = rs.bootstrap(X, "mean", n_resamples="auto", rng=1)
    interval = result.interval()
    assert max(interval.mc_error) <= 0.005 * (interval.high - interval.low)
    assert 3999 < result.n_resamples < 199_999
    assert interval == rs.bootstrap(X, "mean", n_resamples=result.n_resamples, rng=1).interval()


def test_auto_stops_at_its_cap_and_says_so():
    """The 2.5% point of this statistic falls on a jump, where no number of resamples settles it."""
    edge = rs.stats.vectorized(lambda x, axis: (x[..., 0] == 0) * -1.0 + (x[..., 0] > 30))
    with pytest.warns(rs.RestrapWarning, match="most resamples"):
        result = rs.bootstrap(
            np.roll(np.arange(40), -5), edge, scheme=rs.IID(39), n_resamples="auto", rng=1
        )
    assert result.n_resamples == 199_999
