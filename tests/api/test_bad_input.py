import datetime
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import restrap as rs

X = [1.0, 4, 2, 8, 5]


@pytest.mark.parametrize(
    ("data", "statistic", "error", "words"),
    [
        ([1, np.nan, 3], "mean", ValueError, "NaN.*row 1.*nan_policy='omit'"),
        ([1, None, 3], "mean", ValueError, "missing.*row 1"),
        ([[1, 2], [3, np.inf]], "mean", ValueError, "infinite.*row 1, column 1"),
        ([1, 10**400], "mean", ValueError, "infinite.*row 1"),
        ([1, 2, "3"], "mean", TypeError, "text.*row 2"),
        (np.array(["1", "2"]), "mean", TypeError, "text.*row 0"),
        ("123", "mean", TypeError, "text"),
        ([1, 2j], "mean", TypeError, "complex"),
        ([datetime.timedelta(1)] * 2, "mean", TypeError, "durations"),
        (np.array([1, 2], "m8[s]"), "mean", TypeError, "durations"),
        ([[1, 2], [3]], "mean", ValueError, "ragged.*row 1"),
        ([], "mean", ValueError, "empty"),
        ((), "mean", ValueError, "empty"),
        ([5], "mean", ValueError, "one row"),
        (5, "mean", TypeError, "rows are observations"),
        ({1, 2}, "mean", TypeError, "set"),
        ((X, X[:3]), "corr", ValueError, r"same length.*data\[0\] has 5, data\[1\] has 3"),
        ((X, []), rs.stats.difference("mean"), ValueError, r"data\[1\] is empty"),
        (X, "maen", ValueError, "unknown statistic 'maen'. Did you mean 'mean'"),
        (X, 3, TypeError, "statistic must be"),
        (X, rs.stats.var, TypeError, r"call rs.stats.var\("),
        (X, "corr", ValueError, "two arrays"),
        ((X, X), "mean", ValueError, "takes one array"),
        (X, rs.stats.difference("mean"), ValueError, "compares two arrays"),
        ((X, X), "auc", ValueError, "labels have two values"),
        (([0, 1, 1], X), "auc", ValueError, "same length"),
        ((X, X), "ets", ValueError, "0 or 1"),
        (X, rs.stats.var(ddof=5), ValueError, "ddof"),
        (X, rs.stats.of_means(np.sum, lambda x: x[:2]), ValueError, "a row for each"),
    ],
)
def test_bad_data(data, statistic, error, words):
    with pytest.raises(error, match=words):
        rs.bootstrap(data, statistic)


@pytest.mark.parametrize(
    "option",
    [
        *({"n_resamples": value} for value in (0, 1, -5, 2.5, True, None, 10**12)),
        *({"rng": value} for value in (-1, 1.5, "seed")),
        *({"workers": value} for value in (0, "2", np.array([1, 2]))),
        *({"scheme": value} for value in ("iid", rs.IID, (rs.IID(), rs.IID()))),
        *({"std_error": value} for value in (3, lambda x: -1, lambda x: [1, 1])),
        {"paired": "yes"},
        {"nan_policy": "propagate"},
        {"on_failure": "ignore"},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises((TypeError, ValueError), match=next(iter(option))):
        rs.bootstrap(X, "mean", **option)


@pytest.mark.parametrize(
    ("make", "value"),
    [(rs.stats.quantile, 50), (rs.stats.trimmed_mean, 0.5), (rs.stats.var, -1), (rs.IID, 0)],
)
def test_a_bad_parameter(make, value):
    with pytest.raises(ValueError, match=f"got {value}"):
        make(value)


def test_a_sum_cannot_be_rescaled():
    with pytest.raises(ValueError, match="use 'mean'"):
        rs.bootstrap(X, "sum", scheme=rs.IID(3))


@pytest.mark.parametrize(
    "data",
    [
        tuple(X),
        (X,),
        (value for value in X),
        [Decimal(value) for value in X],
        np.array(X, object),
        np.array(X, ">f4"),
        np.array(X, np.uint8),
        np.repeat(X, 2)[::2],
        [1, 4, None, 2, np.nan, 8, 5],
        np.ma.masked_equal([1, 4, 2, -9, 8, 5], -9),
    ],
)
def test_other_forms_give_the_clean_arrays_result(data):
    found = rs.bootstrap(data, "mean", n_resamples=50, rng=1, nan_policy="omit")
    assert_array_equal(found.replicates, rs.bootstrap(X, "mean", n_resamples=50, rng=1).replicates)


def test_omitting_drops_whole_rows():
    data = ([1, np.nan, 3, 4, 6], [2, 100, np.nan, 1, 1])
    assert rs.bootstrap(data, "ratio", nan_policy="omit").estimate == pytest.approx(11 / 4)
