"""Every built-in statistic under every scheme that allows it, with the default interval.

Where SciPy or arch can do the job, it is timed on a few resamples and scaled up. It gets the
percentile interval, its cheapest. Each of our times is one call's, or the better of two short ones.
"""

import argparse
import functools
import time
import warnings

import numpy as np
from arch import bootstrap as arch
from scipy import stats

import restrap as rs

RESAMPLES = {30: 9999, 10**3: 9999, 10**5: 499}
WANTED = 5


def centred(x, axis):
    return x - x.mean(axis, keepdims=True)


def corr(x, y, axis):
    x, y = centred(x, axis), centred(y, axis)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def auc(labels, scores, axis):
    positives = labels.sum(axis)
    ranks = (stats.rankdata(scores, axis=axis) * labels).sum(axis)
    return (ranks / positives - (positives + 1) / 2) / (labels.shape[axis] - positives)


def ets(forecast, observed, axis):
    chance = forecast.mean(axis) * observed.mean(axis)
    hits = (forecast * observed).mean(axis)
    return (hits - chance) / (np.maximum(forecast, observed).mean(axis) - chance)


def lagged(x, axis, order):
    z = centred(x, axis)
    if order == 0:
        return z[1:] @ z[:-1] / (z @ z)
    return np.linalg.lstsq(np.column_stack([z[1:-1], z[:-2]]), z[2:], rcond=None)[0]


# name: (ours, a peer's twin, the columns that it takes)
STATISTICS = {
    **{name: (name, getattr(np, name), "x") for name in ("mean", "sum", "var", "std", "median")},
    **{name: (name, getattr(np, name), "x") for name in ("min", "max")},
    **{name: (name, getattr(stats, name), "x") for name in ("skew", "kurtosis", "iqr")},
    "mad": ("mad", stats.median_abs_deviation, "x"),
    "quantile": (rs.stats.quantile(0.9), functools.partial(np.quantile, q=0.9), "x"),
    "trimmed_mean": (
        rs.stats.trimmed_mean(0.1),
        functools.partial(stats.trim_mean, proportiontocut=0.1),
        "x",
    ),
    "cov": ("cov", lambda x, y, axis: (centred(x, axis) * y).mean(axis), "xy"),
    "corr": ("corr", corr, "xy"),
    "spearman": (
        "spearman",
        lambda x, y, axis: corr(stats.rankdata(x, axis=axis), stats.rankdata(y, axis=axis), axis),
        "xy",
    ),
    "ratio": ("ratio", lambda x, y, axis: x.sum(axis) / y.sum(axis), "xy"),
    "auc": ("auc", auc, "ax"),
    "ets": ("ets", ets, "ab"),
    "gmean": ("gmean", stats.gmean, "x"),
    "rmse": ("rmse", lambda x, y, axis: np.sqrt(((x - y) ** 2).mean(axis)), "xy"),
    "f1": ("f1", lambda a, b, axis: 2 * (a * b).sum(axis) / (a + b).sum(axis), "ab"),
    "gini": ("gini", None, "x"),
    "kendall": ("kendall", None, "xy"),
    "average_precision": ("average_precision", None, "ax"),
    "median_survival": ("median_survival", None, "xa"),
    "autocorr": (rs.stats.autocorr(1), functools.partial(lagged, order=0), "x"),
    "ar": (rs.stats.ar(2), functools.partial(lagged, order=2), "x"),
}


def by_scipy(columns, twin, count):
    options = {"paired": True, "method": "percentile", "batch": max(1, 10**6 // len(columns[0]))}
    stats.bootstrap(columns, twin, vectorized=True, n_resamples=count, **options)


def by_arch(kind, length):
    def call(columns, twin, count):
        statistic = functools.partial(twin, axis=-1)
        kind(length, *columns).conf_int(statistic, count, method="percentile")

    return call


def schemes(n):
    """name: (the scheme, the peer that has it, whether it suits statistics of a series)"""
    length, rng = round(n ** (1 / 3)), np.random.default_rng(1)
    return {
        "IID": (rs.IID(), by_scipy, False),
        "Stratified, 3 strata": (rs.Stratified(np.arange(n) % 3), None, False),
        "Stratified, strata of 10": (rs.Stratified(np.arange(n) // 10), None, False),
        "Cluster, about 4 rows each": (rs.Cluster(rng.integers(n // 4, size=n)), None, False),
        "Survey, 3 strata": (rs.Survey(np.arange(n) % 3, np.arange(n) // 6), None, False),
        "Nested": (rs.Nested(np.arange(n) // 6, np.arange(n) // 2), None, False),
        "Crossed": (rs.Crossed(np.arange(n) % 5, np.arange(n) // 5), None, False),
        "Poisson": (rs.Poisson(), None, False),
        "Bayesian": (rs.Bayesian(), None, False),
        "Balanced": (rs.Balanced(), None, False),
        "Smoothed": (rs.Smoothed(), None, False),
        "Parametric, normal": (rs.Parametric(stats.norm), None, False),
        "Subsample": (rs.Subsample(), None, False),
        "Subsample, blocks": (rs.Subsample(blocks=True), None, True),
        "MovingBlock": (rs.MovingBlock(length), by_arch(arch.MovingBlockBootstrap, length), True),
        "CircularBlock": (
            rs.CircularBlock(length),
            by_arch(arch.CircularBlockBootstrap, length),
            True,
        ),
        "Stationary": (rs.Stationary(length), by_arch(arch.StationaryBootstrap, length), True),
        "NonOverlappingBlock": (rs.NonOverlappingBlock(length), None, True),
        "GeneralizedBlock": (rs.GeneralizedBlock([length, 2 * length]), None, True),
        "SeasonalBlock": (rs.SeasonalBlock(4), None, True),
        "TaperedBlock": (rs.TaperedBlock(length), None, True),
        "ARIMA": (rs.ARIMA((1, 0, 0)), None, True),
        "Autoregressive": (rs.Autoregressive(2), None, True),
        "Sieve": (rs.Sieve(), None, True),
        "FrequencyDomain": (rs.FrequencyDomain(), None, True),
    }


def seconds(call, *arguments):
    times = []
    while len(times) < 2 and sum(times) < 0.1:
        began = time.perf_counter()
        call(*arguments)
        times.append(time.perf_counter() - began)
    return min(times)


def ours(columns, statistic, scheme, count):
    rs.bootstrap(columns, statistic, scheme=scheme, n_resamples=count, rng=1).interval()


def survey(n, name):
    """Our seconds, and the ratio to any peer's, by statistic."""
    (scheme, peer, serial), count = schemes(n)[name], RESAMPLES[n]
    x, noise = np.random.default_rng(0).lognormal(size=(2, n))
    data = {"x": x, "y": x * noise, "a": 1.0 * (x * noise > 1), "b": 1.0 * (x > 1)}
    times, ratios = {}, {}
    for label, (statistic, twin, keys) in STATISTICS.items():
        if label in ("autocorr", "ar") and not serial:
            continue
        columns = tuple(data[key] for key in keys)
        try:
            times[label] = seconds(ours, columns, statistic, scheme, count)
        except ValueError:  # the scheme does not allow it
            continue
        if peer and twin:
            few = min(count if peer is by_scipy else 500, 2 * 10**6 // n)
            ratios[label] = seconds(peer, columns, twin, few) * count / few / times[label]
    return times, ratios


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("match", nargs="?", default="", help="only schemes whose name has this")
    match = parser.parse_args().match
    warnings.simplefilter("ignore")
    print("| Scheme |", " | ".join(f"n = {n:,}, B = {b:,}" for n, b in RESAMPLES.items()), "|")
    print("|---|---|---|---|")
    behind, compared = [], []
    for name in (name for name in schemes(30) if match in name):
        cells = []
        for n in RESAMPLES:
            times, ratios = survey(n, name)
            slowest = max(times, key=times.get)
            typical = np.median(list(times.values()))
            cells.append(f"{typical * 1e3:,.0f}; {slowest} {times[slowest] * 1e3:,.0f}")
            compared += ratios.values()
            short = [f"{label} {ratio:.1f}" for label, ratio in ratios.items() if ratio < WANTED]
            behind += [f"| {name} | {n:,} | {', '.join(short)} |"] * bool(short)
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
    if compared:
        print(f"\n{len(compared)} jobs have a peer; the median ratio is {np.median(compared):.0f}.")
        print(f"\n| Scheme | n | Under {WANTED} times the peer's speed |\n|---|---|---|")
        print(*behind, sep="\n")


if __name__ == "__main__":
    main()
