"""What the plots draw, against values worked out here."""

import io
import itertools
import runpy
import subprocess
import sys
from collections import Counter, namedtuple
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import restrap as rs

matplotlib = pytest.importorskip("matplotlib")
Figure = pytest.importorskip("matplotlib.figure").Figure

HOURS = np.array([3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487.0])
NOISE = np.random.default_rng(0).normal(size=(200, 3))
X = NOISE[:, 0]
MEAN = rs.bootstrap(HOURS, "mean", n_resamples=999, rng=1)
TABLE = rs.bootstrap(NOISE, "mean", n_resamples=999, rng=1)
PLOTS = {
    "replicates": lambda **o: rs.plot.replicates(MEAN, **o),
    "forest": lambda **o: rs.plot.forest(TABLE, **o),
    "normal_quantiles": lambda **o: rs.plot.normal_quantiles(MEAN, **o),
    "jackknife_after_bootstrap": lambda **o: rs.plot.jackknife_after_bootstrap(MEAN, **o),
    "influence": lambda **o: rs.influence(HOURS, "mean").plot(**o),
    "null_distribution": lambda **o: rs.bootstrap_test(X, "mean", null=0, rng=1).plot(**o),
    "rate": lambda **o: rs.plot.rate(rs.estimate_rate(X, "mean", rng=1), **o),
    "resampled_series": lambda **o: rs.plot.resampled_series(X, rs.Stationary(5), rng=1, **o),
    "forecast": lambda **o: rs.plot.forecast(rs.forecast(X, 3, rng=1), **o),
    "simplex": lambda **o: rs.plot.simplex([1, 2, 6], "var", **o),
}


@pytest.fixture
def ax():
    return Figure().subplots()


def labelled(ax, start):
    handles, labels = ax.get_legend_handles_labels()
    (found,) = (each for each, text in zip(handles, labels, strict=True) if text.startswith(start))
    return found


def stems(artist):
    return np.array([segment[1] for segment in artist.get_segments()]).T


def ticks(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.parametrize("name", sorted({*rs.plot.__all__} - {"comparison"}))
def test_given_axes_are_drawn_on_without_pyplot(name, ax, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    assert PLOTS[name](ax=ax) is ax and ax.has_data()
    ax.figure.draw_without_rendering()


def test_without_axes_each_plot_has_a_new_figure():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    figures = [MEAN.plot().figure, TABLE.plot().figure]
    with pytest.raises(ValueError, match="component="):
        rs.plot.replicates(TABLE)
    assert [pyplot.figure(number) for number in pyplot.get_fignums()] == figures


def test_matplotlib_is_not_imported_until_needed_and_is_named_if_missing():
    code = (
        "import sys, restrap.plot; assert 'matplotlib' not in sys.modules;"
        "sys.modules['matplotlib'] = None; restrap.bootstrap([1, 2, 4], 'mean').plot()"
    )
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "pip install matplotlib (it is restrap's 'plot' extra)" in error


def test_a_histogram_with_its_estimate_and_interval(ax):
    rs.plot.replicates(TABLE, "percentile", 0.9, component=1, ax=ax)
    heights, edges, _ = labelled(ax, "replicates").get_data()
    values = TABLE.replicates[:, 1]
    assert_allclose(heights, np.histogram(values, edges, density=True)[0])
    assert_allclose(labelled(ax, "estimate").get_xdata(), NOISE[:, 1].mean())
    bar = labelled(ax, "90% interval (percentile)")
    assert_allclose(bar.get_xdata(), np.quantile(values, [0.05, 0.95]))


def test_an_open_end_stops_in_view(ax):
    MEAN.plot("percentile", alternative="less", ax=ax)
    low, high = labelled(ax, "95% one-sided").get_xdata()
    assert ax.get_xlim()[0] < low < MEAN.replicates.min() and low > -50
    assert high == pytest.approx(np.quantile(MEAN.replicates, 0.95))


def test_exact_results_are_weighted(ax):
    result = rs.bootstrap([1, 2, 3], "mean", n_resamples="exact")
    places, heights = stems(labelled(result.plot("percentile", ax=ax), "replicates"))
    assert_allclose(places, np.arange(3, 10) / 3)
    assert_allclose(heights, np.array([1, 3, 6, 7, 6, 3, 1]) / 27)
    ax.clear()
    z, _ = labelled(rs.plot.normal_quantiles(result, ax=ax), "replicates").get_data()
    assert_allclose(z[[0, -1]], stats.norm.ppf([1 / 54, 53 / 54]))


def test_constant_data_are_one_stem(ax):
    with pytest.warns(rs.ReliabilityWarning, match="degenerate"):
        rs.bootstrap([0.1] * 7, "mean", rng=1).plot(ax=ax)
    assert_allclose(stems(labelled(ax, "replicates")), [[0.1], [1]])
    ax.figure.draw_without_rendering()


def test_subsamples_are_rescaled(ax):
    result = rs.bootstrap(X, "mean", scheme=rs.IID(20), rng=1)
    heights, edges, _ = labelled(result.plot(ax=ax), "replicates, rescaled").get_data()
    centres = (edges[1:] + edges[:-1]) / 2
    spread = np.cov(centres, aweights=heights, ddof=0) ** 0.5
    assert spread == pytest.approx(X.std() / 200**0.5, rel=0.03)


def test_bins_hold_equally_many_lattice_points(ax):
    rs.bootstrap(np.arange(2000) % 2, "sum", rng=1).plot(ax=ax)
    edges = labelled(ax, "replicates").get_data().edges
    assert_allclose(edges % 1, 0.5)
    assert np.ptp(np.diff(edges)) < 1e-9


@pytest.mark.filterwarnings("ignore:The denominator may be zero")
def test_wild_values_are_counted_but_not_drawn(ax):
    result = rs.bootstrap((X[:20], X[20:40] + 0.3), "ratio", rng=1)
    bars = labelled(result.plot("percentile", ax=ax), "replicates")
    heights, edges, _ = bars.get_data()
    outside = np.mean((result.replicates < edges[0]) | (result.replicates > edges[-1]))
    assert outside > 0 and f"{100 * outside:.2g}%" in bars.get_label()
    assert heights @ np.diff(edges) == pytest.approx(1 - outside)


def test_replicates_are_drawn_when_the_interval_is_refused(ax):
    with pytest.warns(rs.FailedResamplesWarning):
        result = rs.bootstrap(HOURS, lambda v: v.mean() if 487 in v else np.nan, rng=1)
    assert labelled(result.plot(ax=ax), "no interval: 35%")


def test_normal_quantiles(ax):
    z, values = labelled(rs.plot.normal_quantiles(MEAN, ax=ax), "replicates").get_data()
    assert_allclose(z, stats.norm.ppf((np.arange(999) + 0.5) / 999), atol=1e-9)
    assert_allclose(values, np.sort(MEAN.replicates))
    line = np.polyfit(*labelled(ax, "normal").get_data(), 1)
    assert_allclose(line, [MEAN.replicates.std(ddof=1), HOURS.mean()])


def test_a_forest_of_groups(ax):
    groups = rs.bootstrap_by(NOISE, ["b", "a"] * 100, "mean", n_resamples=999, rng=1)
    rs.plot.forest(groups, "percentile", component=2, ax=ax)
    assert ticks(ax) == ["a", "b"] and ax.yaxis_inverted()
    assert_allclose(ax.lines[0].get_xdata(), [NOISE[1::2, 2].mean(), NOISE[::2, 2].mean()])
    ends = [np.quantile(groups[label].replicates[:, 2], [0.025, 0.975]) for label in "ab"]
    assert_allclose(np.array(ax.collections[0].get_segments())[:, :, 0], ends)
    ax.clear()
    assert ticks(groups.plot(ax=ax))[2:4] == ["a: 2", "b: 0"]


def test_a_crowded_forest_draws_every_row(ax):
    rs.bootstrap_by(X, np.arange(200) % 50, "mean", rng=1).plot(alternative="greater", ax=ax)
    segments = np.array(ax.collections[0].get_segments())
    assert segments.shape == (50, 2, 2) and np.isfinite(segments).all()
    assert ticks(ax) == [str(row) for row in ax.get_yticks()] and len(ticks(ax)) < 20


def test_users_text_is_drawn_as_it_is():
    names = ["$a_$", "_x", r"\$1 and $\b$"]
    groups = rs.bootstrap_by(X[:90], names * 30, "mean", n_resamples=99, rng=1)

    def statistic(values):
        return namedtuple("Pair", "low high")(*np.quantile(values, [0.3, 0.6]))

    statistic.__name__ = "$f_$"
    figure, page = Figure(), io.StringIO()
    left, middle, right = figure.subplots(1, 3)
    groups.plot(ax=left).yaxis.reset_ticks()
    result = rs.bootstrap(X, statistic, n_resamples=99, rng=1)
    rs.plot.replicates(result, "basic", component="high", ax=middle)
    rs.plot.simplex([1, 2, 6], statistic, component="low", ax=right)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(page, format="svg")
    for text in [*names, "$f_$ [high]", "$f_$ [low], on 60 rows"]:
        assert f">{text}</text>" in page.getvalue()


def test_influence(ax):
    rs.influence(HOURS, "mean").plot(ax=ax)
    assert_allclose(ax.lines[0].get_ydata(), HOURS - HOURS.mean())
    assert [text.get_text() for text in ax.texts] == ["11", "10", "0"]


@pytest.mark.parametrize("statistic", ["mean", rs.stats.opaque(lambda v: v.mean())])
def test_jackknife_after_bootstrap(statistic, ax):
    result = rs.bootstrap([np.nan, *HOURS], statistic, n_resamples=999, rng=1, nan_policy="omit")
    rs.plot.jackknife_after_bootstrap(result, ax=ax)
    drawn = np.array(list(rs.indices(12, n_resamples=999, rng=1)))
    without = [HOURS[drawn[(drawn != row).all(axis=1)]].mean(axis=1) for row in range(12)]
    curves = [line for line in ax.lines if line.get_marker() == "o"]
    for level, curve in zip((0.05, 0.25, 0.5, 0.75, 0.95), curves, strict=True):
        assert_allclose(curve.get_xdata(), HOURS - HOURS.mean())
        assert_allclose(curve.get_ydata(), [np.quantile(m, level) - m.mean() for m in without])
    assert ax.texts[-1].get_text() == "12"  # counting the omitted row


def test_jackknife_after_an_exact_bootstrap(ax):
    data = [1.0, 2, 6, 15]
    rs.plot.jackknife_after_bootstrap(rs.bootstrap(data, "mean", n_resamples="exact"), ax=ax)
    means = np.mean(list(itertools.product(data[:3], repeat=4)), axis=1)
    last = [line.get_ydata()[-1] for line in ax.lines if line.get_marker() == "o"]
    assert_allclose(last, np.quantile(means, [0.05, 0.25, 0.5, 0.75, 0.95], method="lower") - 3)


@pytest.mark.filterwarnings("ignore:.*cannot reject")
def test_a_null_distribution(ax):
    rs.permutation_test(([1, 2, 3], [4, 5]), rs.stats.difference("mean")).plot(ax=ax)
    sums = Counter(map(sum, itertools.combinations(range(1, 6), 3)))
    expected = [(total / 3 - (15 - total) / 2, ways / 10) for total, ways in sorted(sums.items())]
    assert_allclose(stems(labelled(ax, "exact null")).T, expected, atol=1e-12)
    assert_allclose(labelled(ax, "observed -2.5 (p = 0.2)").get_xdata(), -2.5)


def test_infinite_null_values_are_counted(ax):
    test = rs.bootstrap_test([1, 2, 6], "mean", null=0, rng=1)
    share = np.isinf(test.null_distribution).mean()
    assert share > 0 and f"{100 * share:.2g}%" in labelled(test.plot(ax=ax), "null").get_label()


def test_the_rate_line_is_the_regression_through_the_points(ax):
    PLOTS["rate"](ax=ax)
    sizes, spreads = np.log(labelled(ax, "between").get_data())
    across, line = np.log(labelled(ax, "fit").get_data())
    assert_allclose(line, np.polyval(np.polyfit(sizes, spreads, 1), across))


def test_resampled_series_are_only_shifted(ax):
    PLOTS["resampled_series"](ax=ax)
    expected = [X, *rs.resamples(X, rs.Stationary(5), n_resamples=3, rng=1)]
    drawn = np.array([line.get_ydata() for line in ax.lines])
    assert_allclose(np.diff(drawn), np.diff(expected), atol=1e-12)
    assert (drawn.min(axis=1)[:-1] > drawn.max(axis=1)[1:]).all()


@pytest.mark.parametrize("statistic", ["var", rs.stats.opaque(lambda v: v.var())])
def test_the_simplex(statistic, ax):
    data = np.array([1, 2, 6])

    def variance(points):
        top = points[:, 1] / 0.75**0.5
        weights = np.column_stack([1 - points[:, 0] - top / 2, points[:, 0] - top / 2, top])
        return weights @ data**2 - (weights @ data) ** 2

    rs.plot.simplex(data, statistic, ax=ax)
    points = np.array([text.xy for text in ax.texts])
    written = [float(text.get_text().split()[-1]) for text in ax.texts]
    assert len(points) == 13
    assert_allclose(written, variance(points), atol=1e-3)
    areas = labelled(ax, "bootstrap").get_sizes()
    assert_allclose(np.sort(areas / areas.sum()) * 27, [1] * 3 + [3] * 6 + [6])
    assert_allclose(variance(np.array(labelled(ax, "jackknife").get_offsets())), [4, 6.25, 0.25])
    bands = ax.collections[0]
    if hasattr(bands, "levels"):  # one artist, from matplotlib 3.8
        for path, low, high in zip(bands.get_paths(), bands.levels, bands.levels[1:], strict=False):
            values = variance(path.vertices)
            assert ((low - 0.01 < values) & (values < high + 0.01)).all()


def test_a_simplex_that_is_flat_or_partly_undefined(ax):
    rs.plot.simplex([2, 2, 2], "mean", ax=ax)
    assert {text.get_text().split()[-1] for text in ax.texts} == {"2"}
    other = rs.plot.simplex(([1, 2, 6], [2, 1, 4]), "corr", ax=Figure().subplots())
    assert sum("undefined" in text.get_text() for text in other.texts) == 3


def mean_of(data):
    return rs.bootstrap(data, "mean", n_resamples=999, rng=1)


@pytest.mark.parametrize("exponent", [-312, -300, 300, 307])
@pytest.mark.parametrize(
    "draw",
    [
        lambda x, ax: mean_of(x).plot("percentile", alternative="less", ax=ax),
        lambda x, ax: mean_of(x.reshape(-1, 2)).plot("percentile", ax=ax),
        lambda x, ax: rs.plot.normal_quantiles(mean_of(x), ax=ax),
        lambda x, ax: rs.plot.jackknife_after_bootstrap(mean_of(x), ax=ax),
        lambda x, ax: rs.influence(x, "mean").plot(ax=ax),
        lambda x, ax: rs.permutation_test(x, "mean", kind="paired", rng=1).plot(ax=ax),
        lambda x, ax: rs.plot.resampled_series(iter(x), rs.Stationary(3), rng=1, ax=ax),
        lambda x, ax: rs.plot.simplex(x[-3:], "mean", ax=ax),
    ],
)
def test_the_picture_is_the_same_at_any_size(draw, exponent):
    x = np.linspace(1, 3, 20) ** 2 / 2
    plain, scaled = (draw(x * size, Figure().subplots()) for size in (1, 10.0**exponent))
    scaled.figure.draw_without_rendering()
    for ours, theirs in zip(scaled.figure.axes, plain.figure.axes, strict=True):
        assert_allclose(ours.viewLim.get_points(), theirs.viewLim.get_points(), 1e-6, 1e-9)
    names = [each.get_xlabel() + each.get_ylabel() for each in scaled.figure.axes]
    assert names == ["time"] or f"in units of 1e{exponent}" in names[-1]


def after_bootstrap(data=HOURS, **options):
    return rs.plot.jackknife_after_bootstrap(rs.bootstrap(data, "mean", rng=1, **options))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: rs.plot.replicates(HOURS), TypeError, "rs.bootstrap"),
        (lambda: rs.plot.forest(MEAN.interval()), TypeError, "rs.bootstrap_by"),
        (lambda: rs.plot.rate(MEAN), TypeError, "rs.estimate_rate"),
        (lambda: MEAN.plot(ax=Figure().subplots(2)), TypeError, "one matplotlib Axes"),
        (lambda: MEAN.plot("bac"), ValueError, "unknown method"),
        (lambda: rs.plot.replicates(TABLE, component=3), ValueError, "from 0 to 2"),
        (lambda: rs.plot.replicates(TABLE, component="x"), ValueError, "from 0 to 2"),
        (lambda: rs.plot.simplex(HOURS, "mean"), ValueError, "exactly 3 rows; got 12"),
        (lambda: rs.plot.resampled_series(NOISE, rs.Sieve()), ValueError, "3 columns"),
        (lambda: after_bootstrap(scheme=rs.Bayesian()), ValueError, "default scheme"),
        (lambda: after_bootstrap(n_resamples=20), ValueError, "extend"),
        (lambda: after_bootstrap(np.arange(20_000) % 2), ValueError, "fewer resamples"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_the_picture_is_small(tmp_path):
    script = Path(__file__).parents[2] / "examples/picture.py"
    runpy.run_path(str(script))["draw"](tmp_path / "picture.png")
    assert 10_000 < (tmp_path / "picture.png").stat().st_size < 80_000


def test_a_forest_gives_a_small_slope_its_own_panel_and_marks_zero():
    x, errors = np.random.default_rng(0).normal(size=(2, 80))
    first = rs.plot.forest(rs.regression(100 * x, 500 + errors, rng=1))
    intercept, slope = first.figure.axes
    assert intercept.get_xlim()[0] > 400 and np.ptp(slope.get_xlim()) < 0.1
    assert len(intercept.lines) == 1 and list(slope.lines[1].get_xdata()) == [0, 0]
