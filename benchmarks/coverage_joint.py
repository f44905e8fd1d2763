"""The chance of any false finding among many comparisons, and the power left, beside Holm's rule.

Exits with 1 if a family-wise error passes 0.06 at a nominal 0.05, or Holm's rule has more power.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import restrap as rs

TRIALS, RESAMPLES, METRICS = 2000, 1999, 20
MEAN = np.exp(0.5 * 0.75**2)


def metrics(rng, n):
    """Lognormal, with a skewness of 3.3, and correlated at 0.7 before the exponential."""
    return np.exp(0.75 * (0.7**0.5 * rng.normal(size=(n, 1)) + 0.3**0.5 * rng.normal(size=(n, 20))))


def of_result(result, truth, shift):
    """Half of the nulls are then made false by `shift`."""
    low, high = result.interval(simultaneous=True)
    wrong = truth - shift * (np.arange(METRICS) % 2)
    return (
        ((low > truth) | (high < truth)).any(),
        (result.pvalue(truth, adjust="romano-wolf") < 0.05).any(),
        *((result.pvalue(wrong, adjust=x)[1::2] < 0.05).mean() for x in ("romano-wolf", "holm")),
    )


def one_sample(rng, n):
    result = rs.bootstrap(metrics(rng, n), "mean", n_resamples=RESAMPLES, rng=rng, workers=1)
    return of_result(result, MEAN, 2.8 / n**0.5)


def two_samples(rng, n):
    data, difference = (metrics(rng, n), metrics(rng, 2 * n)), rs.stats.difference("mean")
    result = rs.bootstrap(data, difference, n_resamples=RESAMPLES, rng=rng, workers=1)
    return of_result(result, 0, 4 / n**0.5)


def experiment(rng, users):
    user = np.repeat(np.arange(users), 1 + rng.negative_binomial(1, 0.25, users))
    taste, n = rng.normal(size=users)[user], len(user)
    views = 1 + rng.poisson(4, n)
    frame = pd.DataFrame(
        {
            "user": user,
            "variant": rng.integers(3, size=users)[user],
            "revenue": np.exp(0.6 * taste + 0.6 * rng.normal(size=n)),
            "views": views,
            "clicks": rng.binomial(views, 1 / (1 + np.exp(1.5 - taste))),
            "bought": rng.normal(size=n) + taste > 2,
        }
    )
    chosen = {
        "revenue": "revenue",
        "click rate": ("ratio", "clicks", "views"),
        "clicks": "clicks",
        "bought": "bought",
    }
    options = {"cluster": "user", "n_resamples": RESAMPLES, "rng": int(rng.integers(2**32))}

    def pvalues(data, joint):
        report = rs.compare(data, "variant", 0, chosen, simultaneous=joint, workers=1, **options)
        return np.transpose([(row.low, row.high, row.pvalue) for row in report.rows])

    low, high, null = pvalues(frame, True)
    raised = np.where(frame.variant == 1, 1 + 9 / users**0.5, 1)
    better = frame.assign(revenue=frame.revenue * raised, clicks=frame.clicks * raised)
    raw = pvalues(better, False)[2]
    holm = np.array([max(np.sum(raw >= q) * q for q in raw if q <= p) for p in raw])
    found = [(each[[0, 2, 4]] < 0.05).mean() for each in (pvalues(better, True)[2], holm)]
    return ((low > 0) | (high < 0)).any(), (null < 0.05).any(), *found


def equal_models(job):
    """Whether each of the two rejects any of five models that are all alike."""
    n, seed = job
    warnings.simplefilter("ignore")
    losses, options = (
        np.random.default_rng(seed).normal(size=(n, 5)),
        {"n_resamples": 999, "rng": 1},
    )
    kept = rs.mcs(losses, **options).included
    return len(kept) < 5, rs.spa(losses[:, 0], losses[:, 1:], **options).pvalue <= 0.05


CELLS = {
    "20 skewed, correlated means, n = 100": (one_sample, 100),
    "the same, n = 500": (one_sample, 500),
    "their differences, n = 100 and 200": (two_samples, 100),
    "A/A/A on 4 metrics, 300 users": (experiment, 300),
    "the same, 1,500 users": (experiment, 1500),
}


def trial(job):
    name, seed = job
    warnings.simplefilter("ignore")
    function, size = CELLS[name]
    return function(np.random.default_rng([seed, size]), size)


if __name__ == "__main__":
    trials, missed = int(sys.argv[1]) if sys.argv[1:] else TRIALS, []
    print("| Problem | Any interval misses | Any false rejection | Power | Holm's power |")
    print("|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for name in CELLS:
            jobs = [(name, seed) for seed in range(trials)]
            rates = np.mean(list(pool.map(trial, jobs, chunksize=20)), axis=0)
            print(f"| {name} |", " | ".join(f"{x:.3f}" for x in rates), "|", flush=True)
            missed += [name] * bool(rates[:2].max() > 0.06 or rates[2] <= rates[3])
        print("\n| Five equal models | `mcs` drops one | `spa` rejects |\n|---|---|---|")
        for n in (50, 250, 1000):
            jobs = [(n, seed) for seed in range(trials)]
            rates = np.mean(list(pool.map(equal_models, jobs, chunksize=20)), axis=0)
            print(f"| {n:,} rows | {rates[0]:.3f} | {rates[1]:.3f} |", flush=True)
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))
