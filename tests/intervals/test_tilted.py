"""The tilted interval, against resampling from the tilted rows themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import Z_LIMIT, all_resamples, dataset
from scipy import optimize, special, stats

import restrap as rs

HOURS = dataset("aircondit")


def chances_with_mean(x, mean):
    z = x / x.std()
    return special.softmax(
        z * optimize.brentq(lambda t: special.softmax(t * z) @ x - mean, -50, 50)
    )


def test_by_enumeration():
    x = np.array([0.3, 1.1, 1.7, 2.9, 6.4])
    low, high = rs.bootstrap(x, "mean", n_resamples="exact").interval("tilted", 0.8)
    rows = all_resamples(5)
    above = (1 + np.sign((x[rows].mean(axis=1) - x.mean()).round(9))) / 2
    found = [chances_with_mean(x, end)[rows].prod(axis=1) @ above for end in (low, high)]
    assert_allclose(found, [0.1, 0.9], 1e-6)


def test_resamples_from_each_end_reach_the_estimate_at_the_stated_rate():
    result, rng = rs.bootstrap(HOURS, "mean", n_resamples=49999, rng=1), np.random.default_rng(0)
    interval = result.interval("tilted")
    for end, side in zip(interval, (1, -1), strict=True):
        means = rng.multinomial(12, chances_with_mean(HOURS, end), 200_000) @ HOURS / 12
        share = np.mean(side * means > side * HOURS.mean())
        assert abs(share - 0.025) < Z_LIMIT * (0.025 / 200_000 + 3 * 0.025**2 / 49999) ** 0.5
    assert result.pvalue(interval.low, "tilted") == pytest.approx(0.05)


@pytest.mark.parametrize(
    "statistic", ["corr", "spearman", rs.stats.difference("mean"), lambda x, y: x.std() / y.mean()]
)
def test_it_nears_bca_on_many_rows(statistic):
    x, y = stats.gamma(4).rvs((2, 400), random_state=0)
    paired = not isinstance(statistic, rs.stats.Statistic)
    result = rs.bootstrap((x, x + y), statistic, paired=paired, rng=1)
    low, high = result.interval("bca")
    assert_allclose([*result.interval("tilted")], [low, high], atol=0.05 * (high - low))


def test_where_it_does_not_apply():
    with pytest.raises(ValueError, match="smooth"):
        rs.bootstrap(HOURS, "median", rng=1).interval("tilted")
    with pytest.raises(ValueError, match="not valid"):
        rs.bootstrap(HOURS, "mean", scheme=rs.Stationary(2), rng=1).interval("tilted")
