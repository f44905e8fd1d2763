"""`rs.compare`, against the same comparisons made by hand."""

import json
import pickle

import numpy as np
import pytest
from same_resamples import quietly
from scipy import stats

import restrap as rs

pytest.importorskip("sklearn")
from sklearn.metrics import f1_score

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")

RNG = np.random.default_rng(0)
USER = RNG.integers(600, size=2400)
FRAME = pd.DataFrame(
    {
        "user": USER,
        "variant": np.array(["new", "old", "wild"])[USER % 3],
        "country": np.array(["de", "fr"])[USER // 3 % 2],
        "before": RNG.exponential(size=600)[USER],
        "orders": RNG.poisson(1, 2400),
        "sessions": 1 + RNG.poisson(3, 2400),
        "latency": RNG.lognormal(size=2400),
        "bought": RNG.random(2400) < 0.02,
    }
).assign(revenue=lambda d: 4 * d.before + RNG.exponential(size=2400) + 0.4 * (d.variant == "new"))
NEW, OLD = (FRAME[FRAME.variant == each] for each in ("new", "old"))
METRICS = {
    "revenue": "revenue",
    "rate": ("ratio", "orders", "sessions"),
    "p90": (rs.stats.quantile(0.9), "latency"),
    "bought": "bought",
}


def compare(frame=FRAME, metrics=METRICS, **options):
    options = {"by": "variant", "control": "old", "n_resamples": 1999, "rng": 1, **options}
    return rs.compare(frame, metrics=metrics, **options)


def assert_near(ends, wanted, share=0.12):
    """Ends from 1,999 resamples have a Monte Carlo error near 2% of the interval's width."""
    low, high = wanted
    np.testing.assert_allclose(ends, (low, high), 0, share * (high - low))


@pytest.mark.parametrize("cluster", [None, "user"])
@pytest.mark.parametrize("name", METRICS)
def test_each_row_is_the_bootstrap_of_its_two_variants(name, cluster):
    row = compare(cluster=cluster).rows[2 * list(METRICS).index(name)]
    statistic, *columns = METRICS[name] if name in ("rate", "p90") else ("mean", name)
    data = tuple(each[columns].squeeze() for each in (NEW, OLD))
    scheme = cluster and (rs.Cluster(NEW.user), rs.Cluster(OLD.user))
    difference, lift = (
        rs.bootstrap(data, kind(statistic), scheme=scheme, rng=2)
        for kind in (rs.stats.difference, rs.stats.relative_change)
    )
    assert (row.metric, row.variant) == (name, "new")
    assert row.treatment - row.control == pytest.approx(difference.estimate)
    assert (row.difference, row.lift) == pytest.approx((difference.estimate, lift.estimate))
    assert_near((row.low, row.high), difference.interval())
    assert_near((row.lift_low, row.lift_high), lift.interval())
    assert (row.pvalue < 0.05) == (not row.low <= 0 <= row.high)


def test_cuped_is_the_analysis_of_covariance():
    design = np.column_stack([pd.get_dummies(FRAME.variant), FRAME.before]).astype(float)
    fit, squares = np.linalg.lstsq(design, FRAME.revenue)[:2]
    contrast = np.array([1, -1, 0, 0])
    error = np.sqrt(squares[0] / 2396 * contrast @ np.linalg.inv(design.T @ design) @ contrast)
    row = compare(metrics="revenue", covariates={"revenue": "before"}).rows[0]
    assert row.difference == pytest.approx(fit[0] - fit[1], rel=1e-4)
    assert_near((row.low, row.high), stats.norm.interval(0.95, fit[0] - fit[1], error))


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_other_libraries_give_the_same_rows(convert):
    options = {"cluster": "user", "within": "country", "n_resamples": 199}
    found = quietly(compare, convert(FRAME), **options)
    assert found.rows == quietly(compare, **options).rows


def test_segments_are_analysed_apart_and_a_small_one_is_reported():
    frame = pd.concat([FRAME, FRAME[:3].assign(country="lu")])
    with pytest.warns(rs.FailedResamplesWarning, match="'lu' was skipped"):
        report = compare(frame, ["revenue"], within="country")
    table = report.to_frame()
    assert list(report.skipped) == ["lu"] and "'lu'" in repr(report)
    wanted = FRAME[FRAME.variant != "old"].groupby(["country", "variant"]).revenue.mean()
    pd.testing.assert_series_equal(
        table.set_index(["country", "variant"]).treatment, wanted, check_names=False
    )


def test_pairs_are_matched_in_any_order_and_classes_may_be_text():
    words, truth = np.array(["cat", "dog", "eel"]), RNG.integers(3, size=300)
    first = np.where(RNG.random(300) < 0.7, truth, 0)
    second = np.where(RNG.random(300) < 0.2, truth, first)
    frame = pd.concat(
        pd.DataFrame({"case": range(300), "variant": name, "y": words[truth], "said": words[said]})
        for name, said in (("old", first), ("new", second))
    ).sample(frac=1, random_state=1)
    metrics = {"f1": (rs.stats.f1("macro"), "y", "said"), "right": ("accuracy", "y", "said")}
    f1, right = compare(frame, metrics, pair="case").rows
    assert f1.treatment == pytest.approx(f1_score(truth, second, average="macro"))
    gains = (second == truth) * 1.0, (first == truth) * 1.0
    by_hand = rs.bootstrap(gains, rs.stats.difference("mean"), paired=True, rng=2)
    assert_near((right.low, right.high), by_hand.interval())
    with pytest.raises(ValueError, match="pair 7 has 0 usable rows in variant 'new'"):
        compare(frame[(frame.case != 7) | (frame.variant == "old")], metrics, pair="case")


@pytest.mark.parametrize("times", [1, 10**6])
def test_counts_stand_for_rows(times):
    short = FRAME.groupby(["variant", "orders"]).size().mul(times).reset_index(name="n")
    row = compare(short, "orders", counts="n").rows[0]
    error = np.sqrt(sum(x.orders.var() / len(x) for x in (NEW, OLD)) / times)
    assert row.difference == pytest.approx(NEW.orders.mean() - OLD.orders.mean())
    assert_near((row.low, row.high), stats.norm.interval(0.95, row.difference, error))


def test_weights_and_a_function():
    row = compare(metrics="revenue", weights="sessions").rows[0]
    assert row.control == pytest.approx(np.average(OLD.revenue, weights=OLD.sessions))
    row = compare(metrics={"spread": (lambda x: x.std() / x.mean(), "revenue")}).rows[0]
    assert row.control == pytest.approx(stats.variation(OLD.revenue))


def test_simultaneous_rows_are_wider_and_their_pvalues_greater():
    own, joint = (compare(simultaneous=x, n_resamples=9999).to_frame() for x in (False, True))
    growth = (joint.high - joint.low) / (own.high - own.low)
    bonferroni = stats.norm.isf(0.025 / 8) / stats.norm.isf(0.025)
    assert growth.median() == pytest.approx(bonferroni, rel=0.06)
    assert (joint.pvalue >= own.pvalue).all() and (joint.pvalue > own.pvalue).any()


def test_a_control_of_zero_leaves_only_the_lift_undefined():
    frame = FRAME.assign(bought=FRAME.bought & (FRAME.variant != "old"))
    report = compare(frame, ["bought", "revenue"])
    bought, _, revenue, _ = report.rows
    assert np.isnan(bought.lift) and 0 < bought.low < bought.difference < bought.high
    assert np.isfinite(revenue.lift_low) and "leaves no lift" in report.notes[0]
    json.dumps(report.to_dict(), allow_nan=False)


def test_exports():
    report = compare(metrics={"<b>x</b>": "revenue"})
    columns = "metric variant control treatment difference low high lift lift_low lift_high pvalue"
    assert list(report.to_frame()) == columns.split()
    assert report.to_dict()["rows"][1]["low"] == report.rows[1].low
    assert "<b>x" in repr(report) and "<b>x" not in report._repr_html_()
    assert pickle.loads(pickle.dumps(report)).rows == report.rows


def test_missing_values_are_named_or_omitted():
    frame = FRAME.assign(latency=FRAME.latency.mask(FRAME.index < 5))
    with pytest.raises(ValueError, match="'latency'"):
        compare(frame)
    report = compare(frame, nan_policy="omit", cluster="user")
    assert report.n_omitted == 5
    assert report.rows[0].control == pytest.approx(OLD.revenue[OLD.index >= 5].mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"control": "odl"}, "control is 'odl'"),
        ({"by": "arm"}, "'arm'"),
        ({"metrics": ["revnue"]}, "'revnue'"),
        ({"metrics": ["country"]}, "numbers in column 'country'"),
        ({"metrics": {"right": ("accuracy", "country", "orders")}}, "some are numbers"),
        ({"covariates": {"sales": "before"}}, "'sales'"),
        ({"covariates": {"p90": "before"}}, "'p90' is not a mean"),
        ({"cluster": "country"}, "cluster '(de|fr)' lies in both"),
        ({"frame": OLD}, "no variant but"),
        ({"frame": FRAME.to_numpy()}, "data frame"),
        ({"frame": pd.concat([OLD, NEW[:1]])}, "variant 'new' has 1"),
        (
            {
                "frame": FRAME.assign(latency=FRAME.latency.mask(FRAME.variant == "wild")),
                "nan_policy": "omit",
            },
            "variant 'wild' has 0",
        ),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        quietly(compare, **options)


def test_the_plot_has_a_panel_for_each_metric_and_a_line_at_zero():
    report = compare()
    for panel, name in zip(report.plot(), METRICS, strict=True):
        points, zero = panel.lines
        assert list(points.get_xdata()) == [x.difference for x in report.rows if x.metric == name]
        assert list(zero.get_xdata()) == [0, 0] and name in panel.get_xlabel()


@pytest.mark.parametrize("column", ["user", "country", "sessions", "variant"])
def test_rows_that_lack_a_label_or_weight_are_omitted(column):
    frame = FRAME.assign(**{column: FRAME[column].mask(FRAME.index < 3)})
    options = {"cluster": "user", "within": "country", "weights": "sessions", "metrics": "revenue"}
    assert compare(frame, nan_policy="omit", **options).rows == compare(FRAME[3:], **options).rows


def test_a_pair_is_omitted_whole():
    frame = pd.DataFrame({"case": np.arange(80) // 2, "variant": ["old", "new"] * 40})
    frame["y"] = np.where(frame.index == 6, np.nan, RNG.normal(5, size=80))
    report = compare(frame, "y", pair="case", nan_policy="omit")
    assert (
        report.n_omitted == 2 and report.rows == compare(frame.drop([6, 7]), "y", pair="case").rows
    )
