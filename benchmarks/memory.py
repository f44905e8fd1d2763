"""Peak memory of a whole call with its default interval, on 4 million rows and two threads.

It is the growth of a fresh process that already holds the data, over the size of those data with
their labels or weights. Linux only.
"""

import subprocess
import sys
import warnings

import numpy as np
from speed import MEGABYTE, peak_resident_bytes

import restrap as rs

RNG, N = np.random.default_rng(0), 4 * 10**6


def values():
    return RNG.lognormal(size=N)


def labels(count):
    return lambda: RNG.integers(count, size=N)


def plain(statistic, **options):
    return lambda *data: ((data if data[1:] else data[0], statistic), options)


def under(scheme, statistic):
    return lambda x, own: ((x, statistic), {"scheme": scheme(own)})


def weighted(statistic):
    return lambda x, weights: ((x, statistic), {"weights": weights})


# name: (from the arrays to the call's arguments, what makes each array)
JOBS = {
    "mean": (plain("mean"), values),
    "median": (plain("median"), values),
    "correlation": (plain("corr"), values, values),
    "a lambda of means and spreads": (plain(lambda v: v.std() / v.mean()), values),
    "weighted mean": (weighted("mean"), values, values),
    "mean, clusters of 10": (under(rs.Cluster, "mean"), values, labels(N // 10)),
    "mean, 5 strata": (under(rs.Stratified, "mean"), values, labels(5)),
    "mean, stationary (20)": (plain("mean", scheme=rs.Stationary(20)), values),
    "weighted median": (weighted("median"), values, values),
    "median, 5 strata": (under(rs.Stratified, "median"), values, labels(5)),
    "AUC": (plain("auc"), labels(2), values),
    "25% trimmed mean": (plain(rs.stats.trimmed_mean(0.25)), values),
    "an opaque function": (plain(rs.stats.opaque(np.mean)), values),
    "Gini": (plain("gini"), values),
}


def report(name):
    call, *makers = JOBS[name]
    arrays = [make() for make in makers]
    before, size = peak_resident_bytes(), sum(each.nbytes for each in arrays)
    arguments, options = call(*arrays)
    warnings.simplefilter("ignore")
    rs.bootstrap(*arguments, n_resamples=99, rng=1, workers=2, **options).interval()
    used = peak_resident_bytes() - before
    print(f"| {name} | {used / MEGABYTE:.0f} MB | {used / size:.1f} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        report(sys.argv[1])
    else:
        print("| Job | Peak memory | Times the data |\n|---|---|---|", flush=True)
        for name in JOBS:
            subprocess.run([sys.executable, __file__, name], check=True)
