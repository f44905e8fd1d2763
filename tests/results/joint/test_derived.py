"""Several statistics at once, and results made from a result's components."""

import itertools
import pickle

import numpy as np
import pytest
from oracles import assert_same_law
from same_resamples import quietly
from scipy import stats

import restrap as rs

pd = pytest.importorskip("pandas")

RNG = np.random.default_rng(0)
X = RNG.exponential(size=80)
TABLE = pd.DataFrame(RNG.normal([3, 2, 1.9, 0], 1, (200, 4)), columns=list("abcd"))
MEANS = rs.bootstrap(TABLE, "mean", n_resamples=1999, rng=1)


@pytest.mark.parametrize(
    "scheme", [None, rs.Cluster(np.arange(80) // 2), rs.Stationary(3), rs.Smoothed()], ids=repr
)
@pytest.mark.parametrize("other", ["std", "median", rs.stats.opaque(np.median)])
def test_several_statistics_share_their_resamples(scheme, other):
    chosen = {"mean": "mean", "twice": lambda x: 2 * x.mean(), "other": other}
    result = rs.bootstrap(X, chosen, scheme=scheme, n_resamples=1500, rng=1)
    assert result.names == ("mean", "twice", "other")
    np.testing.assert_allclose(2 * result.replicates[:, 0], result.replicates[:, 1])
    alone = rs.bootstrap(X, other, scheme=scheme, n_resamples=1500, rng=2)
    assert result.estimate[2] == pytest.approx(alone.estimate)
    assert_same_law(result.replicates[:, 2], alone.replicates)


def test_a_list_names_its_components_and_each_keeps_its_own_rule():
    result = rs.bootstrap(X, ["mean", "median", rs.stats.quantile([0.1, 0.9]), "mean"], rng=1)
    assert result.names[:2] == ("mean", "median") and len(set(result.names)) == 5
    assert tuple(result["median"].interval()) == tuple(rs.bootstrap(X, "median").interval())


def test_several_statistics_take_weights_and_groups():
    weights = RNG.uniform(0.5, 2, 80)
    found = rs.bootstrap(X, ["mean", "sum"], weights=weights, rng=1).estimate
    np.testing.assert_allclose(found, [np.average(X, weights=weights), X @ weights])
    groups = rs.bootstrap_by(X, np.arange(80) % 2, ["mean", "median"], n_resamples=199, rng=1)
    np.testing.assert_allclose(groups.estimate[1], [X[1::2].mean(), np.median(X[1::2])])
    assert rs.jackknife(X, ["mean", "var"]).standard_error[0] == pytest.approx(stats.sem(X))


@pytest.mark.parametrize("method", ["auto", "bca", "studentized", "normal"])
@pytest.mark.parametrize(
    ("key", "places"), [("c", 2), (-1, 3), (["d", "a"], [3, 0]), (slice(1, 3), [1, 2])]
)
def test_a_chosen_component_has_the_interval_that_it_had(method, key, places):
    chosen = MEANS[key]
    np.testing.assert_array_equal(chosen.replicates, MEANS.replicates[:, places])
    np.testing.assert_array_equal(
        [*chosen.interval(method)], np.array([*MEANS.interval(method)])[:, places]
    )


def test_a_chosen_component_prints_extends_and_pickles():
    chosen = pickle.loads(pickle.dumps(MEANS["b"]))
    assert "mean[b]" in repr(chosen) and chosen.to_dict()["estimate"] == MEANS.estimate[1]
    np.testing.assert_array_equal(chosen.extend(9).replicates, MEANS.extend(9).replicates[:, 1])
    assert not chosen.diagnose() and chosen.covariance == pytest.approx(MEANS.covariance[1, 1])
    with pytest.raises(KeyError, match="'e'"):
        MEANS["e"]
    with pytest.raises(TypeError, match="one number"):
        chosen[0]


def test_a_map_is_the_statistic_written_whole():
    ratio = MEANS.map(lambda m: m[..., 0] / m[..., 1])
    np.testing.assert_allclose(ratio.replicates, MEANS.replicates[:, 0] / MEANS.replicates[:, 1])
    a, b = TABLE["a"].to_numpy(), TABLE["b"].to_numpy()
    left_out = (a.sum() - a) / (b.sum() - b)
    slopes = left_out.mean() - left_out
    acceleration = (slopes**3).sum() / (6 * (slopes**2).sum() ** 1.5)
    np.testing.assert_allclose(
        [*ratio.interval("bca")], [*ratio.interval("bca", acceleration=acceleration)]
    )
    named = MEANS[["a", "b"]].map(lambda m: {"sum": m.sum(axis=-1), "first": m[..., 0]})
    assert named.names == ("sum", "first") and named.estimate[0] == pytest.approx((a + b).mean())


@pytest.mark.parametrize("wrong", [lambda m: m[0] - m[1], lambda m: m.max(), lambda m: m / m.sum()])
def test_a_map_along_the_wrong_axis_is_refused(wrong):
    with pytest.raises(ValueError, match="last axis"):
        MEANS.map(wrong)


def test_pairwise_differences_are_in_the_order_of_combinations():
    pairs = MEANS.pairwise()
    assert pairs.names == tuple(f"{a} - {b}" for a, b in itertools.combinations("abcd", 2))
    wanted = [a - b for a, b in itertools.combinations(MEANS.replicates.T, 2)]
    np.testing.assert_allclose(pairs.replicates.T, wanted)


def test_ranks_leave_open_only_what_is_close():
    low, high = MEANS.ranks()
    assert low.tolist() == [1, 2, 2, 4] and high.tolist() == [1, 3, 3, 4]


def test_a_streams_result_has_them_too():
    stream = rs.Stream("mean", n_resamples=499, rng=1)
    stream.update(TABLE)
    result = stream.result()
    low, high = quietly(result.pairwise()["a - b"].interval)
    assert low < TABLE["a"].mean() - TABLE["b"].mean() < high
    assert result.ranks().low[3] == 4
    skewed = rs.Stream("mean", n_resamples=9999, rng=1)
    skewed.update(np.column_stack([X**2, X]))
    twice = skewed.result().map(lambda m: 2 * m).pairwise()
    given = twice.interval("bca", acceleration=stats.skew(X**2 - X) / 6 / 80**0.5)
    np.testing.assert_allclose([*twice.interval("bca")], [*given], rtol=0.05)
