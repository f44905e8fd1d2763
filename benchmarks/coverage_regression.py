"""Coverage of the default 95% interval for a slope, by each regression bootstrap."""

import warnings

import numpy as np

import restrap as rs

TRIALS, METHODS = 1000, ["pairs", "residual", "scaled", "wild"]


def equal_errors(rng):
    x = rng.normal(size=20)
    return x, x + rng.standard_t(5, size=20), None


def growing_errors(rng):
    x = rng.uniform(0, 2, size=50)
    return x, x + np.exp(x) * rng.normal(size=50), None


def skewed_design(rng):
    x = rng.lognormal(size=50)
    return x, x + x * rng.normal(size=50), None


def clustered(rng):
    labels = np.arange(150) // 10
    x, errors = rng.normal(size=(2, 15))[:, labels] + rng.normal(size=(2, 150))
    return x, x + errors, labels


def coverage(simulate, method):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(TRIALS):
        x, y, labels = simulate(rng)
        fit = rs.regression(x, y, method=method, cluster=labels, n_resamples=999, rng=rng)
        low, high = fit.interval()
        covered += low[1] <= 1 <= high[1]
    return f"{covered / TRIALS:.3f}"


warnings.simplefilter("ignore")
print("| Data | " + " | ".join(METHODS) + " |\n|---|---|---|---|---|")
for name, simulate in {
    "t(5) errors, n = 20": equal_errors,
    "errors that grow as exp(x), n = 50": growing_errors,
    "lognormal x, errors that grow as x, n = 50": skewed_design,
    "15 clusters of 10": clustered,
}.items():
    allowed = ["pairs", "wild"] if simulate is clustered else METHODS
    cells = [coverage(simulate, method) if method in allowed else "" for method in METHODS]
    print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
