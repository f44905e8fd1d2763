"""Calls at an extreme of each size argument. Run as a script, it tries them under a memory cap."""

import json
import time
import tracemalloc
import warnings

import numpy as np
from scipy import signal, stats  # noqa: F401  (loaded before the cap)

import restrap as rs

HUGE = 10**12
RNG = np.random.default_rng(0)
X, LONG, BIG = (RNG.lognormal(size=n) for n in (40, 20_000, 300_000))
WIDE, TABLE = RNG.normal(size=(40, 20_000)), RNG.normal(size=(4000, 500))
DIFFERENCE, TOTAL = rs.stats.difference("mean"), rs.stats.of_means(lambda m: m.sum(axis=-1))
SCHEMES = [
    rs.IID(), rs.Stratified(np.arange(40) % 2), rs.Cluster(np.arange(40) // 2), rs.Poisson(),
    rs.Balanced(), rs.Bayesian(), rs.Smoothed(), rs.Parametric(stats.norm), rs.Subsample(),
    rs.Stationary(), rs.MovingBlock(), rs.CircularBlock(), rs.NonOverlappingBlock(),
    rs.GeneralizedBlock([2, 3]), rs.Autoregressive(1), rs.Sieve(), rs.FrequencyDomain(),
    rs.Survey(np.arange(40) % 2), rs.ReplicateWeights(1 - np.eye(40), 1),
    rs.Nested(np.arange(40) // 8, np.arange(40)), rs.Crossed(np.arange(40) // 8, np.arange(40) % 8),
    rs.SeasonalBlock(4), rs.TaperedBlock(), rs.Sieve(shocks="wild"), rs.ARIMA((0, 1, 0)),
]  # fmt: skip


def run(data=X, statistic="mean", count=20, **options):
    return rs.bootstrap(data, statistic, n_resamples=count, rng=1, **options)


def own(values, axis=-1):
    return values.mean(axis)


REFUSED = [
    *(
        lambda s=scheme: run(statistic="std", count=HUGE, scheme=s)
        for scheme in SCHEMES
        if not isinstance(scheme, rs.ReplicateWeights)
    ),
    lambda: run(count=2**32 + 5, scheme=rs.Balanced()),
    lambda: run(count=10**30),
    lambda: run(count="exact"),
    lambda: run(scheme=rs.IID(2**32 + 5)),
    lambda: run(scheme=rs.Autoregressive(1, burn_in=HUGE)),
    lambda: run(scheme=rs.Sieve(burn_in=HUGE)),
    lambda: run(BIG, scheme=rs.Autoregressive(3000)),
    lambda: run(BIG, scheme=rs.Autoregressive(40_000)),
    lambda: run(BIG, scheme=rs.Sieve(40_000)),
    lambda: run(np.sin(np.arange(10**5) / 9), scheme=rs.Autoregressive(1000)),
    lambda: run(BIG, rs.stats.ar(40_000), scheme=rs.Stationary()),
    lambda: run(LONG, rs.stats.ar(300, tuples=True), scheme=rs.Stationary()),
    lambda: run(BIG, scheme=rs.Subsample(150_000, blocks=True)),
    lambda: run(WIDE, scheme=rs.Smoothed()),
    lambda: run(WIDE, scheme=rs.Parametric(stats.multivariate_normal)),
    lambda: run(WIDE).covariance,
    lambda: run(WIDE[:, :3000], TOTAL).interval("studentized"),
    lambda: run().extend(HUGE),
    lambda: run().interval("calibrated", n_inner=HUGE),
    lambda: run().interval("calibrated", n_inner=2 * 10**8),
    lambda: rs.bootstrap_by(X, np.arange(40) % 10, "mean", n_resamples=HUGE),
    lambda: rs.bootstrap_by(TABLE, np.arange(4000) % 200, "mean"),
    lambda: rs.permutation_test((X, X), DIFFERENCE, n_resamples=HUGE),
    lambda: rs.bootstrap_test((X, X), DIFFERENCE, null="equal_means", n_resamples=HUGE),
    lambda: rs.bootstrap_test((X, X), DIFFERENCE, null="same_distribution", n_resamples=HUGE),
    lambda: rs.forecast(X, HUGE),
    lambda: rs.forecast(X, 5, n_resamples=HUGE),
    lambda: rs.regression(X, X**2, n_resamples=HUGE),
    lambda: rs.regression(X, X**2, n_resamples=20).extend(HUGE),
    lambda: rs.regression(X, X**2).curve(BIG),
    lambda: rs.regression(X, X**2).prediction_interval(BIG),
    lambda: rs.jackknife(X, "mean", delete=20, n_resamples=10**10),
    lambda: rs.jackknife(LONG, lambda v: v[:19_000]),
    lambda: rs.influence(LONG, lambda v: v[:19_000], "jackknife"),
    lambda: rs.influence(WIDE[:, :3000], TOTAL),
    lambda: rs.abc_interval(WIDE[:, :3000], TOTAL),
    lambda: rs.Stream("mean", n_resamples=HUGE),
    lambda: rs.Stream("mean").update(WIDE).result(),
    lambda: rs.coverage(lambda rng: X, 1, "mean", n_trials=HUGE),
    lambda: rs.estimate_rate(X, "mean", n_resamples=HUGE),
    lambda: rs.estimate_rate(X, "mean", sizes=range(2, HUGE)),
    lambda: rs.indices(HUGE),
    lambda: rs.indices(HUGE, rs.MovingBlock(HUGE // 2)),
    lambda: next(rs.indices(HUGE, rs.Subsample(10))),
    lambda: rs.indices(40, rs.Balanced(), n_resamples=10**30),
    lambda: rs.compat.bootstrap((X,), np.mean, n_resamples=HUGE),
    lambda: rs.compat.bootstrap((X,), own, n_resamples=HUGE),
    lambda: rs.compat.permutation_test((X, X), lambda a, b: a[0], n_resamples=HUGE),
]
# These pass the data's own length, and the error says so.
TOO_LONG = [
    *(
        lambda k=kind: run(scheme=k(HUGE))
        for kind in (
            rs.Stationary,
            rs.MovingBlock,
            rs.CircularBlock,
            rs.NonOverlappingBlock,
            rs.Subsample,
            rs.SeasonalBlock,
            rs.TaperedBlock,
        )
    ),
    lambda: run(scheme=rs.GeneralizedBlock([HUGE])),
    lambda: run(statistic=rs.stats.autocorr(HUGE)),
    lambda: run(statistic=rs.stats.var(HUGE)),
    lambda: rs.jackknife(X, "mean", groups=HUGE),
    lambda: rs.jackknife(X, "mean", delete=HUGE),
    lambda: rs.estimate_rate(X, "mean", sizes=[2, HUGE]),
]
# With the numbers in the data, in one resample, and in the replicates.
FINISHED = [
    *(
        (lambda s=statistic: run(X, s, 499, scheme=rs.IID(10**5)).better_bias, 10**5)
        for statistic in ("mean", "mad", own, rs.stats.weighted(lambda v, p: p @ v))
    ),
    (lambda: run(X, "mad", scheme=rs.IID(10**5)).interval("studentized", n_inner=5), 10**5),
    (lambda: run(count=10**6).interval(), 10**6),
    (lambda: run(X, own, 999, workers=10**6), 999),
    (lambda: run(count=9).interval("calibrated", n_inner=10**6), 10**6),
    (lambda: run(scheme=rs.Autoregressive(1, burn_in=10**6)), 10**6),
    (lambda: run(X, "median", scheme=rs.Sieve(burn_in=10**6)), 40),
    (lambda: run(LONG[:2500], rs.stats.ar(400), 30, scheme=rs.Stationary(900)), 5000),
    (lambda: run(LONG, scheme=rs.Autoregressive(500)), 40_000),
    (lambda: run(LONG, rs.stats.autocorr(19_000), scheme=rs.Stationary(50)), 40_000),
    (lambda: run(LONG, rs.stats.quantile(np.linspace(0, 1, 20_000))), 440_000),
    *(
        (lambda s=scheme: run(BIG, scheme=s).interval(), 600_000)
        for scheme in (
            rs.Stationary(299_999),
            rs.MovingBlock(299_990),
            rs.CircularBlock(299_999),
            rs.NonOverlappingBlock(149_999),
            rs.GeneralizedBlock([1, 299_999]),
            rs.Subsample(299_999),
            rs.Subsample(299_000, blocks=True),
            rs.Cluster(np.arange(300_000)),
            rs.Stratified(np.arange(300_000) // 2),
        )
    ),
    *(
        (lambda s=scheme: run(BIG, "std", scheme=s), 600_000)
        for scheme in SCHEMES[3:8] + SCHEMES[14:17]
    ),
    (lambda: run(WIDE), 2 * 10**6),
    (lambda: run(WIDE, TOTAL), 16 * 10**5),
    (lambda: rs.bootstrap_by(LONG[:4000], np.arange(4000) // 2, "mean"), 4000),
    (lambda: rs.jackknife(BIG, "mean", groups=300_000), 600_000),
    (lambda: rs.jackknife(BIG, "mean", delete=150_000, n_resamples=20), 600_000),
    (lambda: rs.influence(WIDE, "var"), 16 * 10**5),
    (lambda: rs.permutation_test((BIG, BIG), DIFFERENCE, n_resamples=20), 12 * 10**5),
    (lambda: rs.regression(TABLE[:, :100], TABLE[:, -1], n_resamples=20), 800_000),
    (lambda: rs.Stream("mean", n_resamples=10**6).update(X).result(), 3 * 10**6),
    (lambda: next(rs.resamples(X, n_resamples=HUGE)), 80),
    (lambda: next(rs.indices(40, n_resamples=10**30)), 80),
    (lambda: rs.block_length(BIG), 300_000),
    (lambda: rs.compat.bootstrap((LONG[:2000],), own, batch=HUGE, method="basic"), 14_000),
]


def attempt(call):
    tracemalloc.start()
    began, error = time.process_time(), None
    try:
        call()
    except ValueError as refusal:
        error = str(refusal)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    line = call.__code__.co_firstlineno
    return {"line": line, "error": error, "seconds": time.process_time() - began, "peak": peak}


if __name__ == "__main__":
    import resource

    warnings.simplefilter("ignore")
    rs.compat.bootstrap((X,), own, n_resamples=9)
    with open("/proc/self/statm") as status:
        cap = int(status.read().split()[0]) * resource.getpagesize() + 2**30
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    groups = REFUSED, TOO_LONG, [call for call, _ in FINISHED]
    print(json.dumps([list(map(attempt, calls)) for calls in groups]))
