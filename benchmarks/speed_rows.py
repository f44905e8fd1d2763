"""The jobs that speed.py times. Each contestant is a function of (data, resamples)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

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

    def data(self):
        return np.random.default_rng(0).lognormal(size=self.shape)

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
        from scipy import stats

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


def tsbootstrap(method):
    def call(data, resamples):
        import tsbootstrap as ts

        options = {"n_bootstraps": resamples, "random_state": 1, "backend": "compiled"}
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
    from scipy import stats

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


def series_row(name, target, scheme, method):
    percentile, default = (ours("mean", each, scheme=scheme) for each in ("percentile", "auto"))
    return Row(name, (10**4,), target, percentile, {"tsbootstrap": tsbootstrap(method)}, default)


def python_mean(x):
    return x.mean()


def pearson(x, y, axis):
    x, y = x - x.mean(axis, keepdims=True), y - y.mean(axis, keepdims=True)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def bca_row(name, shape, target, statistic, peers, resamples=9999):
    bca, default = ours(statistic, "bca"), ours(statistic, "auto")
    return Row(name, shape, target, bca, peers, default, resamples)


MEAN, MEDIAN = {"foostrap": foostrap("mean")}, {"foostrap": foostrap("quantile")}

# SciPy's BCa is quadratic in n, so it sits out the rows with a million values.
ROWS = [
    bca_row("mean, BCa, n = 100", (100,), 3, "mean", {**MEAN, "SciPy": scipy(np.mean)}),
    bca_row("mean, BCa, n = 10^4", (10**4,), 10, "mean", {**MEAN, "SciPy": scipy(np.mean)}),
    bca_row("mean, BCa, n = 10^6, B = 2,000", (10**6,), 20, "mean", MEAN, 2000),
    bca_row(
        "correlation, BCa, n = 10^4",
        (10**4, 2),
        6,
        "corr",
        {"foostrap": foostrap("pearson"), "SciPy": scipy(pearson)},
    ),
    bca_row(
        "median, BCa, n = 10^4", (10**4,), 300, "median", {**MEDIAN, "SciPy": scipy(np.median)}
    ),
    bca_row("median, BCa, n = 10^6, B = 2,000", (10**6,), 700, "median", MEDIAN, 2000),
    bca_row(
        "Python callable (a mean), BCa, n = 10^4",
        (10**4,),
        2.5,
        python_mean,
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
        8,
        rs.Stationary(20),
        lambda ts: ts.StationaryBlock(avg_block_length=20),
    ),
    series_row(
        "AR(2) residuals, mean, percentile, n = 10^4",
        4,
        rs.Autoregressive(2),
        lambda ts: ts.ResidualBootstrap(model=ts.AR(order=2)),
    ),
    Row(
        "permutation, difference of means, 5,000 + 5,000",
        (10**4,),
        40,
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
    "mean, BCa, n = 100": 10,
    "mean, BCa, n = 10^4": 25,
    "mean, BCa, n = 10^6, B = 2,000": 50,
    "correlation, BCa, n = 10^4": 15,
    "median, BCa, n = 10^4": 1000,
    "median, BCa, n = 10^6, B = 2,000": 3000,
    "Python callable (a mean), BCa, n = 10^4": 5,
    "stationary (20), mean, percentile, n = 10^4": 30,
    "AR(2) residuals, mean, percentile, n = 10^4": 10,
    "permutation, difference of means, 5,000 + 5,000": 150,
}
