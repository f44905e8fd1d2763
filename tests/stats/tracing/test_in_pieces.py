"""Traced functions on streams and Dask data."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_same_law
from same_resamples import quietly

import restrap as rs

RNG = np.random.default_rng(0)
X, Y = RNG.lognormal(size=(2, 900))
MANY = {"n_resamples": 1500, "rng": 1}
FUNCTIONS = {
    "variation": lambda v: v.std() / v.mean(),
    "masked": lambda v: v[v > 3].std(ddof=1) - v[v < 0.3].mean(),
    "named": lambda v: {"share": (v > 2).mean(), "skew": np.mean((v - v.mean()) ** 3)},
}


def assert_alike(found, wanted):
    assert found.route == "traced" and found.names == wanted.names
    assert_allclose(found.estimate, wanted.estimate, rtol=1e-9)
    pairs = (each.replicates.reshape(1500, -1).T for each in (found, wanted))
    for first, second in zip(*pairs, strict=True):
        assert_same_law(first, second)


def called(data, function, **options):
    return quietly(rs.bootstrap, data, rs.stats.opaque(function), **MANY, **options)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_stream_of_sorted_chunks(name):
    """Most chunks then have no row for one of the masks."""
    stream = rs.Stream(FUNCTIONS[name], **MANY)
    for chunk in np.split(np.sort(X), [1, 3, 200, 201, 600]):
        stream.update(chunk)
    assert_alike(quietly(stream.result), called(X, FUNCTIONS[name], scheme=rs.Poisson()))


def test_streams_merge_after_pickling():
    shards = [rs.Stream(cohens_d, paired=False, n_resamples=1500, rng=seed) for seed in (1, 2)]
    shards[0].update((X[:500], Y[:100]))
    shards[1].update((X[500:], Y[100:400]))
    merged = shards[0].merge(pickle.loads(pickle.dumps(shards[1])))
    assert_alike(merged.result(), called((X, Y[:400]), cohens_d, scheme=rs.Poisson()))


def cohens_d(a, b):
    return (a.mean() - b.mean()) / np.sqrt((a.var() + b.var()) / 2)


def lift(frame):
    return frame.x[frame.arm == "b"].mean() / frame.x[frame.arm == "a"].mean() - 1


def arms():
    return pytest.importorskip("pandas").DataFrame({"x": X, "arm": ["a"] * 400 + ["b"] * 500})


def test_a_stream_of_frames_whose_chunks_lack_a_label():
    frame, stream = arms(), rs.Stream(lift, **MANY)
    for start in range(0, 900, 200):
        stream.update(frame.iloc[start : start + 200])
    assert_alike(stream.result(), called(frame, lift, scheme=rs.Poisson()))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_dask_array(name):
    data = pytest.importorskip("dask.array").from_array(np.sort(X), chunks=250)
    assert_alike(quietly(rs.bootstrap, data, FUNCTIONS[name], **MANY), called(X, FUNCTIONS[name]))


def test_a_dask_frame_and_two_samples():
    frame = arms()
    data = pytest.importorskip("dask.dataframe").from_pandas(frame, npartitions=4)
    assert_alike(rs.bootstrap(data, lift, **MANY), called(frame, lift))
    two = tuple(pytest.importorskip("dask.array").from_array(a, chunks=250) for a in (X, Y[:400]))
    assert_alike(rs.bootstrap(two, cohens_d, **MANY), called((X, Y[:400]), cohens_d))


@pytest.mark.parametrize(
    ("function", "why"),
    [
        (lambda v: np.median(v - v.mean()), "ranks values that depend"),
        (lambda v: np.abs(v - v.mean()).mean(), "sets each row against"),
        (lambda v: v.mean() if v.std() > 0 else 0, "branches"),
    ],
)
def test_other_functions_are_refused_with_the_reason(function, why):
    with pytest.raises(ValueError, match=f"means or of quantiles, but this one {why}"):
        rs.Stream(function).update(X)


def test_a_function_that_changes_between_chunks_is_refused():
    limit = 1.0
    stream = rs.Stream(lambda v: (v > limit).mean(), **MANY).update(X)
    limit = 2.0
    with pytest.raises(ValueError, match="takes other steps than before"):
        stream.update(X)
    assert stream.result().estimate == pytest.approx(np.mean(X > 1))


@pytest.mark.parametrize("unit", ["ns", "us"])
@pytest.mark.parametrize("rows", [4, 20])
def test_dates_compared_with_text_are_refused(unit, rows):
    days = np.array(["2020-01-01"] * rows, f"datetime64[{unit}]")
    frame = pytest.importorskip("pandas").DataFrame({"day": days, "x": X[:rows]})
    with pytest.raises(ValueError, match="this one compares"):
        rs.Stream(lambda d: d.x[d.day != "2020-01-02"].mean()).update(frame)
