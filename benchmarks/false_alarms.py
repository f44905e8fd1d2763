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


def ar(n, *coefficients):
    return lambda g: lfilter([1], [1, *-np.array(coefficients)], g.normal(size=n + 200))[200:]


def series(simulate, scheme=None):
    return simulate, "mean", scheme or rs.Stationary()


def season(n, pattern, coefficient=0.5):
    return lambda g: np.resize(pattern, n) + ar(n, coefficient)(g)


MONTHS = 2 * np.sin(np.arange(12) * np.pi / 6)
CLEAN |= {
    "`Stationary()`, white noise, 40": series(ar(40, 0)),
    "`Stationary()`, AR(0.5), 100": series(ar(100, 0.5)),
    "`Stationary()`, AR(0.8), 100": series(ar(100, 0.8)),
    "`Stationary()`, AR(0.9), 200": series(ar(200, 0.9)),
    "`Stationary()`, AR(-0.6), 200": series(ar(200, -0.6)),
    "`Stationary()`, AR(1.2, -0.6), 300": series(ar(300, 1.2, -0.6)),
    "`SeasonalBlock(12)`, monthly, 120": series(season(120, MONTHS), rs.SeasonalBlock(12)),
}
TROUBLED |= {
    "`Stationary()`, a random walk, 200": series(ar(200, 1)),
    "`Stationary()`, AR(0.3) on a trend, 100": series(
        lambda g: ar(100, 0.3)(g) + np.arange(100) / 30
    ),
    "`Stationary()`, monthly, 120": series(season(120, MONTHS)),
    "`Stationary()`, high weekends, 100": series(season(100, [0, 0, 0, 0, 0, 3, 3])),
}


def diagnose(rng, simulate, statistic, scheme=None):
    return rs.bootstrap(simulate(rng), statistic, scheme=scheme, rng=rng).diagnose()


warnings.simplefilter("ignore")
for title, cases in [("Clean", CLEAN), ("Troubled", TROUBLED)]:
    print(f"\n| {title} data | Flagged | Mostly as |\n|---|---|---|")
    for name, case in cases.items():
        rng = np.random.default_rng(0)
        found = [diagnose(rng, *case) for _ in range(TRIALS)]
        kinds = Counter(finding.kind for diagnosis in found for finding in diagnosis)
        usual = kinds.most_common(1)[0][0] if kinds else ""
        print(f"| {name} | {np.mean([bool(each) for each in found]):.1%} | {usual} |", flush=True)
