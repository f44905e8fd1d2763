"""Lists and arrays give the clean array's result, or a clear error, at every entry point."""

import decimal
import subprocess
import sys

import numpy as np
import pytest
from entry_points import (
    ENTRY_POINTS,
    FEW,
    TAKE_ANY_TYPE,
    VALUES,
    assert_as_the_clean_array,
    assert_refused,
)
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import restrap as rs

pytestmark = pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")

WITH_NULLS = {
    "list": list,
    "tuple": tuple,
    "generator": lambda v: (x for x in v),
    "objects": lambda v: np.array(v, object),
    "decimals": lambda v: [x and decimal.Decimal(x) for x in v],
    "masked": lambda v: np.ma.masked_equal([x or 0 for x in v], 0),
    "masked items": lambda v: [x or np.ma.masked for x in v],
}
BAD = [
    ([*VALUES[:13], "9"], "text.*row 13"),
    ([*VALUES[:13], 1j], "row 13.*complex"),
    ([*VALUES[:13], np.inf], "infinite.*row 13"),
    ([*VALUES[:13], 10**400], "infinite.*row 13"),
    ([[1, 2]] * 13 + [[1]], "ragged.*row 13"),
    ([], "at least 2|same length"),
    ([1.0], "at least 2|same length"),
]
NOT_NUMBERS = [
    (list(map(str, VALUES)), "text.*row 0"),
    (np.array(VALUES, complex), "complex"),
    (np.array(VALUES, "m8[s]"), "durations"),
]


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_every_container_at_every_entry_point(entry):
    for make in WITH_NULLS.values():
        assert_as_the_clean_array(entry, make)


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_errors_name_the_cause_and_the_place(entry):
    for data, message in BAD + NOT_NUMBERS * (entry not in TAKE_ANY_TYPE):
        assert_refused(entry, data, message)


def test_a_function_that_needs_numbers_hears_what_it_was_given():
    for data, message in NOT_NUMBERS:
        with pytest.raises(TypeError, match=message):
            rs.bootstrap(data, lambda v: np.cbrt(v).mean())


@given(
    dtype=st.one_of(
        arrays.integer_dtypes(),
        arrays.unsigned_integer_dtypes(),
        arrays.floating_dtypes(),
        st.just(np.dtype(bool)),
    ),
    shape=arrays.array_shapes(min_dims=1, max_dims=3, min_side=0, max_side=5),
    layout=st.sampled_from(["plain", "fortran", "strided", "reversed", "read-only"]),
    statistic=st.sampled_from(["mean", "median", "std", lambda v: v.max(axis=0)]),
    data=st.data(),
)
def test_any_dtype_layout_and_shape(dtype, shape, layout, statistic, data):
    held = data.draw(arrays.arrays(dtype, shape))
    clean = np.array(held.tolist(), float).reshape(shape)
    if layout == "fortran":
        held = np.asfortranarray(held)
    elif layout == "strided":
        held = held.repeat(2, axis=-1)[..., ::2]
    elif layout == "reversed":
        held = held[::-1].copy()[::-1]
    held.flags.writeable = layout != "read-only"

    def outcome(values):
        try:
            return rs.bootstrap(values, statistic, **FEW).replicates.tolist()
        except ValueError as error:
            return str(error)

    before = held.tobytes()
    assert outcome(held) == outcome(clean)
    assert held.tobytes() == before
    if len(clean) >= 2 and clean.size and (np.abs(clean) < 1e100).all():
        assert isinstance(outcome(held), list)


def test_ranges_and_memory_maps(tmp_path):
    np.save(tmp_path / "x.npy", np.arange(20, dtype=">i4"))
    clean = rs.bootstrap(np.arange(20.0), "mean", **FEW).replicates
    for data in (range(20), np.load(tmp_path / "x.npy", mmap_mode="r")):
        np.testing.assert_array_equal(rs.bootstrap(data, "mean", **FEW).replicates, clean)


def test_labels_of_any_kind():
    codes = np.array([2, 0, 1] * 4 + [1, 0])
    words, days = np.array(["a", "b", "c"])[codes].tolist(), np.datetime64("2020-01-01") + codes

    def replicates(labels):
        return rs.bootstrap(VALUES, "mean", scheme=rs.Cluster(labels), **FEW).replicates

    for labels in (words, days, days.tolist()):
        np.testing.assert_array_equal(replicates(labels), replicates(codes))
    with pytest.raises(ValueError, match="missing label at row 13"):
        replicates([*words[:13], None])


def test_importing_restrap_loads_numpy_alone():
    heavy = "scipy", "pandas", "polars", "pyarrow", "matplotlib", "dask", "tqdm"
    script = f"import sys, restrap; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
