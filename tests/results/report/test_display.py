"""Printed tables, dictionaries and data frames."""

import datetime
import json
import pickle
import re
import sys
import warnings
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import restrap as rs
from restrap._results.replicates import from_rows
from restrap._results.report.table import rounded

HOURS = np.array([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487.0])
NOISE = np.random.default_rng(0).normal(size=(200, 30))
X = NOISE[:, 0]


def rows(result):
    lines = repr(result).split("\nNote:")[0].splitlines()[3:]
    return [re.split(r"\s{2,}", line.strip()) for line in lines]


def notes(result):
    return " ".join(repr(result).partition("\nNote:")[2].split())


def through_json(summary):
    back = json.loads(json.dumps(summary, allow_nan=False))
    assert back == summary
    return back


def quietly(function, *args, **options):
    with warnings.catch_warnings(action="ignore", category=rs.RestrapWarning):
        return function(*args, **options)


def streamed():
    stream = rs.Stream("mean", n_resamples=999, rng=1)
    stream.update(X)
    return stream.result()


def from_dask():
    array = pytest.importorskip("dask.array")
    return rs.bootstrap(array.from_array(X, 100), "mean", n_resamples=999, rng=1)


RESULTS = {
    "mean": lambda: rs.bootstrap(HOURS, "mean", rng=1),
    "tiny": lambda: rs.bootstrap(HOURS * 1e-30, "mean", rng=1),
    "huge": lambda: rs.bootstrap(HOURS * 1e100, "mean", rng=1),
    "far from zero": lambda: rs.bootstrap(HOURS + 1e12, "mean", rng=1),
    "table": lambda: rs.bootstrap(NOISE[:, :3], "median", n_resamples=999, rng=1),
    "exact": lambda: rs.bootstrap(HOURS[:6], "mean", n_resamples="exact"),
    "subsample": lambda: rs.bootstrap(X, "mean", scheme=rs.Subsample(20), rng=1),
    "series": lambda: rs.bootstrap(X, rs.stats.ar(2), scheme=rs.Sieve(), n_resamples=999, rng=1),
    "regression": lambda: rs.regression(NOISE[:, 1:3], X, method="wild", n_resamples=999, rng=1),
    "stream": streamed,
    "dask": from_dask,
    "small groups": lambda: rs.bootstrap_by(X[:30], np.arange(30) % 3, "mean", rng=1),
    "groups of tables": lambda: rs.bootstrap_by(NOISE[:, :2], X > 0, "mean", rng=1),
}


@pytest.mark.parametrize("name", RESULTS)
def test_the_table_and_the_exports_hold_the_attributes(name):
    result = RESULTS[name]()
    cells, interval = rows(result), result.interval()
    figures = result.estimate, result.bias, result.standard_error, *interval
    expected = np.column_stack([np.ravel(each) for each in figures])
    printed = np.array([row[-6:-1] for row in cells], float)
    assert (np.abs(printed - expected) <= 0.01 * expected[:, [2]]).all()
    assert {row[-1] for row in cells} == {interval.method}

    summary = through_json(result.to_dict())
    ends = summary["interval"]["low"], summary["interval"]["high"]
    exported = summary["estimate"], summary["bias"], summary["standard_error"], *ends
    assert all(np.array_equal(a, b) for a, b in zip(exported, figures, strict=True))

    pytest.importorskip("pandas")
    frame = result.to_frame()
    assert list(frame) == ["estimate", "bias", "standard_error", "low", "high", "method"]
    assert np.array_equal(frame.iloc[:, :5], expected)


@pytest.mark.parametrize(
    ("unit", "estimate", "error"),
    [(1, "2.333", "0.720"), (100, "233.3", "72.0"), (1e-12, "2.333e-12", "7.20e-13")],
)
def test_digits_follow_the_standard_error(unit, estimate, error):
    (row,) = rows(rs.bootstrap(unit * np.array([1, 2, 4]), "mean", n_resamples="exact"))
    assert (row[0], row[2]) == (estimate, error)  # 7 / 3, and the root of 14 / 27
    assert not row[1].startswith("-")


def test_the_scheme_is_shown_with_what_was_chosen():
    result = rs.bootstrap(X, "mean", scheme=rs.MovingBlock(), n_resamples=1999, rng=1)
    assert f"MovingBlock(length={result.scheme.length}), 1,999 resamples" in repr(result)
    model = rs.bootstrap(HOURS, "mean", scheme=rs.Parametric(stats.expon), n_resamples=99, rng=1)
    assert "'scale': 105.1}" in repr(model)  # the mean less the minimum


def test_long_tables_keep_their_ends():
    wide = rs.bootstrap(NOISE, "mean", n_resamples=99, rng=1)
    groups = rs.bootstrap_by(X, np.arange(200) % 50, "mean", n_resamples=99, rng=1)
    for result, count, noun in (wide, 30, "components"), (groups, 50, "groups"):
        labels = [*range(5), "...", *range(count - 5, count)]
        assert [row[0] for row in rows(result)] == list(map(str, labels))
        assert float(rows(result)[-1][1]) == pytest.approx(result.estimate[-1], abs=0.005)
        assert f"{count} {noun}" in repr(result)


@pytest.fixture
def costly(monkeypatch):
    """A mean that takes a second by the clock that times resampling, and the list of its calls."""
    calls = []
    monkeypatch.setattr(from_rows, "time", SimpleNamespace(perf_counter=lambda: float(len(calls))))
    return (lambda values: calls.append(1) or values.mean()), calls


@pytest.mark.parametrize(
    ("scheme", "method"),
    [(None, "percentile"), (rs.Smoothed(), "normal"), (rs.Sieve(), "normal")],
)
def test_printing_never_calls_a_costly_function(scheme, method, costly):
    function, calls = costly
    result = rs.bootstrap(X, function, scheme=scheme, n_resamples=199, rng=1)
    calls.clear()
    (row,), page = rows(result), result._repr_html_()
    assert not calls and row[-1] == method and method in page and "interval()" in notes(result)
    assert np.array(row[3:5], float) == pytest.approx(tuple(result.interval(method)), abs=1e-3)


def test_printing_groups_never_calls_a_costly_function(costly):
    function, calls = costly
    groups = rs.bootstrap_by(X, X > 0, function, n_resamples=99, rng=1)
    calls.clear()
    assert [row[-1] for row in rows(groups)] == ["percentile"] * 2 and not calls


def test_a_costly_default_is_printed_once_it_has_been_computed(costly):
    result = rs.bootstrap(X, costly[0], n_resamples=199, rng=1)
    assert result.interval().method == rows(result)[0][-1] == "bca (adjusted)"


@pytest.mark.parametrize("scheme", [None, rs.Smoothed(), rs.Sieve()])
def test_a_light_function_prints_the_default_interval(scheme):
    result = rs.bootstrap(X, rs.stats.opaque(np.mean), scheme=scheme, n_resamples=199, rng=1)
    (row,), interval = rows(result), result.interval()
    assert row[-1] == interval.method
    assert np.array(row[3:5], float) == pytest.approx(tuple(interval), abs=1e-3)


def test_printing_a_wide_table_makes_no_second_pass():
    result = rs.bootstrap(np.tile(NOISE, (5, 1)), "mean", n_resamples=99, rng=1)
    assert (
        rows(result)[0][-1] == "percentile" and result.interval().method == "studentized (adjusted)"
    )


def test_a_result_that_lost_its_statistic_prints_as_before():
    result = rs.bootstrap(HOURS, rs.stats.opaque(lambda v: v.mean()), n_resamples=199, rng=1)
    before, copy = repr(result), pickle.loads(pickle.dumps(result))
    with pytest.raises(ValueError, match="could not be pickled"):
        copy.extend(1)
    assert repr(copy) == before


def test_a_refused_interval_is_explained():
    result = quietly(
        rs.bootstrap, HOURS, lambda v: v.mean() if 487 in v else np.nan, n_resamples=199, rng=1
    )
    assert rows(result)[0][3:] == ["-"] * 3
    assert f"failed on {result.n_failed} of 199" in notes(result)
    assert "no interval" in notes(result)
    with pytest.raises(ValueError, match="would mislead"):
        result.to_dict()


def test_an_error_while_printing_becomes_a_note():
    broken = []

    def g(m):
        if broken:
            raise RuntimeError("the file is closed")
        return m[..., 0] ** 2

    result = rs.bootstrap(HOURS, rs.stats.of_means(g), n_resamples=199, rng=1)
    broken.append(True)
    assert "the file is closed" in notes(result)


def test_warnings_become_notes():
    constant = rs.bootstrap([0.1] * 7, "mean", rng=1)
    assert rows(constant)[0][:5] == ["0.1", "0", "0", "0.1", "0.1"]
    assert "degenerate" in notes(constant)
    assert "too few" in notes(rs.bootstrap(HOURS, "mean", n_resamples=5, rng=1))


def test_users_text_stays_text():
    name = '<img src="x">&\n'

    def statistic(values):
        if values[0] == values[1]:
            raise ValueError("<script>")
        return values.mean()

    statistic.__name__ = "<i>"
    labels = [name] * 100 + ["</table>"] * 99 + ["<b>"]
    groups = quietly(rs.bootstrap_by, X, labels, statistic, n_resamples=999, rng=1)
    page = ElementTree.fromstring(groups._repr_html_().replace("<br>", ""))
    tags = {"div", "p", "strong", "span", "table", "thead", "tbody", "tr", "th", "td"}
    assert {element.tag for element in page.iter()} == tags
    text = "".join(page.itertext())
    assert all(each in text for each in ('<img src="x">&\\n', "</table>", "<i>", "<b>", "<script>"))
    assert len(rows(groups)) == 2


def test_open_ends_and_long_seeds_survive_json():
    result = rs.bootstrap(HOURS, "mean", n_resamples=999, rng=2**127 + 1)
    summary = through_json(result.to_dict("percentile", 0.9, "less"))
    assert summary["interval"]["low"] is None and summary["interval"]["alternative"] == "less"
    assert summary["interval"]["high"] == pytest.approx(np.quantile(result.replicates, 0.9))
    assert isinstance(summary["seed"], str)
    again = rs.bootstrap(HOURS, "mean", n_resamples=999, rng=int(summary["seed"]))
    assert np.array_equal(again.replicates, result.replicates)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ([datetime.date(2020, 1, 2)] * 4, "2020-01-02"),
        (np.full(4, np.datetime64("2020-01-02", "ns")), "2020-01-02T00:00:00"),
        ([("a", np.int64(1), datetime.date(2020, 1, 2))] * 4, ["a", 1, "2020-01-02"]),
        ([np.inf] * 4, "inf"),
        ([b"ab"] * 4, "ab"),
    ],
)
def test_labels_survive_json(labels, expected):
    groups = rs.bootstrap_by(HOURS[:4], labels, "mean", rng=1)
    assert through_json(groups.to_dict())["labels"] == [expected]
    pytest.importorskip("pandas")
    assert list(groups.to_frame().index) == [labels[0]]


def test_groups_without_an_interval_or_a_result():
    def statistic(values):
        return values.mean() if len(values) > 5 or 3 in values else np.nan

    labels = ["fails"] * 4 + ["fine"] * 7 + ["lone"]
    groups = quietly(rs.bootstrap_by, HOURS, labels, statistic, n_resamples=199, rng=1)
    assert [row[-1] for row in rows(groups)] == ["-", "bca (adjusted)"]
    with pytest.warns(rs.FailedResamplesWarning):
        summary = through_json(groups.to_dict("basic"))
    assert summary["interval"]["low"] == [None, groups["fine"].interval("basic").low]
    assert summary["n_failed"] == [groups["fails"].n_failed, 0]
    assert summary["skipped"] == [{"label": "lone", "reason": groups.skipped["lone"]}]
    pytest.importorskip("pandas")
    assert quietly(groups.to_frame, "basic")["method"].isna().tolist() == [True, False]


def test_each_row_of_a_frame_has_its_own_method():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"x": X, "won": X > 0})
    frame = rs.bootstrap(table, "mean", rng=1).to_frame(confidence_level=0.9)
    assert frame["method"].to_dict() == {"x": "studentized (adjusted)", "won": "wilson (adjusted)"}
    assert frame.attrs["confidence_level"] == 0.9
    groups = rs.bootstrap_by(table, [("a", 1), ("b", 2)] * 100, "mean", rng=1).to_frame()
    assert groups.index[3] == (("b", 2), "won") and groups["method"].iloc[3] == "wilson (adjusted)"
    assert groups["estimate"].iloc[3] == pytest.approx((X[1::2] > 0).mean())


def test_a_test_as_a_dictionary():
    with pytest.warns(rs.ReliabilityWarning) as heard:
        test = rs.permutation_test(([1, 2, 3, 4], [5, 20]), rs.stats.difference("mean"), rng=7)
    expected = {"statistic": -10, "pvalue": pytest.approx(2 / 15), "exact": True, "n_resamples": 15}
    expected |= {"alternative": "two-sided", "two_sided": "double", "names": None}
    expected |= {"assumptions": test.assumptions.to_dict(), "notes": [str(heard[0].message)]}
    assert through_json(test.to_dict()) == {**expected, "n_failed": 0, "seed": "7"}


def test_missing_pandas_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        rs.bootstrap(HOURS, "mean", rng=1).to_frame()


def test_a_note_is_for_one_of_two_groups_that_print_alike():
    groups = rs.bootstrap_by([0, 0, 0, 1, 2, 6], [1] * 3 + ["1"] * 3, "mean", rng=1)
    assert notes(groups).startswith("Group 1: The data are degenerate")


def test_wide_and_combining_characters_keep_the_columns_straight():
    labels = ["abcd", "e\u0301", "\u65e5\u672c"]
    groups = rs.bootstrap_by(np.tile(HOURS, 3), np.repeat(labels, 12), "mean", rng=1)
    starts = [line.partition("108.1")[0] for line in repr(groups).splitlines()[3:6]]
    assert starts == ["abcd" + " " * 6, "e\u0301" + " " * 9, "\u65e5\u672c" + " " * 6]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(9e-12, 1e-9, "1e-11"), (-4e-12, 1e-9, "0"), (1e17 + 32, 50, "1.0000000000000003e+17")],
)
def test_rounding_at_the_first_and_last_digit(value, error, text):
    assert rounded(value, error) == text
