"""Resamples on which the statistic is undefined or raises."""

import numpy as np
import pytest
from oracles import example

import restrap as rs

X, Y = example("rr", 30)


def run(data, statistic, **options):
    return rs.bootstrap(data, statistic, **{"n_resamples": 300, "rng": 1, **options})


def fussy(x, axis=None):
    if np.any(x[..., 0] == 2):
        raise ZeroDivisionError("unlucky")
    return x.mean(axis)


def test_undefined_resamples_are_counted():
    with pytest.warns(rs.FailedResamplesWarning, match="a column is constant"):
        result = rs.bootstrap(([1, 2, 3], [2, 1, 5]), "corr", rng=1)
    assert result.n_failed == pytest.approx(9999 / 9, abs=5 * 31.4)
    assert len(result.replicates) == result.n_resamples - result.n_failed
    assert "dropped" in result.interval("percentile").notes[0]
    with pytest.raises(ValueError, match="undefined on resample"):
        run(([1, 2, 3], [2, 1, 5]), "corr", on_failure="raise")


@pytest.mark.parametrize("statistic", [fussy, rs.stats.vectorized(fussy)])
def test_a_callable_that_raises_on_a_third(statistic):
    with pytest.warns(rs.FailedResamplesWarning, match=r"\(3\d\.\d%\).*ZeroDivisionError: unlucky"):
        result = run([0, 1, 2], statistic, n_resamples=3000)
    with pytest.raises(ValueError, match="ZeroDivisionError: unlucky"):
        result.interval("percentile")
    with pytest.raises(ZeroDivisionError):
        run([0, 1, 2], statistic, on_failure="raise")


@pytest.mark.parametrize(
    ("data", "statistic"),
    [(X, lambda x: np.nan), (([1, 1, 1], [1, 2, 3]), "corr"), ([4, 4], "skew")],
)
def test_a_statistic_undefined_on_the_data(data, statistic):
    with pytest.raises(ValueError, match="undefined on the data itself"):
        run(data, statistic)
