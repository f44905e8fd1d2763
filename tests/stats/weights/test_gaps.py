"""nan_policy="per_column", axis and dim."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import BUILT_INS, assert_same_law
from same_resamples import quietly

import restrap as rs

RNG = np.random.default_rng(0)
FULL = RNG.lognormal(size=(30, 2, 3))
GRID = np.where(RNG.random(FULL.shape) < 0.25, np.nan, FULL)
GAPS = {"nan_policy": "per_column", "n_resamples": 600, "rng": 1}
OF_ONE_COLUMN = [name for name, (_, _, kinds) in BUILT_INS.items() if kinds == "r"]


def present(column):
    return column[~np.isnan(column)]


@pytest.mark.parametrize("name", OF_ONE_COLUMN)
def test_each_cell_uses_the_rows_that_it_has(name):
    statistic, twin, _ = BUILT_INS[name]
    result = quietly(rs.bootstrap, GRID, statistic, **GAPS)
    assert_allclose(result.estimate, np.apply_along_axis(lambda c: twin(present(c)), 0, GRID))
    wanted = [twin(present(GRID[rows, 1, 2])) for rows in rs.indices(30, n_resamples=600, rng=2)]
    assert_same_law(result.replicates[:, 1, 2], wanted)
    assert np.isfinite(tuple(quietly(result.interval))).all() and result.n_undefined == 0


@pytest.mark.parametrize("statistic", ["mean", "median", lambda v: np.sort(v)[-3], np.std])
def test_cells_share_their_resamples(statistic):
    table = np.column_stack([GRID[:, 0, 0], 2 * GRID[:, 0, 0], GRID[:, 1, 1]])
    replicates = quietly(rs.bootstrap, table, statistic, **GAPS).replicates
    assert_allclose(replicates[:, 1], 2 * replicates[:, 0])


@pytest.mark.parametrize("statistic", ["mean", "median", rs.stats.opaque(np.mean)])
@pytest.mark.parametrize(
    "scheme", [None, rs.Stationary(3), rs.Cluster(np.arange(30) // 2)], ids=lambda x: repr(x)[:5]
)
def test_a_cell_with_no_data_is_undefined_by_itself(statistic, scheme):
    grid = GRID.copy()
    grid[:, 0, 1] = grid[1:, 1, 0] = grid[10:, 1, 1] = np.nan
    grid[0, 1, 0] = 1
    with pytest.warns(rs.ReliabilityWarning, match=r"2 of 6 components .* first is \(0, 1\)"):
        result = rs.bootstrap(grid, statistic, scheme=scheme, **GAPS)
    undefined = np.array([[0, 1, 0], [1, 0, 0]], bool)
    assert (result.n_undefined, result.n_failed, len(result.replicates)) == (2, 0, 600)
    for values in (result.standard_error, *quietly(result.interval), quietly(result.pvalue, 1)):
        assert_array_equal(np.isnan(values), undefined)
    assert "components have no data" in repr(result) and result.diagnose()
    assert result.to_dict("percentile")["estimate"][0][1] is None


def test_weights_pairs_and_two_samples_have_gaps_too():
    weights, other = RNG.random(30), GRID[::-1]
    found = rs.bootstrap(GRID, "mean", weights=weights, **GAPS).estimate
    assert_allclose(found, np.ma.average(np.ma.masked_invalid(GRID), 0, weights))
    difference = rs.stats.difference("mean")
    paired = rs.bootstrap((GRID, other), difference, paired=True, **GAPS)
    assert_allclose(paired.estimate, np.nanmean(GRID - other, axis=0), atol=1e-12)
    apart = rs.bootstrap((GRID, FULL[:20]), rs.stats.difference("median"), **GAPS)
    assert_allclose(apart.estimate, np.nanmedian(GRID, axis=0) - np.median(FULL[:20], axis=0))
    both = ~np.isnan(GRID + other)[:, 1, 1]
    corr = rs.bootstrap((GRID, other), "corr", **GAPS)
    assert corr.estimate[1, 1] == pytest.approx(
        np.corrcoef(GRID[both, 1, 1], other[both, 1, 1])[0, 1]
    )
    for result in (paired, apart, corr):
        assert np.isfinite(tuple(quietly(result.interval))).all()


@pytest.mark.parametrize(
    ("statistic", "values"), [("median", FULL[:, 0]), ("mean", FULL[:, 0] > 2)]
)
def test_a_quantile_or_rate_gets_the_interval_of_its_own_rows(statistic, values):
    table = np.where(np.isnan(GRID[:, 0]), np.nan, values)
    low, high = quietly(rs.bootstrap(table, statistic, **GAPS).interval)
    assert_allclose(
        (low[2], high[2]), tuple(rs.bootstrap(present(table[:, 2]), statistic).interval())
    )


@pytest.mark.parametrize("statistic", ["mean", np.mean, lambda v: v.sum() / len(v)])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_any_axis(statistic, axis):
    result = quietly(rs.bootstrap, np.moveaxis(FULL, 0, axis), statistic, axis=axis, n_resamples=99)
    assert_allclose(result.estimate, FULL.mean(axis=0))


def test_xarray_keeps_its_labels():
    xr = pytest.importorskip("xarray")
    coords = {"lat": [10, 20], "lon": [1, 2, 3], "year": ("time", np.arange(30) // 3)}
    field = xr.DataArray(GRID, coords, ("time", "lat", "lon")).transpose("lat", "time", "lon")
    result = rs.bootstrap(field, "mean", dim="time", scheme=rs.Cluster("year"), **GAPS).extend(1)
    xr.testing.assert_allclose(result.estimate, field.mean("time"))
    assert result.replicates.dims == ("resample", "lat", "lon")
    assert result.interval().low.sel(lat=20, lon=3) < result.estimate.sel(lat=20, lon=3)
    assert result.pvalue(1).dims == result.standard_error.dims == ("lat", "lon")
    assert len(result.to_frame()) == 6 and result.to_dict()["interval"]["low"] and repr(result)
    levels = rs.bootstrap(field, rs.stats.quantile([0.4, 0.6]), dim="time", **GAPS)
    assert levels.estimate.dims == ("component", "lat", "lon")
    pair = rs.bootstrap((field, field.T), rs.stats.difference("mean"), dim="time", **GAPS)
    assert (pair.estimate == 0).all()
    with pytest.raises(ValueError, match="different coordinates along 'lon'"):
        rs.bootstrap((field, field[..., ::-1]), rs.stats.difference("mean"), dim="time", **GAPS)
    with pytest.raises(ValueError, match="dim is 'day'"):
        rs.bootstrap(field, "mean", dim="day")


@pytest.mark.parametrize(
    ("options", "error", "phrase"),
    [
        ({"axis": 3}, ValueError, "3 dimension"),
        ({"axis": "time"}, TypeError, "pass dim"),
        ({"dim": "time"}, TypeError, "pass axis"),
        ({"axis": 0, "dim": "time"}, ValueError, "not both"),
    ],
)
def test_bad_axes(options, error, phrase):
    with pytest.raises(error, match=phrase):
        rs.bootstrap(FULL, "mean", **options)
