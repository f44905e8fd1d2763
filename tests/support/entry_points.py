"""Every entry point, called on one column of data, and what must hold for each."""

import numpy as np
import pytest

import restrap as rs

VALUES = [3, 5, 7, 18, 43, 85, 91, 98, 100, 13, 23, 48, 1, 9]
OTHER = np.cos(np.arange(14.0))
FEW = {"n_resamples": 30, "rng": 1}
DIFFERENCE = rs.stats.difference("mean")
# Each takes a function that makes the data, as a generator can be read only once.
ENTRY_POINTS = {
    "bootstrap": lambda x, **o: rs.bootstrap(x(), "var", **FEW, **o).replicates,
    "function": lambda x, **o: rs.bootstrap(x(), lambda v: v.std(), **FEW, **o).replicates,
    "paired": lambda x, **o: rs.bootstrap((x(), OTHER), "corr", **FEW, **o).replicates,
    "by": lambda x, **o: rs.bootstrap_by(x(), OTHER > 0, "mean", **FEW, **o).bias,
    "jackknife": lambda x, **o: rs.jackknife(x(), "var", **o).replicates,
    "influence": lambda x, **o: rs.influence(x(), "var", **o).values,
    "abc": lambda x, **o: tuple(rs.abc_interval(x(), "mean", **o)),
    "regression X": lambda x, **o: rs.regression(x(), OTHER, **FEW, **o).replicates,
    "regression y": lambda x, **o: rs.regression(OTHER, x(), **FEW, **o).replicates,
    "permutation": lambda x, **o: (
        rs.permutation_test((x(), OTHER), DIFFERENCE, **FEW, **o).null_distribution
    ),
    "test": lambda x, **o: rs.bootstrap_test(x(), "mean", null=9, **FEW, **o).null_distribution,
    "block_length": lambda x, **o: rs.block_length(x(), **o),
    "rate": lambda x, **o: rs.estimate_rate(x(), "mean", **FEW, **o).exponent,
    "resamples": lambda x, **o: list(rs.resamples(x(), **FEW, **o)),
    "stream": lambda x, **o: rs.Stream("mean", **FEW, **o).update(x()).result().replicates,
}
TAKE_ANY_TYPE = ("function", "resamples")


def assert_as_the_clean_array(entry, make):
    """`make` puts values, of which one may be None, into a container."""
    call, gapped = ENTRY_POINTS[entry], [*VALUES[:4], None, *VALUES[5:]]
    np.testing.assert_array_equal(call(lambda: make(VALUES)), call(lambda: np.array(VALUES, float)))
    np.testing.assert_array_equal(
        call(lambda: make(gapped), nan_policy="omit"),
        call(lambda: np.array(gapped, float), nan_policy="omit"),
    )
    with pytest.raises(ValueError, match=r"missing value.* at row 4"):
        call(lambda: make(gapped))


def assert_refused(entry, data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ENTRY_POINTS[entry](lambda: data)
