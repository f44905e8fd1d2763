"""Survey, ReplicateWeights, Nested and Crossed."""

import csv
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import DATA, Z_LIMIT, assert_drawn_from, from_r
from same_resamples import quietly
from scipy import stats

import restrap as rs

MANY = {"n_resamples": 20_000, "rng": 1}


def survey(name):
    with open(DATA / f"{name}.csv") as file:
        rows = list(csv.DictReader(file))
    return {
        key: np.array([row[key] for row in rows], str if key == "stratum" else float)
        for key in rows[0]
    }


STRAT, CLUS = survey("apistrat"), survey("apiclus1")


def average(v, weights):
    return np.average(v, weights=weights)


def run(table, statistic, scheme=None, **options):
    data = (table["y"], table["x"]) if statistic == "ratio" else table["y"]
    scheme = scheme or rs.Survey(table["stratum"], table["psu"])
    return rs.bootstrap(
        data, statistic, weights=table["weight"], scheme=scheme, **{**MANY, **options}
    )


@pytest.mark.parametrize("statistic", ["mean", "sum", "ratio"])
@pytest.mark.parametrize(("name", "table"), [("apistrat", STRAT), ("apiclus1", CLUS)])
def test_rs_survey_package(name, table, statistic):
    result, wanted = run(table, statistic), from_r(f"{name} {statistic}", "designs")
    assert result.estimate == pytest.approx(wanted["estimate"], rel=1e-8)
    assert result.standard_error == pytest.approx(wanted["rao_wu_se"], rel=0.02)
    assert result._replicates.own_error == pytest.approx(wanted["linearised_se"], rel=1e-8)
    reach = 2 * stats.t.ppf(0.975, 14 if name == "apiclus1" else 197) * wanted["linearised_se"]
    assert 0.97 * reach < np.ptp(result.interval()) < 1.5 * reach
    assert result.interval("bca").low < result.estimate < result.interval("studentized").high


@pytest.mark.parametrize(("name", "table"), [("apistrat", STRAT), ("apiclus1", CLUS)])
def test_the_finite_population_correction(name, table):
    wanted = from_r(f"{name} mean", "designs")["linearised_se_with_population"]
    for population in (
        table["population"],
        dict(zip(table["stratum"], table["population"], strict=True)),
    ):
        result = run(table, "mean", rs.Survey(table["stratum"], table["psu"], population))
        assert result._replicates.own_error == pytest.approx(wanted, rel=1e-8)
        assert result.standard_error == pytest.approx(wanted, rel=0.03)


def test_two_units_a_stratum_are_balanced_half_samples():
    """Labels are read within strata, and a stratum that was taken whole does not vary."""
    design = rs.Survey([0, 0, 0, 1, 1, 2, 2], [1, 1, 2, 1, 2, 1, 2], {0: np.inf, 1: np.inf, 2: 2})
    result = rs.bootstrap([1, 2, 5, 10, 30, 100, 300], "sum", scheme=design, **MANY)
    assert_drawn_from(result.replicates, [2 * (a + b) + 400 for a in (3, 5) for b in (10, 30)])
    assert result._replicates.own_error == pytest.approx(np.hypot(2, 20))
    assert "6 clusters redrawn within 3 strata" in str(result.assumptions)


@pytest.mark.parametrize(
    ("statistic", "route"),
    [
        ("mean", "built-in"),
        ("sum", "built-in"),
        ("median", "built-in"),
        (average, "traced"),
        (lambda v, weights: average(v, weights**2), "plain: the function does not treat"),
        (rs.stats.opaque(average), "plain"),
    ],
)
def test_exported_weights_give_the_same_replicates(statistic, route):
    design = rs.Survey(STRAT["stratum"], None, STRAT["population"])
    result = run(STRAT, statistic, design, n_resamples=200)
    table = result.replicate_weights()
    again = run(STRAT, statistic, rs.ReplicateWeights(table, 1 / 200))
    assert table.shape == (200, 200) and result.route.startswith(route)
    assert_allclose(again.replicates, result.replicates, rtol=1e-10)
    if callable(statistic):
        assert_allclose(result.replicates, [statistic(STRAT["y"], weights=w) for w in table.T])
    for each in (result, again):
        low, high = pickle.loads(pickle.dumps(each)).interval()
        assert low < each.estimate < high and 3.3 < (high - low) / each.standard_error < 5.5


def test_a_group_is_a_domain_of_the_whole_design():
    """Most clusters lack its rows, and still count."""
    inside = CLUS["y"] > 800
    design = rs.Survey(psu=CLUS["psu"])
    groups = rs.bootstrap_by(
        CLUS["y"], inside, "sum", weights=CLUS["weight"], scheme=design, **MANY
    )
    wanted = run({**CLUS, "y": CLUS["y"] * inside}, "sum")
    assert groups[True].estimate == pytest.approx(wanted.estimate)
    assert groups[True]._replicates.own_error == pytest.approx(wanted._replicates.own_error)


def test_jackknife_weights_give_the_jackknifes_variance_and_students_interval():
    units = np.unique(CLUS["psu"])
    table = CLUS["weight"][:, None] * (CLUS["psu"][:, None] != units) * 15 / 14
    result = run(CLUS, "ratio", rs.ReplicateWeights(table, 14 / 15))
    replicates = CLUS["y"] @ table / (CLUS["x"] @ table)
    error = np.sqrt(14 / 15 * np.sum((replicates - result.estimate) ** 2))
    assert result.n_resamples == 15 and result.standard_error == pytest.approx(error)
    assert result.covariance == pytest.approx(error**2)
    assert_allclose(
        tuple(result.interval("normal")), stats.norm.interval(0.95, result.estimate, error)
    )
    assert_allclose(
        tuple(result.interval()), stats.t.interval(0.95, 14, result.estimate, error), 1e-3
    )
    assert result.pvalue(result.interval().low) == pytest.approx(0.05)
    with pytest.raises(ValueError, match="use one of: auto, normal"):
        result.interval("percentile")


def test_replicate_weights_by_name():
    frame = pytest.importorskip("pandas").DataFrame(
        {"y": [1, 2, 4], "w": 2, "a": [3, 3, 0], "b": [0, 3, 3]}
    )
    result = rs.bootstrap(frame, "mean", weights="w", scheme=rs.ReplicateWeights(["a", "b"], 0.5))
    assert_allclose(result.replicates, [[1.5], [3]])


@pytest.mark.parametrize(
    ("make", "phrase"),
    [
        (lambda: rs.Survey([1, 1, 2, 2], population=[9, 8, 5, 5]), "differs within stratum 1"),
        (lambda: rs.Survey(list("aabb"), population={"a": 9, "b": 1}), "1 for stratum 'b'"),
        (lambda: rs.Survey(list("aabb"), population={"a": 9}), "stratum 'b'"),
        (lambda: rs.Survey([1, 1, 2]), "strata has 3 entries"),
        (lambda: rs.Survey(psu=[1, 1, 1, 1]), "only one sampling unit"),
        (lambda: rs.ReplicateWeights(np.ones((3, 5)), 0.2), "the data have 4 rows"),
        (lambda: rs.ReplicateWeights(np.ones(4), 0.2), "a column for each replicate"),
        (lambda: rs.ReplicateWeights(np.ones((4, 5)), 0), "must be positive"),
        (lambda: rs.ReplicateWeights(1 - 2 * np.eye(4), 1), "negative value at row 0, column 0"),
        (lambda: rs.ReplicateWeights(np.full((4, 5), 80), 0.2), "80 times the full sample's"),
        (lambda: rs.Nested([1] * 4, range(4)), "outer has only one label"),
        (lambda: rs.Crossed(range(4), [1] * 4), "second has only one label"),
    ],
)
def test_bad_designs(make, phrase):
    with pytest.raises(ValueError, match=phrase):
        rs.bootstrap([1, 2, 4, 9], "mean", scheme=make())


def test_a_lone_unit_and_a_function_without_weights():
    with pytest.warns(rs.ReliabilityWarning, match=r"one sampling unit \('b'\)"):
        rs.bootstrap([1, 2, 4, 9], "mean", scheme=rs.Survey(list("aaab")))
    assert rs.bootstrap(CLUS["y"], lambda v: v.std(), scheme=rs.Survey()).route == "traced"
    with pytest.raises(ValueError, match="a parameter named `weights`"):
        rs.bootstrap(CLUS["y"], lambda v: np.sort(v)[9], scheme=rs.Survey())


TABLE = np.random.default_rng(0).normal(size=(6, 4, 3)) + np.arange(6)[:, None, None] / 3
A, B, C = (each.ravel() for each in np.indices(TABLE.shape))
TOLERANCE = 1.5 * Z_LIMIT * (2 / 20_000) ** 0.5  # of a variance, with room for its kurtosis


@pytest.mark.parametrize("statistic", ["mean", rs.stats.opaque(np.mean)])
def test_nested_levels_each_add_their_variance(statistic):
    parts = TABLE.mean((1, 2)).var() / 6, TABLE.mean(2).var(1).mean() / 24, TABLE.var(2).mean() / 72
    for levels in ((A, B), (A, B, C)):
        result = rs.bootstrap(TABLE.ravel(), statistic, scheme=rs.Nested(*levels), **MANY)
        assert result.standard_error**2 == pytest.approx(sum(parts[: len(levels)]), rel=TOLERANCE)
        assert result.interval().low < result.interval("percentile").low


@pytest.mark.parametrize("statistic", ["mean", rs.stats.opaque(np.mean)])
def test_crossed_factors_have_the_pigeonhole_variance(statistic):
    table = TABLE[:, :, 0]
    rows, columns = table.mean(1, keepdims=True), table.mean(0, keepdims=True)
    wanted = rows.var() / 6 + columns.var() / 4 + (table - rows - columns).var() / 24
    result = rs.bootstrap(table.ravel(), statistic, scheme=rs.Crossed(A[::3], B[::3]), **MANY)
    assert result.standard_error**2 == pytest.approx(wanted, rel=TOLERANCE)
    assert result.interval().low < result.interval("percentile").low


@pytest.mark.parametrize(
    "scheme", [rs.Nested(A, B), rs.Crossed(A, B), rs.Survey(A // 3, A)], ids=repr
)
@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_replicates_depend_on_the_seed_and_their_number_alone(scheme, statistic):
    short, long = (
        quietly(
            rs.bootstrap,
            TABLE.ravel(),
            statistic,
            scheme=scheme,
            n_resamples=count,
            rng=1,
            workers=workers,
        )
        for count, workers in ((50, 1), (3000, 2))
    )
    assert_array_equal(short.extend(2950).replicates, long.replicates)
    assert long.interval().low < long.estimate
