"""Data frames with the same column names are matched by name."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import restrap as rs

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")

RNG = np.random.default_rng(0)
A, B = (pd.DataFrame(RNG.normal([40, 12, 5], size=(30, 3)), columns=list("xyz")) for _ in range(2))
FEW = {"n_resamples": 99, "rng": 1}
DIFFERENCE = rs.stats.difference("mean")
FIRST = rs.stats.of_means(lambda m: m[..., 0], lambda frame: np.asarray(frame)[:, :1])
CALLS = {
    "bootstrap": lambda d: rs.bootstrap(d, DIFFERENCE, **FEW).replicates,
    "paired": lambda d: rs.bootstrap(d, DIFFERENCE, paired=True, **FEW).replicates,
    "corr": lambda d: rs.bootstrap(d, "corr", **FEW).replicates,
    "auc": lambda d: rs.bootstrap(d, "auc", paired=False, **FEW).replicates,
    "function": lambda d: (
        rs.bootstrap(d, rs.stats.difference(lambda f: np.asarray(f)[:, 0].mean()), **FEW).replicates
    ),
    "vectorized": lambda d: (
        rs.bootstrap(
            d, rs.stats.vectorized(lambda a, b, axis: (a - b).mean(axis)), paired=True, **FEW
        ).replicates
    ),
    "by": lambda d: rs.bootstrap_by(d, (A.x > 40,) * 2, DIFFERENCE, **FEW).bias,
    "jackknife": lambda d: rs.jackknife(d, DIFFERENCE).replicates,
    "influence": lambda d: rs.influence(d, DIFFERENCE).values,
    "abc": lambda d: tuple(rs.abc_interval(d, DIFFERENCE)),
    "permutation": lambda d: rs.permutation_test(d, DIFFERENCE, **FEW).null_distribution,
    "permuted function": lambda d: (
        rs.permutation_test(d, lambda a, b: np.asarray(a).mean(axis=0), **FEW).null_distribution
    ),
    "test": lambda d: rs.bootstrap_test(d, DIFFERENCE, null="equal_means", **FEW).pvalue,
    "stream": lambda d: rs.Stream(DIFFERENCE, **FEW).update(d).result().replicates,
    "chunks": lambda d: rs.Stream("mean", **FEW).update(d[0]).update(d[1]).result().replicates,
    "chunks for features": lambda d: (
        rs.Stream(FIRST, **FEW).update(d[0]).update(d[1]).result().replicates
    ),
    "compat": lambda d: (
        rs.compat.bootstrap(
            d, lambda a, b, axis: a.mean(axis) - b.mean(axis), **FEW
        ).bootstrap_distribution
    ),
}


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize("name", CALLS)
def test_another_order_changes_nothing(name, make):
    assert_array_equal(
        CALLS[name]((make(A), make(B[list("zxy")]))), CALLS[name]((make(A), make(B)))
    )


def test_a_frame_less_itself_is_zero():
    result = rs.bootstrap((A[["x", "y"]], A[["y", "x"]]), DIFFERENCE, **FEW)
    assert result.names == ("x", "y") and result.estimate.tolist() == [0, 0]


def test_dask_frames():
    lazy = pytest.importorskip("dask.dataframe").from_pandas
    result = rs.bootstrap((lazy(A, 2), lazy(B[list("zxy")], 3)), DIFFERENCE, **FEW)
    np.testing.assert_allclose(result.estimate, A.mean() - B.mean())


def test_features_that_come_in_another_order():
    def indicators(labels):
        return pd.DataFrame({label: labels == label for label in dict.fromkeys(labels)})

    stream = rs.Stream(rs.stats.of_means(lambda m: m[..., 0], indicators), **FEW)
    assert stream.update(list("aaab")).update(list("baaa")).result().estimate == 0.75


def test_a_function_that_sees_the_names_gets_the_frames_as_they_are():
    result = rs.bootstrap(
        (A, B[list("zxy")]), lambda a, b: b.iloc[:, 0].mean(), paired=False, **FEW
    )
    assert result.estimate == B.z.mean()


def test_what_can_only_go_by_position_is_warned_of():
    with pytest.warns(rs.ReliabilityWarning, match="by position: 'x' with 'y'"):
        result = rs.bootstrap((A[["x", "y"]], B[["y", "z"]]), DIFFERENCE, **FEW)
    assert "by position" in result.interval("normal").notes[0]
    assert not rs.bootstrap((A, B.add_suffix(" after")), DIFFERENCE, **FEW).interval("normal").notes
    with pytest.warns(rs.ReliabilityWarning, match="index in another order"):
        rs.bootstrap((A.x, A.y.sort_values()), "corr", **FEW)
    with pytest.warns(rs.ReliabilityWarning, match="index in another order"):
        rs.regression(A[["x"]], A.y.sort_values(), **FEW)


def test_a_new_row_given_as_a_series():
    fit = rs.regression(A[["x", "y"]], A.z, **FEW)
    assert fit.curve(pd.Series({"y": 12, "x": 40})).estimate == fit.curve([40, 12]).estimate
