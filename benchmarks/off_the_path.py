"""Jobs one step off the ordinary mean, in units of our own time for a mean of the same 10^5 rows.

Each has its default interval and 9,999 resamples. They take turns, and each one's best time counts.
If rapidstats is installed, the AUC is timed beside it too. Exits with 1 if a job passes its limit.
"""

import importlib.util
import sys
import time

import numpy as np

import restrap as rs

RNG, N = np.random.default_rng(0), 10**5
X, POSITIVE = RNG.lognormal(size=N), RNG.random(N) < 0.1
SCORES = X + POSITIVE


def job(data, statistic, **options):
    return lambda: rs.bootstrap(data, statistic, rng=1, workers=2, **options).interval()


def groups():
    rs.bootstrap_by(X, np.arange(N) // 50, "mean", rng=1, workers=2).interval()


def rapidstats_auc():
    import rapidstats

    # It did not survive all 9,999 on a small machine, so it draws a twentieth of them.
    rapidstats.Bootstrap(iterations=500, method="percentile", seed=1).roc_auc(POSITIVE, SCORES)


# name: (the job, its limit)
JOBS = {
    "mean": (job(X, "mean"), 1),
    "median, 5 strata": (job(X, "median", scheme=rs.Stratified(RNG.integers(5, size=N))), 1),
    "p99, 10^4 clusters": (
        job(X, rs.stats.quantile(0.99), scheme=rs.Cluster(RNG.integers(10**4, size=N))),
        2,
    ),
    "weighted median": (job(X, "median", weights=0.5 + RNG.random(N)), 2),
    "AUC, 10% positives": (job((POSITIVE, SCORES), "auc"), 5),
    "25% trimmed mean": (job(X, rs.stats.trimmed_mean(0.25)), 2),
    "Bayesian mean": (job(X, "mean", scheme=rs.Bayesian()), 10),
    "2,000 groups of 50, mean": (groups, 6),
}


def seconds(call):
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


if __name__ == "__main__":
    best = np.min([[seconds(call) for call, _ in JOBS.values()] for _ in range(4)], axis=0)
    times = dict(zip(JOBS, best, strict=True))
    print("| Job | Time | In means |\n|---|---|---|")
    for name, own in times.items():
        print(f"| {name} | {own * 1e3:,.0f} ms | {own / best[0]:.1f} |")
    if importlib.util.find_spec("rapidstats"):
        theirs = 20 * seconds(rapidstats_auc)
        print(f"\nrapidstats' AUC: {theirs:.1f} s, or {theirs / times['AUC, 10% positives']:.0f}x")
    if missed := [name for name, (_, limit) in JOBS.items() if times[name] > limit * best[0]]:
        sys.exit("\nMissed: " + "; ".join(missed))
