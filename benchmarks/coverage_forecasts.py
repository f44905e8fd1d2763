"""Coverage of 95% forecasts, and of a mean under each further scheme for series.

Exits with 1 if a forecast's step at n = 80 is outside 0.92 to 0.98, or a scheme is under 0.91.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.signal import lfilter

import restrap as rs

TRIALS, STEPS, FUTURES = 1000, 5, 200
SHOCKS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "skewed": lambda rng, size: rng.exponential(size=size) - 1,
}


def arma(ar=(), ma=()):
    return lambda shocks: lfilter([1, *ma], [1, *-np.array(ar)], shocks[..., 0])


def var(shocks):
    series = shocks @ np.array([[1, 0.5], [0, 1]])
    for t in range(1, series.shape[-2]):
        series[..., t, :] += series[..., t - 1, :] @ np.array([[0.5, -0.2], [0.3, 0.6]])
    return series


FORECASTS = {
    "white noise, `Sieve()`": (arma(), rs.Sieve()),
    "AR(0.6), `Sieve()`": (arma([0.6]), rs.Sieve()),
    "AR(0.9), `Sieve()`": (arma([0.9]), rs.Sieve()),
    "AR(1.2, -0.5), `Autoregressive(2)`": (arma([1.2, -0.5]), rs.Autoregressive(2)),
    "AR(0.6), wild shocks": (arma([0.6]), rs.Sieve(shocks="wild")),
    "two series, `Sieve()`": (var, rs.Sieve()),
    "`ARIMA((1, 0, 1))`": (arma([0.6], [0.4]), rs.ARIMA((1, 0, 1))),
    "`ARIMA((0, 1, 1))`": (arma([1], [-0.4]), rs.ARIMA((0, 1, 1))),
}


def forecast_covers(job):
    """Each history is judged on many of its futures."""
    name, kind, seed = job
    (build, scheme), rng = FORECASTS[name], np.random.default_rng(seed)
    shocks = SHOCKS[kind](rng, (FUTURES, 150 + STEPS, 2))
    shocks[:, :150] = shocks[0, :150]
    series = build(shocks)
    options = {"n_resamples": 999, "rng": rng, "workers": 1}
    low, high = rs.forecast(series[0, 70:150], STEPS, scheme, **options).interval()
    covered = (low <= series[:, 150:]) & (series[:, 150:] <= high)
    return covered.mean(axis=0).reshape(STEPS, -1).mean(axis=1)


def noise(rng, n, build):
    return build(rng.normal(size=(n + 100, 2)))[100:]


def seasonal(rng):
    angles = np.arange(125) * 2 * np.pi / 12
    truth = 3 * np.sin(angles)
    return truth - truth.mean() + (1 + 0.5 * np.cos(angles)) * noise(rng, 125, arma([0.5]))


def growing(rng):
    return arma([0.5])(np.linspace(0.3, 3, 200)[:, np.newaxis] * rng.normal(size=(200, 1)))


def mean_step(x):
    return np.diff(x).mean()


SCHEMES = {
    "`Sieve()`, means of two series of 150": (lambda g: noise(g, 150, var), "mean", rs.Sieve()),
    "wild shocks, a tenfold spread, n = 200": (growing, "mean", rs.Sieve(shocks="wild")),
    "`ARIMA((1, 0, 1))`, n = 150": (
        lambda g: noise(g, 150, arma([0.6], [0.4])),
        "mean",
        rs.ARIMA((1, 0, 1)),
    ),
    "`ARIMA((0, 1, 1), drift=True)`, the mean step, n = 150": (
        lambda g: noise(g, 150, arma([1], [0.4])),
        mean_step,
        rs.ARIMA((0, 1, 1), drift=True),
    ),
    "`SeasonalBlock(12)`, AR(0.5) about a season, n = 125": (
        seasonal,
        "mean",
        rs.SeasonalBlock(12),
    ),
    **{
        f"`TaperedBlock()`, {statistic} of AR(0.6), n = 200": (
            lambda g: noise(g, 200, arma([0.6])),
            statistic,
            rs.TaperedBlock(),
        )
        for statistic in ("mean", "median")
    },
}


def scheme_covers(job):
    (simulate, statistic, scheme), rng = SCHEMES[job[0]], np.random.default_rng(job[1])
    result = rs.bootstrap(
        simulate(rng), statistic, scheme=scheme, n_resamples=999, rng=rng, workers=1
    )
    low, high = result.interval()
    return np.mean((low <= 0) & (high >= 0))


if __name__ == "__main__":
    trials, missed = range(int(sys.argv[1]) if sys.argv[1:] else TRIALS), []
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=("ignore",)) as pool:
        print("| Series of 80 | Shocks | Step 1 | 2 | 3 | 4 | 5 |\n" + "|---" * 7 + "|")
        for name in FORECASTS:
            for kind in SHOCKS:
                jobs = [(name, kind, seed) for seed in trials]
                found = np.mean(list(pool.map(forecast_covers, jobs, chunksize=25)), axis=0)
                print(
                    f"| {name} | {kind} |", " | ".join(f"{x:.3f}" for x in found), "|", flush=True
                )
                missed += [name] * bool(found.min() < 0.92 or found.max() > 0.98)
        print("\n| Scheme and series | Default |\n|---|---|")
        for name in SCHEMES:
            found = np.mean(
                list(pool.map(scheme_covers, [(name, x) for x in trials], chunksize=25))
            )
            print(f"| {name} | {found:.3f} |", flush=True)
            missed += [name] * bool(found < 0.91)
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))
