"""A function's outputs are matched by their labels, in whatever order a resample gives them."""

import collections
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import restrap as rs

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")

RNG = np.random.default_rng(0)
C = RNG.permutation(list("a" * 21 + "b" * 20 + "c" * 19))
FRAME = pd.DataFrame({"c": C, "k": np.unique(C, return_inverse=True)[1], "x": RNG.normal(size=60)})
FEW = {"n_resamples": 60, "rng": 1}


def shares(d):
    return d.c.value_counts(normalize=True)


@rs.stats.opaque
def plain_shares(d):
    return np.array([np.mean(d.c == label) for label in "abc"])


@rs.stats.opaque
def plain_means(d):
    return np.array([d.x[d.c == label].mean() for label in "abc"])


def by_name(result, values):
    return np.asarray(values)[..., np.argsort(result.names)]


def test_a_share_has_the_binomial_standard_error():
    """From 2,000 resamples it is known to 1.6%; stacked by position it is 37% too small."""
    result = rs.bootstrap(FRAME, shares, n_resamples=2000, rng=1)
    assert result.names == ("a", "b", "c")
    assert result.standard_error[0] == pytest.approx((0.35 * 0.65 / 60) ** 0.5, rel=0.08)


@pytest.mark.parametrize(
    ("make", "function", "twin"),
    [
        (pd.DataFrame, shares, plain_shares),
        (pd.DataFrame, lambda d: d.k.value_counts(normalize=True), plain_shares),
        (pd.DataFrame, lambda d: d.x.groupby(d.k.to_numpy(), sort=False).mean(), plain_means),
        (pd.DataFrame, lambda d: d.groupby("c", sort=False).x.mean(), plain_means),
        (pd.DataFrame, lambda d: d.groupby(["c", "k"], sort=False).x.mean(), plain_means),
        (pd.DataFrame, lambda d: d.groupby("c", sort=False)[["x"]].mean(), plain_means),
        (pd.DataFrame, lambda d: d.groupby("c", sort=False)[["x"]].mean().T, plain_means),
        (
            pd.DataFrame,
            lambda d: d.groupby("c").x.mean().reset_index().sort_values("x"),
            plain_means,
        ),
        (
            pd.DataFrame,
            lambda d: collections.Counter(d.c),
            rs.stats.opaque(lambda d: 60 * plain_shares(d)),
        ),
        (pl.from_pandas, lambda d: d.group_by("c").agg(pl.col("x").mean()), plain_means),
        (pl.from_pandas, lambda d: d["c"].value_counts(normalize=True), plain_shares),
        (pa.Table.from_pandas, lambda d: d.group_by("c").aggregate([("x", "mean")]), plain_means),
    ],
)
def test_each_kind_of_labelled_output(make, function, twin):
    result, plain = rs.bootstrap(make(FRAME), function, **FEW), rs.bootstrap(FRAME, twin, **FEW)
    assert_allclose(by_name(result, result.replicates.reshape(60, 3)), plain.replicates)
    assert_allclose(by_name(result, np.ravel(result.estimate)), plain.estimate)


@pytest.mark.parametrize(
    ("make", "function"),
    [
        (pl.from_pandas, lambda d: d.group_by("k").agg(pl.col("x").mean())),
        (pd.DataFrame, lambda d: d.groupby("k", sort=False, as_index=False).x.mean()),
    ],
)
def test_keys_that_are_numbers_stay_beside_their_values(make, function):
    result = rs.bootstrap(make(FRAME), function, **FEW)
    assert (result.replicates[:, :, 0] == result.estimate[:, 0]).all()
    means = result.replicates[:, result.estimate[:, 0].argsort(), 1]
    assert_allclose(means, rs.bootstrap(FRAME, plain_means, **FEW).replicates)


@pytest.mark.parametrize("join", [tuple, list, lambda two: dict(zip("pq", two, strict=True))])
def test_several_labelled_outputs(join):
    result = rs.bootstrap(FRAME, lambda d: join([shares(d), 1 - shares(d).sort_values()]), **FEW)
    plain = rs.bootstrap(FRAME, plain_shares, **FEW).replicates
    assert_allclose(result.replicates, np.stack([plain, 1 - plain[:, ::-1]], axis=1))


@pytest.mark.filterwarnings("ignore:The ordinary bootstrap fails")
@pytest.mark.parametrize(
    "function",
    [
        lambda d: d.x.nlargest(2),
        lambda d: d.x.sort_values(),
        lambda d: d.groupby("c").x.nsmallest(2),
        lambda d: d.groupby(pd.qcut(d.x, 3)).k.mean(),
        lambda d: d[["x", "k"]].sort_values("x").head(3),
        lambda d: d[["x", "k"]].corr().reset_index(drop=True),
    ],
)
def test_row_numbers_and_bins_from_the_data_go_by_position(function):
    result = rs.bootstrap(FRAME, function, **FEW)
    assert_allclose(result.replicates, [function(each) for each in rs.resamples(FRAME, **FEW)])


def test_a_label_that_a_resample_lacks_is_undefined_there():
    frame = pd.DataFrame({"c": list("aaaaaaaabbbbbbbzz")})
    with pytest.warns(rs.FailedResamplesWarning, match="no 'z'.*reindex"):
        result = rs.bootstrap(frame, shares, **FEW)
    assert result.n_failed == sum(each.c.nunique() < 3 for each in rs.resamples(frame, **FEW)) > 0
    with pytest.raises(ValueError, match=r"without row 16.*no 'y'"):
        rs.jackknife(frame.assign(c=[*frame.c[:14], "z", "z", "y"]), shares)


def test_values_in_a_random_order_are_refused():
    frame = pl.DataFrame({"k": np.arange(60) % 12, "x": FRAME.x})
    with pytest.raises(ValueError, match="another order each time"):
        rs.bootstrap(frame, lambda d: d.group_by("k").agg(pl.col("x").mean())["x"])


HALVES = FRAME[:30], FRAME[30:]


@pytest.mark.parametrize(
    "call",
    [
        lambda f: (r := rs.jackknife(FRAME, f), r.replicates),
        lambda f: (r := rs.jackknife(FRAME, f, delete=20, **FEW), r.replicates),
        lambda f: (r := rs.influence(FRAME, f, "jackknife"), r.values),
        lambda f: (r := rs.bootstrap(HALVES, rs.stats.difference(f), **FEW), r.replicates),
        lambda f: (r := rs.permutation_test(HALVES, rs.stats.difference(f), **FEW), r.pvalue),
        lambda f: (r := rs.bootstrap_test(FRAME, f, null=0.3, **FEW), r.null_distribution),
        lambda f: (
            r := rs.bootstrap_test(HALVES, rs.stats.difference(f), null="same_distribution", **FEW),
            r.null_distribution,
        ),
        lambda f: ((r := rs.bootstrap_by(FRAME, FRAME.x > 0, f, **FEW))[False], r.standard_error),
        lambda f: (
            r := rs.bootstrap(FRAME, f, std_error=lambda d: f(d[::-1]) ** 2, **FEW),
            r.interval("studentized", 0.8),
        ),
    ],
)
def test_every_entry_point(call):
    def in_order_of_appearance(d):
        return d.c.value_counts(normalize=True, sort=False)

    for function in (shares, in_order_of_appearance):
        assert_allclose(by_name(*call(function)), call(plain_shares)[1], atol=1e-12)


def test_compat():
    ours, plain = (
        rs.compat.bootstrap((C,), lambda v, f=f: f(pd.DataFrame({"c": v})), method="basic", **FEW)
        for f in (shares, plain_shares)
    )
    assert_allclose(ours.bootstrap_distribution, plain.bootstrap_distribution)


def test_samples_and_groups_with_other_labels_are_refused():
    other = FRAME.replace({"c": {"c": "d"}})
    with pytest.raises(ValueError, match="same labels"):
        rs.bootstrap((FRAME, other), rs.stats.difference(shares))
    with pytest.raises(ValueError, match="on group 1"):
        rs.bootstrap_by(pd.concat([FRAME, other]), np.arange(120) // 60, shares, **FEW)


def test_given_values_are_matched_by_label_too():
    result = rs.bootstrap(FRAME, shares, **FEW)
    truth = pd.Series({"c": 0.2, "a": 0.5, "b": 0.3})
    assert_allclose(result.pvalue(truth, "normal"), result.pvalue([0.5, 0.3, 0.2], "normal"))

    def study(function, value):
        def simulate(rng):
            return pd.DataFrame({"c": rng.choice(list("abc"), 60, p=[0.5, 0.3, 0.2])})

        return rs.coverage(simulate, value, function, method="normal", n_trials=8, **FEW)

    found = study(lambda d: d.c.value_counts(normalize=True, sort=False), truth)
    plain = study(plain_shares, [0.5, 0.3, 0.2])
    assert_allclose(np.sort(found.median_width), np.sort(plain.median_width))
    assert_allclose(np.sort(found.coverage), np.sort(plain.coverage))


def in_an_order_of_this_process(values):
    counts = sorted(collections.Counter(values).items())
    return dict(counts[::-1] if multiprocessing.parent_process() else counts)


def test_another_process_keeps_the_order_of_this_one():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        spread = rs.bootstrap(C, in_an_order_of_this_process, executor=pool, **FEW)
    assert_allclose(spread.replicates, 60 * rs.bootstrap(FRAME, plain_shares, **FEW).replicates)


def test_a_key_that_is_not_the_first_column():
    for data, function in [
        (pl.from_pandas(FRAME), lambda d: d.group_by("k").agg(pl.col("x").mean()).select("x", "k")),
        (FRAME, lambda d: d.groupby("k", sort=False).x.mean().reset_index()[["x", "k"]]),
    ]:
        result = rs.bootstrap(data, function, **FEW)
        means = result.replicates[:, result.estimate[:, 1].argsort(), 0]
        assert_allclose(means, rs.bootstrap(FRAME, plain_means, **FEW).replicates)


def test_labels_worked_out_from_the_data_go_by_position():
    def curve(d):
        return d.groupby("k")[["x", "k"]].mean().set_index("x").k

    assert (rs.bootstrap(FRAME, curve, **FEW).replicates == [0, 1, 2]).all()
    with pytest.raises(ValueError, match="length varies"):
        rs.bootstrap(FRAME, lambda d: d.k.mode(), n_resamples=499, rng=1)


def test_a_built_ins_standard_errors_are_matched_by_name():
    table = FRAME[["k", "x"]]
    ours, plain = (
        rs.bootstrap(table, "mean", std_error=f, **FEW).interval("studentized", 0.8)
        for f in (lambda d: {"x": d.x.sem(), "k": d.k.sem()}, lambda d: d.sem().to_numpy())
    )
    assert_allclose(ours, plain)


def test_features_are_matched_by_name():
    def indicators(d):
        return pd.DataFrame({label: d.c == label for label in d.c.unique()})

    means = rs.stats.of_means(lambda m: m, indicators)
    first, second, other = (pd.DataFrame({"c": list(text)}) for text in ("aaab", "baaa", "bbbc"))
    assert not rs.bootstrap((first, second), rs.stats.difference(means), **FEW).estimate.any()
    with pytest.raises(ValueError, match="same labels"):
        rs.bootstrap((first, other), rs.stats.difference(means))
    with pytest.raises(ValueError, match="on group 1"):
        rs.bootstrap_by(pd.concat([first, other]), np.arange(8) // 4, means, **FEW)
