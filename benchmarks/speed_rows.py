"""The jobs that speed.py times. Each contestant is a function of (data, resamples)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal, stats
from sklearn.metrics import f1_score

import restrap as rs


@dataclass
class Row:
    name: str
    shape: tuple[int, ...]
    target: float  # the fastest peer's time over ours must reach this
    ours: Callable
    peers: dict[str, Callable]
    default: Callable | None = None  # our call with the default interval
    resamples: int = 9999
    elements: int | None = None  # drawn for each resample, if not the rows
    made: Callable = np.asarray  # from independent lognormal values

    def data(self):
        return self.made(np.random.default_rng(0).lognormal(size=self.shape))

    def warm_up_data(self):
        return self.data()[:100].copy()


def ours(statistic, method, **options):
    def call(data, resamples):
        result = rs.bootstrap(data, statistic, n_resamples=resamples, rng=1, workers=2, **options)
        return result.interval(method)

    return call


def foostrap(statistic):
    def call(data, resamples):
        from foostrap import foostrap

        return foostrap(data, statistic=statistic, boot_samples=resamples, random_state=1).ci

    return call


def scipy(statistic):
    def call(data, resamples):
        columns = (data,) if data.ndim == 1 else tuple(data.T)
        batch = max(1, 10**6 // len(data))  # its quickest, and its jackknife then fits in memory
        return stats.bootstrap(
            columns, statistic, paired=data.ndim > 1, n_resamples=resamples, batch=batch, rng=1
        ).confidence_interval

    return call


def bootstrapx(statistic, jobs):
    def call(data, resamples):
        from bootstrapx import bootstrap

        return bootstrap(data, statistic, n_resamples=resamples, random_state=1, n_jobs=jobs)

    return call


def tsbootstrap(method, backend="compiled"):
    def call(data, resamples):
        import tsbootstrap as ts

        options = {"n_bootstraps": resamples, "random_state": 1, "backend": backend}
        return ts.conf_int(data, "mean", method=method(ts), kind="percentile", **options)

    return call


def calibrated(data, resamples):
    result = rs.bootstrap(data, "mean", n_resamples=resamples, rng=1, workers=2)
    return result.interval("calibrated", n_inner=500)


def forty_scipy_calls(data, resamples):
    return [scipy(np.mean)(data, 9999) for _ in range(40)]


def our_permutations(data, resamples):
    halves, difference = tuple(np.split(data, 2)), rs.stats.difference("mean")
    return rs.permutation_test(halves, difference, n_resamples=resamples, rng=1, workers=2)


def scipy_permutations(data, resamples):
    def difference(x, y, axis):
        return x.mean(axis) - y.mean(axis)

    return stats.permutation_test(
        np.split(data, 2), difference, n_resamples=resamples, batch=100, rng=1
    )


def our_pairs(data, resamples):
    fit = rs.regression(data[:, 1:], data[:, 0], n_resamples=resamples, rng=1, workers=2)
    return fit.interval("percentile")


def lstsq_loop(data, resamples):
    design, rng = np.column_stack([np.ones(len(data)), data[:, 1:]]), np.random.default_rng(1)
    draws = (rng.integers(len(data), size=len(data)) for _ in range(resamples))
    fits = [np.linalg.lstsq(design[rows], data[rows, 0], rcond=None)[0] for rows in draws]
    return np.quantile(fits, [0.025, 0.975], axis=0)


def our_groups(method):
    def call(data, resamples):
        labels = np.arange(data.size) // data.shape[1]
        options = {"n_resamples": resamples, "rng": 1, "workers": 2}
        return rs.bootstrap_by(data.ravel(), labels, "mean", **options).interval(method)

    return call


def scipy_groups(data, resamples):
    return [scipy(np.mean)(group, resamples) for group in data]


def each_column_alone(data, resamples):
    return [ours("mean", "bca")(column, resamples) for column in data.T]


def series_row(name, target, scheme, method, backend="compiled", shape=(10**4,), made=np.asarray):
    """tsbootstrap gets its compiled backend wherever that has the scheme."""
    percentile, default = (ours("mean", each, scheme=scheme) for each in ("percentile", "auto"))
    peers = {"tsbootstrap": tsbootstrap(method, backend)}
    return Row(name, shape, target, percentile, peers, default, made=made)


def python_mean(x):
    return x.mean()


def pearson(x, y, axis):
    x, y = x - x.mean(axis, keepdims=True), y - y.mean(axis, keepdims=True)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def variation(v, axis=None):
    return v.std(axis) / v.mean(axis)


def spread(v, axis=None):
    return np.percentile(v, 90, axis=axis) - np.percentile(v, 10, axis=axis)


def midrange_of_order(v, axis=-1):
    """It picks values by position, which no trace follows."""
    ordered = np.sort(v, axis=axis)
    return (ordered[..., 2] + ordered[..., -3]) / 2


def on_a_frame(data, resamples):
    frame = pd.DataFrame(data, columns=["spend", "visits"])
    return ours(lambda d: d["spend"].sum() / d["visits"].sum(), "auto")(frame, resamples)


def classes(data):
    """Five, of which the prediction is right about three times in four."""
    truth, guess = (data[:, :2].T * 1000).astype(int) % 5
    return truth, np.where(data[:, 2] > 0.6, truth, guess)


def macro_f1(truth, predicted):
    return f1_score(truth, predicted, average="macro")


def our_f1(data, resamples):
    return ours(macro_f1, "auto", paired=True)(classes(data), resamples)


def scipy_f1(data, resamples):
    return stats.bootstrap(classes(data), macro_f1, paired=True, n_resamples=resamples, rng=1)


def our_mcs(data, resamples):
    losses = data + np.linspace(0, 0.5, data.shape[1])
    return rs.mcs(losses, scheme=rs.Stationary(10), n_resamples=resamples, rng=1)


def arch_mcs(data, resamples):
    from arch.bootstrap import MCS

    losses = data + np.linspace(0, 0.5, data.shape[1])
    MCS(losses, 0.05, resamples, 10, seed=1).compute()


def our_experiment(data, resamples):
    frame = pd.DataFrame(data, columns=[f"c{j}" for j in range(12)], copy=False)
    frame["variant"] = pd.Series(np.arange(len(data)) % 3).map(dict(enumerate("ABC")))
    metrics = {f"mean {j}": f"c{j}" for j in range(8)}
    metrics |= {f"ratio {j}": ("ratio", f"c{j}", f"c{j + 1}") for j in (8, 10)}
    return rs.compare(frame, "variant", "A", metrics, n_resamples=resamples, rng=1, workers=2)


def first_try(name, shape, target, call, function):
    """Each library's default interval. SciPy gets the function with its axis."""
    return Row(name, shape, target, call, {"SciPy": scipy(function)})


def bca_row(name, shape, target, statistic, peers, resamples=9999):
    bca, default = ours(statistic, "bca"), ours(statistic, "auto")
    return Row(name, shape, target, bca, peers, default, resamples)


MEAN, MEDIAN = {"foostrap": foostrap("mean")}, {"foostrap": foostrap("quantile")}

# SciPy's BCa is quadratic in n, so it sits out the rows with a million values.
ROWS = [
    *(
        first_try(
            f"a lambda of means and spreads, n = {n:,}",
            (n,),
            target,
            ours(lambda v: v.std() / v.mean(), "auto"),
            variation,
        )
        for n, target in ((30, 2), (3000, 25))
    ),
    first_try(
        "a lambda of percentiles, n = 3,000",
        (3000,),
        50,
        ours(lambda v: np.percentile(v, 90) - np.percentile(v, 10), "auto"),
        spread,
    ),
    first_try(
        "a lambda of a frame's columns, n = 3,000",
        (3000, 2),
        15,
        on_a_frame,
        lambda spend, visits, axis: spend.sum(axis) / visits.sum(axis),
    ),
    first_try("scipy.stats.gmean, n = 30", (30,), 1, ours(stats.gmean, "auto"), stats.gmean),
    first_try(
        "another function with axis, n = 30",
        (30,),
        1,
        ours(midrange_of_order, "auto"),
        midrange_of_order,
    ),
    first_try("built-in mean, n = 30", (30,), 6, ours("mean", "auto"), np.mean),
    first_try("built-in std, n = 30", (30,), 5, ours("std", "auto"), np.std),
    bca_row("mean, BCa, n = 100", (100,), 5, "mean", {**MEAN, "SciPy": scipy(np.mean)}),
    bca_row("mean, BCa, n = 10^4", (10**4,), 12, "mean", {**MEAN, "SciPy": scipy(np.mean)}),
    bca_row("mean, BCa, n = 10^6, B = 2,000", (10**6,), 20, "mean", MEAN, 2000),
    bca_row(
        "correlation, BCa, n = 10^4",
        (10**4, 2),
        8,
        "corr",
        {"foostrap": foostrap("pearson"), "SciPy": scipy(pearson)},
    ),
    bca_row(
        "median, BCa, n = 10^4", (10**4,), 1000, "median", {**MEDIAN, "SciPy": scipy(np.median)}
    ),
    bca_row("median, BCa, n = 10^6, B = 2,000", (10**6,), 3000, "median", MEDIAN, 2000),
    bca_row(
        "an opaque function (a mean), BCa, n = 10^4",
        (10**4,),
        4,
        rs.stats.opaque(python_mean),
        {
            "bootstrapx-lib": bootstrapx(python_mean, 1),
            "bootstrapx-lib (2 jobs)": bootstrapx(python_mean, 2),
            "SciPy": scipy(python_mean),
        },
    ),
    Row(
        "mean, calibrated, n = 50, 2,000 x 500",
        (50,),
        1,
        calibrated,
        {"40 SciPy calls": forty_scipy_calls},
        resamples=2000,
        elements=50 * 500,
    ),
    series_row(
        "stationary (20), mean, percentile, n = 10^4",
        15,
        rs.Stationary(20),
        lambda ts: ts.StationaryBlock(avg_block_length=20),
    ),
    series_row(
        "AR(2) residuals, mean, percentile, n = 10^4",
        20,
        rs.Autoregressive(2),
        lambda ts: ts.ResidualBootstrap(model=ts.AR(order=2)),
    ),
    series_row(
        "VAR(2) residuals, 3 means, percentile, n = 10^4",
        10,
        rs.Autoregressive(2),
        lambda ts: ts.ResidualBootstrap(model=ts.VAR(order=2)),
        shape=(10**4, 3),
    ),
    series_row(
        "ARIMA(1, 0, 1) with its fit, mean, percentile, n = 10^4",
        10,
        rs.ARIMA((1, 0, 1)),
        lambda ts: ts.ResidualBootstrap(model=ts.ARIMA(order=(1, 0, 1))),
        "numpy",
        made=lambda shocks: signal.lfilter([1, 0.4], [1, -0.6], shocks),
    ),
    series_row(
        "tapered blocks (20), mean, percentile, n = 10^4",
        5,
        rs.TaperedBlock(20),
        lambda ts: ts.TaperedBlock(block_length=20),
        "numpy",
    ),
    Row(
        "permutation, difference of means, 5,000 + 5,000",
        (10**4,),
        120,
        our_permutations,
        {"SciPy": scipy_permutations},
    ),
    Row(
        "regression by pairs, percentile, n = 10^4, 5 columns",
        (10**4, 6),
        30,
        our_pairs,
        {"lstsq loop": lstsq_loop},
    ),
    Row(
        "2,000 groups of 3, mean, BCa",
        (2000, 3),
        30,
        our_groups("bca"),
        {"SciPy": scipy_groups},
        our_groups("auto"),
        elements=6000,
    ),
    Row(
        "scikit-learn's macro F1, n = 5,000, B = 999",
        (5000, 3),
        300,
        our_f1,
        {"SciPy": scipy_f1},
        resamples=999,
    ),
    Row(
        "model confidence set, 1,000 x 20, stationary", (1000, 20), 15, our_mcs, {"arch": arch_mcs}
    ),
    Row(
        "`rs.compare`, 10 metrics of 3 variants, n = 10^6",
        (10**6, 12),
        0.67,
        our_experiment,
        {"our means of those columns": ours("mean", "auto")},
    ),
    bca_row(
        "100 metrics, mean, BCa, n = 10^4",
        (10**4, 100),
        5,
        "mean",
        {"100 of our own runs": each_column_alone},
    ),
]

# What tuning aims at, beyond the targets.
GOALS = {
    "a lambda of means and spreads, n = 30": 8,
    "a lambda of means and spreads, n = 3,000": 60,
    "a lambda of percentiles, n = 3,000": 500,
    "a lambda of a frame's columns, n = 3,000": 50,
    "scipy.stats.gmean, n = 30": 8,
    "another function with axis, n = 30": 1.5,
    "scikit-learn's macro F1, n = 5,000, B = 999": 2000,
    "model confidence set, 1,000 x 20, stationary": 50,
    "built-in mean, n = 30": 12,
    "built-in std, n = 30": 10,
    "mean, BCa, n = 100": 10,
    "mean, BCa, n = 10^4": 25,
    "mean, BCa, n = 10^6, B = 2,000": 50,
    "correlation, BCa, n = 10^4": 15,
    "median, BCa, n = 10^4": 3000,
    "median, BCa, n = 10^6, B = 2,000": 15000,
    "an opaque function (a mean), BCa, n = 10^4": 10,
    "stationary (20), mean, percentile, n = 10^4": 50,
    "AR(2) residuals, mean, percentile, n = 10^4": 60,
    "permutation, difference of means, 5,000 + 5,000": 300,
}
