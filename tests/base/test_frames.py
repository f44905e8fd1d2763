"""Columns and data frames of pandas, polars and pyarrow."""

import datetime
import pickle

import numpy as np
import pytest
from entry_points import (
    ENTRY_POINTS,
    FEW,
    OTHER,
    TAKE_ANY_TYPE,
    VALUES,
    assert_as_the_clean_array,
    assert_refused,
)

import restrap as rs

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")
pytestmark = pytest.mark.filterwarnings("ignore::restrap.RestrapWarning")

WITH_NULLS = {
    "pd.NA": lambda v: [x or pd.NA for x in v],
    "pandas": lambda v: pd.Series(v, index=list("abcdefg") * 2, dtype=float),
    "nullable": lambda v: pd.Series(v, index=range(14, 0, -1), dtype="Int16"),
    "extension array": lambda v: pd.array(v, "Float32"),
    "arrow-backed": lambda v: pd.Series(v, dtype="int32[pyarrow]"),
    "categorical": lambda v: pd.Series(v, dtype="category"),
    "polars": lambda v: pl.Series(v, dtype=pl.UInt8),
    "polars decimals": lambda v: pl.Series(v).cast(pl.Decimal(9, 2)),
    "arrow": lambda v: pa.array(v),
    "chunked": lambda v: pa.chunked_array([v[:5], v[5:]], pa.float32()),
    "dictionary": lambda v: pa.chunked_array([pa.array(v).dictionary_encode()]),
}
FRAMES = {
    "pandas": lambda columns: pd.DataFrame(columns).set_axis(np.arange(14) % 3),
    "nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "arrow-backed": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "batch": pa.record_batch,
}


BAD = [
    (pl.LazyFrame({"a": VALUES}), "collect"),
    (pd.DataFrame({"a": []}), "at least 2|same length"),
    (pd.DataFrame({"a": VALUES, "k": OTHER > 0}).groupby("k").a, "bootstrap_by"),
    (pd.DataFrame({"a": VALUES, "k": OTHER > 0}).groupby("k"), "bootstrap_by"),
    (pl.DataFrame({"a": VALUES, "k": OTHER > 0}).group_by("k"), "bootstrap_by"),
    (pa.table({"a": VALUES, "k": OTHER > 0}).group_by("k"), "bootstrap_by"),
]
NOT_NUMBERS = [
    (pl.Series(list(map(str, VALUES))), "text.*row 0"),
    (pd.to_timedelta(VALUES, unit="s"), "durations"),
    (pa.array([datetime.timedelta(x) for x in VALUES]), "durations"),
    (pd.Series(pd.date_range("2020", periods=14, tz="UTC")), "dates"),
]


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_every_container_at_every_entry_point(entry):
    for make in WITH_NULLS.values():
        assert_as_the_clean_array(entry, make)


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_errors_name_the_cause_and_the_place(entry):
    for data, message in BAD + NOT_NUMBERS * (entry not in TAKE_ANY_TYPE):
        assert_refused(entry, data, message)


def test_compat_points_a_groupby_to_bootstrap_by():
    for data in (BAD[2][0], (BAD[2][0],)):
        with pytest.raises(TypeError, match="bootstrap_by"):
            rs.compat.bootstrap(data, np.mean)


def test_a_function_that_needs_numbers_hears_what_it_was_given():
    for data, message in NOT_NUMBERS:
        with pytest.raises(TypeError, match=message):
            rs.bootstrap(data, lambda v: np.cbrt(np.asarray(v)).mean())


def test_labels_of_any_kind():
    codes = np.array([2, 0, 1] * 4 + [1, 0])
    words, days = np.array(["a", "b", "c"])[codes].tolist(), np.datetime64("2020-01-01") + codes

    def replicates(labels):
        return rs.bootstrap(VALUES, "mean", scheme=rs.Cluster(labels), **FEW).replicates

    makers = (pd.Categorical, lambda v: pl.Series(v, dtype=pl.Categorical), pa.array)
    makers += (lambda v: pa.chunked_array([pa.array(v).dictionary_encode()]),)
    for labels in (*(make(words) for make in makers), pd.Series(days)):
        np.testing.assert_array_equal(replicates(labels), replicates(codes))
    for make in makers:
        with pytest.raises(ValueError, match="missing label at row 13"):
            replicates(make([*words[:13], None]))


COLUMNS = {
    "x": VALUES,
    "y": OTHER.tolist(),
    "arm": list("abbaabababbaab"),
    "flag": [x > 20 for x in VALUES],
    "id": [2**60 + i for i in range(14)],
    "day": [datetime.date(2020, 1, 1 + i) for i in range(14)],
}


def as_lists(frame):
    if isinstance(frame, pd.DataFrame):
        return frame.to_dict("list")
    return frame.to_pydict() if isinstance(frame, pa.Table) else frame.to_dict(as_series=False)


def mean_of_arm_a(frame):
    columns = as_lists(frame)
    return np.mean([x * (arm == "a") for x, arm in zip(columns["x"], columns["arm"], strict=True)])


@pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
class TestFrames:
    def test_numbers_and_names(self, make):
        frame = make({name: COLUMNS[name] for name in ("x", "y", "flag")})
        result = rs.bootstrap(frame, "mean", **FEW)
        clean = rs.bootstrap(np.transpose([VALUES, OTHER, COLUMNS["flag"]]), "mean", **FEW)
        np.testing.assert_array_equal(result.replicates, clean.replicates)
        assert result.names == ("x", "y", "flag")
        assert rs.regression(frame, OTHER**2, **FEW).names == ("intercept", "x", "y", "flag")
        with pytest.raises(TypeError, match=r"column 'arm' holds text.*row 0"):
            rs.bootstrap(make(COLUMNS), "mean")

    def test_resamples_are_frames_of_whole_rows(self, make):
        frames = rs.resamples(make(COLUMNS), **FEW)
        for frame, rows in zip(frames, rs.indices(14, **FEW), strict=True):
            found = as_lists(frame)
            assert found == {name: [v[i] for i in rows] for name, v in COLUMNS.items()}
            assert type(found["flag"][0]) is bool and type(found["x"][0]) is int

    def test_a_function_gets_a_frame_everywhere(self, make):
        frame, clean = make(COLUMNS), np.array(VALUES) * (np.array(COLUMNS["arm"]) == "a")
        difference, halves = rs.stats.difference, np.arange(14) % 2
        for call in (
            lambda d, f: rs.bootstrap(d, f, **FEW).interval("bca"),
            lambda d, f: rs.bootstrap(d, f, **FEW).interval("studentized", n_inner=3),
            lambda d, f: rs.bootstrap(
                d, f, scheme=rs.Cluster(VALUES), std_error=f, **FEW
            ).interval(),
            lambda d, f: rs.bootstrap((d, d), difference(f), **FEW).replicates,
            lambda d, f: rs.bootstrap_by(d, halves, f, **FEW).standard_error,
            lambda d, f: rs.jackknife(d, f).replicates,
        ):
            np.testing.assert_allclose(
                call(frame, mean_of_arm_a), call(clean, rs.stats.opaque(lambda v: v.mean()))
            )
        kept = pickle.loads(pickle.dumps(rs.bootstrap(frame, mean_of_arm_a, **FEW)))
        assert kept.extend(5).n_resamples == 35

    def test_features_weights_and_models_get_frames(self, make):
        frame = make(COLUMNS)
        is_a = rs.stats.of_means(
            lambda m: m[..., 0], lambda f: [a == "a" for a in as_lists(f)["arm"]]
        )
        weighted = rs.stats.weighted(lambda f, p: p @ [a == "a" for a in as_lists(f)["arm"]])
        assert rs.bootstrap(frame, is_a, **FEW).estimate == 0.5
        assert rs.bootstrap(frame, weighted, **FEW).estimate == pytest.approx(0.5)
        assert rs.Stream(is_a, **FEW).update(frame).update(frame).result().estimate == 0.5
        numbers = make({"x": VALUES})
        fit = rs.regression(numbers, OTHER, model=lambda x, y, new: as_lists(new)["x"], **FEW)
        np.testing.assert_array_equal(fit.estimate, VALUES)

    def test_a_test_moves_text_between_frames(self, make):
        other = {**COLUMNS, "arm": list("aaaaaaaaaabbbb")}
        clean = tuple(np.array(VALUES) * (np.array(c["arm"]) == "a") for c in (COLUMNS, other))
        for kind in ("independent", "paired"):
            ours, plain = (
                rs.permutation_test(data, statistic, kind=kind, **FEW).null_distribution
                for data, statistic in (
                    ((make(COLUMNS), make(other)), rs.stats.difference(mean_of_arm_a)),
                    (clean, rs.stats.opaque(lambda a, b: a.mean() - b.mean())),
                )
            )
            np.testing.assert_allclose(ours, plain, atol=1e-12)
        backward = make(dict(reversed(other.items())))
        found = rs.permutation_test(
            (make(COLUMNS), backward), rs.stats.difference(mean_of_arm_a), kind=kind, **FEW
        )
        np.testing.assert_array_equal(found.null_distribution, ours)
        renamed = make({name.replace("y", "z"): values for name, values in COLUMNS.items()})
        with pytest.raises(ValueError, match="same columns"):
            rs.permutation_test((make(COLUMNS), renamed), rs.stats.difference(mean_of_arm_a))

    def test_missing_text_and_schemes_that_make_values(self, make):
        frame = make({**COLUMNS, "arm": [None, *COLUMNS["arm"][1:]]})
        with pytest.raises(ValueError, match=r"row 0, column 2 \('arm'\)"):
            rs.bootstrap(frame, mean_of_arm_a)
        assert rs.bootstrap(frame, len, nan_policy="omit", **FEW).estimate == 13
        with pytest.raises(ValueError, match="does not hold numbers"):
            rs.bootstrap(make(COLUMNS), mean_of_arm_a, scheme=rs.Smoothed(), **FEW)
        timed = make({name: COLUMNS[name] for name in ("x", "day")})
        blocks = rs.bootstrap(timed, len, scheme=rs.Stationary(), **FEW).scheme
        assert blocks.length == rs.block_length(VALUES).stationary


def test_changing_a_frame_changes_no_result():
    frame = pd.DataFrame(COLUMNS).astype({"arm": object})
    result = rs.bootstrap(frame, mean_of_arm_a, **FEW)
    expected = result.extend(9).replicates
    frame.loc[:, "arm"], frame.loc[:, "x"] = "b", 0
    np.testing.assert_array_equal(result.extend(9).replicates, expected)


def test_a_function_that_uses_the_index_is_refused():
    frame = pd.DataFrame({"x": [1.0, 2, 3, 10, 20, 30]}, index=list("aaabbb"))
    for statistic in (
        lambda f: f.groupby(level=0).x.mean().max(),
        lambda f: f.loc["a"].x.mean(),
        rs.stats.of_means(lambda m: m[..., 0], lambda f: f.x * (f.index == "a")),
    ):
        with pytest.raises(ValueError, match="reset_index"):
            rs.bootstrap(frame, statistic)
    falling = pd.DataFrame({"x": OTHER + 1e3}, index=range(14, 0, -1))
    rounding_only = rs.bootstrap(
        falling, lambda f: (f.x / 3).sort_index().sum() - (f.x / 3).sum(), **FEW
    )
    assert rounding_only.estimate == 0


@pytest.mark.parametrize("index", [None, range(14, 0, -1), list("abcdefg") * 2])
def test_a_resample_is_numbered_from_zero_whatever_the_index(index):
    frame, seen = pd.DataFrame({"x": OTHER}, index=index), []
    rs.bootstrap(frame, lambda f: seen.append(list(f.index)) or f.x.mean(), **FEW)
    assert seen[-30:] == [list(range(14))] * 30
    rs.bootstrap(frame.x, lambda x: seen.append(type(x)) or x.mean(), **FEW)
    assert seen[-1] is np.ndarray


LEVELS = ["low", "unused", "mid", "high"]


def dictionary(labels):
    return pa.DictionaryArray.from_arrays([*map(LEVELS.index, labels)], LEVELS, ordered=True)


@pytest.mark.parametrize(
    "ordered",
    [
        lambda v: pd.Categorical(v, LEVELS, ordered=True),
        lambda v: pd.Series(v, dtype=pd.CategoricalDtype(LEVELS, ordered=True)),
        lambda v: pd.CategoricalIndex(v, LEVELS, ordered=True),
        lambda v: pd.Series(pd.arrays.ArrowExtensionArray(dictionary(v))),
        lambda v: pl.Series(v, dtype=pl.Enum(LEVELS)),
        dictionary,
        lambda v: pa.chunked_array([dictionary(v[:5]), dictionary(v[5:])]),
    ],
)
def test_ordered_labels_keep_their_order_and_their_draws(ordered):
    labels = ["mid"] * 4 + ["high"] * 30 + ["low"] * 9
    x, options = np.sqrt(np.arange(43)), {"n_resamples": 99, "rng": 1}
    groups, plain = (rs.bootstrap_by(x, v, "mean", **options) for v in (ordered(labels), labels))
    assert list(groups) == list(groups.to_frame("normal").index) == ["low", "mid", "high"]
    np.testing.assert_allclose(groups.estimate, [x[34:].mean(), x[:4].mean(), x[4:34].mean()])
    np.testing.assert_array_equal(groups.standard_error, plain.standard_error[[1, 2, 0]])
    for label in plain:
        np.testing.assert_array_equal(groups[label].replicates, plain[label].replicates)
    two = rs.bootstrap_by((x, x), (labels, ordered(labels)), rs.stats.difference("mean"), **options)
    assert two.labels == groups.labels


def test_ordered_labels_that_are_not_text():
    days = pd.to_datetime(["2020-03-01", "2020-01-01"])
    for categories in ([2, 1], days, pd.IntervalIndex.from_breaks([0, 1, 2])[::-1]):
        labels = pd.Categorical.from_codes([1, 1, 0, 0], categories, ordered=True)
        groups = rs.bootstrap_by([1, 2, 5, 6], labels, "mean", **FEW)
        assert groups.estimate.tolist() == [5.5, 1.5]
        assert rs.bootstrap_by([1, 2, 5, 6], labels.as_unordered(), "mean").estimate[0] == 1.5


def test_unusual_columns_reach_a_function_whole():
    big = [2**60 + i for i in range(14)]
    objects = pd.DataFrame({"id": big, "flag": COLUMNS["flag"]}, dtype=object)
    assert rs.bootstrap(objects, lambda f: f[f.flag].id.nunique(), **FEW).estimate == 7
    for dtype in (pl.Int128, pl.Decimal(30, 0)):
        frame = pl.DataFrame({"id": pl.Series(big).cast(dtype)})
        assert rs.bootstrap(frame, lambda f: f["id"].n_unique(), **FEW).estimate == 14
    views = pa.table({"arm": pa.array(COLUMNS["arm"], pa.string_view()), "x": VALUES})
    assert rs.bootstrap(views, mean_of_arm_a, **FEW).estimate == mean_of_arm_a(views)
