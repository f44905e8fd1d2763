"""Coverage of the default 95% interval for a slope of 1, by each regression bootstrap.

Exits with 1 if a wild interval covers under 0.91, or under 0.93 with clusters.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import restrap as rs

TRIALS, METHODS = 2000, ["pairs", "residual", "scaled", "wild"]


def equal_errors(rng):
    x = rng.normal(size=20)
    return x, x + rng.standard_t(5, size=20), {}


def growing_errors(rng):
    x = rng.uniform(0, 2, size=50)
    return x, x + np.exp(x) * rng.normal(size=50), {}


def skewed_design(rng):
    x = rng.lognormal(size=50)
    return x, x + x * rng.normal(size=50), {}


def clustered(rng):
    labels = np.arange(150) // 10
    x, errors = rng.normal(size=(2, 15))[:, labels] + rng.normal(size=(2, 150))
    return x, x + errors, {"cluster": labels}


def few_treated(rng):
    labels = np.arange(14).repeat(np.ceil(rng.lognormal(3, 0.9, 14)).astype(int))
    x = 1.0 * (labels < 4)
    errors = 0.5 * rng.normal(size=14)[labels] + (1 + x) * rng.normal(size=len(x))
    return x, x + errors, {"cluster": labels}


def staggered(rng):
    state, year = np.divmod(np.arange(160), 8)
    x = 1.0 * (year >= np.r_[rng.integers(2, 7, 6), np.full(14, 9)][state])
    errors = rng.normal(size=(20, 8)).cumsum(axis=1).ravel()
    return x, x + errors, {"cluster": state, "absorb": [state, year]}


def short_panel(rng):
    x = rng.normal(size=4500)
    return x, x + (1 + abs(x)) * rng.normal(size=4500), {"absorb": np.arange(4500) // 3}


def logit(rng):
    x = rng.normal(size=100)
    return x, rng.logistic(size=100) < x - 0.5, {"family": "logit"}


def poisson(rng):
    x = rng.normal(0, 0.6, 100)
    return x, rng.poisson(np.exp(x) * rng.gamma(2, 0.5, 100)), {"family": "poisson"}


CELLS = {
    "t(5) errors, n = 20": (equal_errors, METHODS),
    "errors that grow as exp(x), n = 50": (growing_errors, METHODS),
    "lognormal x, errors that grow as x, n = 50": (skewed_design, METHODS),
    "15 clusters of 10": (clustered, ["pairs", "wild"]),
    "4 treated among 14 unequal clusters": (few_treated, ["pairs", "wild"]),
    "6 of 20 states treated in turn, with state and year effects": (staggered, ["pairs", "wild"]),
    "1,500 effects of 3 rows, without clusters": (short_panel, ["wild"]),
    "logit, n = 100": (logit, ["pairs"]),
    "overdispersed Poisson, n = 100": (poisson, ["pairs"]),
}


def covers(job):
    simulate, method, seed = job
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    x, y, options = simulate(rng)
    fit = rs.regression(x, y, method=method, n_resamples=999, rng=rng, workers=1, **options)
    low, high = fit["x0"].interval()
    return low <= 1 <= high


if __name__ == "__main__":
    print("| Data | " + " | ".join(METHODS) + " |\n|---|---|---|---|---|")
    missed = []
    with ProcessPoolExecutor() as pool:
        for name, (simulate, methods) in CELLS.items():
            jobs = {x: [(simulate, x, seed) for seed in range(TRIALS)] for x in methods}
            found = {x: np.mean(list(pool.map(covers, jobs[x], chunksize=50))) for x in methods}
            cells = [f"{found[x]:.3f}" if x in found else "" for x in METHODS]
            print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
            missed += [name] * bool(found.get("wild", 1) < (0.91 if len(methods) > 2 else 0.93))
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))
