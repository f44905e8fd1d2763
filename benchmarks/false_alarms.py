"""How often `diagnose()` speaks up: on clean data, where it should not, and on troubled data."""

import warnings
from collections import Counter

import numpy as np
from scipy.signal import lfilter

import restrap as rs

TRIALS = 500


def first_axis(m):
    """The second coordinate of the first principal axis, whose first is made positive."""
    x, y, xx, yy, xy = np.moveaxis(m, -1, 0)
    return np.sin(np.arctan2(2 * (xy - x * y), xx - x * x - yy + y * y) / 2)


axis = rs.stats.of_means(first_axis, lambda t: np.c_[t, t**2, t.prod(axis=1)])
CLEAN = {
    "mean, normal, 10": (lambda g: g.normal(size=10), "mean"),
    "mean, normal, 30": (lambda g: g.normal(size=30), "mean"),
    "mean, normal, 1,000": (lambda g: g.normal(size=1000), "mean"),
    "mean, exponential, 50": (lambda g: g.exponential(size=50), "mean"),
    "mean, t(5), 200": (lambda g: g.standard_t(5, size=200), "mean"),
    "mean, Bernoulli(0.3), 100": (lambda g: g.random(100) < 0.3, "mean"),
    "mean, Poisson(2), 40": (lambda g: g.poisson(2, size=40), "mean"),
    "std, normal, 100": (lambda g: g.normal(size=100), "std"),
    "median, normal, 25": (lambda g: g.normal(size=25), "median"),
    "corr, normal, 100": (lambda g: g.normal(size=(100, 2)).cumsum(axis=1), "corr"),
    "ratio, gamma(2), 60": (lambda g: g.gamma(2, size=(60, 2)), "ratio"),
}
TROUBLED = {
    "max, uniform, 50": (lambda g: g.random(50), "max"),
    "mean, normal with a 30, 30": (lambda g: np.append(g.normal(size=29), 30), "mean"),
    "mean, Cauchy, 200": (lambda g: g.standard_cauchy(200), "mean"),
    "mean, Pareto(1.5), 1,000": (lambda g: g.pareto(1.5, 1000), "mean"),
    "mean, lognormal, 100": (lambda g: g.lognormal(size=100), "mean"),
    "a normal table's first axis, of either sign, 60": (
        lambda g: g.normal(size=(60, 2)) * [1, 3],
        axis,
    ),
    "mean, AR(1) of 0.4, 100": (lambda g: lfilter([1], [1, -0.4], g.normal(size=100)), "mean"),
}

warnings.simplefilter("ignore")
for title, cases in [("Clean", CLEAN), ("Troubled", TROUBLED)]:
    print(f"\n| {title} data | Flagged | Mostly as |\n|---|---|---|")
    for name, (simulate, statistic) in cases.items():
        rng = np.random.default_rng(0)
        found = [rs.bootstrap(simulate(rng), statistic, rng=rng).diagnose() for _ in range(TRIALS)]
        kinds = Counter(finding.kind for diagnosis in found for finding in diagnosis)
        usual = kinds.most_common(1)[0][0] if kinds else ""
        print(f"| {name} | {np.mean([bool(each) for each in found]):.1%} | {usual} |", flush=True)
