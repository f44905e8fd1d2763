"""Simulated problems of the kinds where the plain bootstrap covers too little."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import specialists
from coverage_cells import LAWS, draw
from scipy import stats
from scipy.signal import lfilter

import restrap as rs


@dataclass
class Cell:
    kind: str
    name: str
    simulate: Callable  # of a generator; gives a tuple of arrays
    truth: float
    statistic: object
    specialist: Callable | None = None  # of those arrays; gives the two ends
    scheme: object = None
    paired: bool = False


def quantile(q, law, n, statistic=None):
    return Cell(
        "quantiles",
        f"p{100 * q:g}{' by a lambda' * bool(statistic)}, {law}, {n}",
        lambda rng: (draw(law, n, rng),),
        LAWS[law].ppf(q),
        statistic or rs.stats.quantile(q),
        partial(specialists.hutson, q=q),
    )


def two_quantiles(contrast, q, law, n, m):
    """The first sample is 1.2 times the second in law."""
    base = LAWS[law].ppf(q)
    return Cell(
        "quantiles",
        f"{contrast} of p{100 * q:g}, {law}, {n} + {m}",
        lambda rng: (1.2 * draw(law, n, rng), draw(law, m, rng)),
        0.2 * base if contrast == "difference" else 0.2,
        getattr(rs.stats, contrast)(rs.stats.quantile(q)),
    )


def quantile_gap(high, low, law, n):
    return Cell(
        "quantiles",
        f"p{high} less p{low}, {law}, {n}",
        lambda rng: (draw(law, n, rng),),
        LAWS[law].ppf(high / 100) - LAWS[law].ppf(low / 100),
        lambda v: np.percentile(v, high) - np.percentile(v, low),
    )


def flags(p, n, rng):
    return (rng.random(n) < p) * 1.0


def rate(p, n):
    return Cell(
        "rates", f"rate {p}, {n}", lambda rng: (flags(p, n, rng),), p, "mean", specialists.wilson
    )


def two_rates(contrast, p, q, n, m):
    return Cell(
        "rates",
        f"{contrast} of rates {p} and {q}, {n} + {m}",
        lambda rng: (flags(p, n, rng), flags(q, m, rng)),
        p - q if contrast == "difference" else p / q - 1,
        getattr(rs.stats, contrast)("mean"),
        specialists.newcombe if contrast == "difference" else specialists.log_ratio,
    )


def table(name, cells, n, truth, statistic):
    """Pairs of flags, whose chances are those of (0, 0), (0, 1), (1, 0) and (1, 1)."""

    def simulate(rng):
        drawn = rng.choice(4, n, p=cells)
        return drawn // 2 * 1.0, drawn % 2 * 1.0

    return Cell("rates", f"{name}, {n}", simulate, truth, statistic, paired=True)


def recall(truth, predicted):
    return predicted[truth == 1].mean()


def f1(truth, predicted):
    return (
        2 * np.sum((truth == 1) & (predicted == 1)) / (np.sum(truth == 1) + np.sum(predicted == 1))
    )


def unequal(count, sigma, mean):
    """Sizes at the quantiles of a lognormal law."""
    sizes = np.exp(sigma * stats.norm.ppf((np.arange(count) + 0.5) / count))
    return np.maximum(1, np.round(sizes * mean / sizes.mean())).astype(int)


def opaque_mean(v):
    return v.mean()


def _of_normals(normals, law):
    return normals if law == "normal" else LAWS[law].ppf(stats.norm.cdf(normals))


def _asked(what, law):
    """The statistic, its true value, and its level if it is a quantile."""
    if what == "mean":
        return "mean", LAWS[law].mean(), None
    if what == "an opaque mean":
        return rs.stats.opaque(opaque_mean), LAWS[law].mean(), None
    if what == "std":
        return "std", LAWS[law].std(), None
    q = 0.5 if what == "median" else float(what[1:]) / 100
    return rs.stats.quantile(q), LAWS[law].ppf(q), q


def clustered(what, law, count, sigma, mean, icc):
    labels = np.arange(count).repeat(unequal(count, sigma, mean))
    statistic, truth, q = _asked(what, law)

    def simulate(rng):
        shared, own = rng.normal(size=count)[labels], rng.normal(size=len(labels))
        return (_of_normals(icc**0.5 * shared + (1 - icc) ** 0.5 * own, law),)

    error = partial(specialists.cluster_jackknife, labels=labels)
    shape = {0: "equal", 1: "unequal"}.get(sigma, "very unequal")
    return Cell(
        "clusters",
        f"{what}, {law}, {count} {shape} clusters of {mean}, correlation {icc}",
        simulate,
        truth,
        statistic,
        None if what == "std" else partial(specialists.student, error=error, q=q),
        rs.Cluster(labels),
    )


def stratified(what, law, count, size):
    """The strata are equally likely slices of the law, blurred."""
    labels = np.arange(count).repeat(size)
    statistic, truth, q = _asked(what, law)

    def simulate(rng):
        slices = stats.norm.ppf((labels + rng.random(len(labels))) / count)
        return (_of_normals(0.6 * slices + 0.8 * rng.normal(size=len(labels)), law),)

    error = partial(specialists.within_strata, labels=labels)
    return Cell(
        "strata",
        f"{what}, {law}, {count} strata of {size}",
        simulate,
        truth,
        statistic,
        None if what == "std" else partial(specialists.student, error=error, q=q),
        rs.Stratified(labels),
    )


def arma(ar, ma, n, rng):
    """With variance 1."""
    response = lfilter([1, *ma], [1, *np.negative(ar)], np.eye(1, 400)[0])
    series = lfilter([1, *ma], [1, *np.negative(ar)], rng.normal(size=n + 400))[400:]
    return series / np.sqrt(response @ response)


def _scheme_name(scheme):
    return "block subsamples" if isinstance(scheme, rs.Subsample) else type(scheme).__name__


def series(what, law, ar, n, scheme=None, ma=()):
    scheme = scheme or rs.Stationary()
    statistic, truth, q = _asked(what, law)
    model = " ".join(
        f"{name}({', '.join(map(str, c))})" for name, c in (("AR", ar), ("MA", ma)) if c
    )
    return Cell(
        "subsamples" if isinstance(scheme, rs.Subsample) else "series",
        f"{what}, {law}, {model or 'noise'}, {n}, {_scheme_name(scheme)}",
        lambda rng: (_of_normals(arma(ar, ma, n, rng), law),),
        truth,
        statistic,
        None if what == "std" else partial(specialists.student, error=specialists.cosines, q=q),
        scheme,
    )


def coefficient(rho, n):
    return Cell(
        "subsamples",
        f"AR(1) coefficient {rho}, {n}, block subsamples",
        lambda rng: (arma([rho], [], n, rng),),
        rho,
        rs.stats.ar(1),
        scheme=BLOCKS,
    )


def spread(what, law, n):
    return Cell(
        "spreads",
        f"{what}, {law}, {n}",
        lambda rng: (draw(law, n, rng),),
        getattr(LAWS[law], what)(),
        what,
        partial(specialists.bonett, power=1 if what == "var" else 0.5),
    )


BLOCKS = rs.Subsample(blocks=True)

# The rules of the default interval were chosen on these cells.
TUNING = [
    quantile(0.99, "exponential", 300),
    quantile(0.95, "lognormal", 50),
    quantile(0.9, "normal", 20),
    quantile(0.05, "lognormal", 40),
    quantile(0.99, "lognormal", 100),
    quantile(0.999, "Pareto(3)", 2000),
    quantile(0.99, "gamma(2)", 200, lambda v: np.percentile(v, 99)),
    two_quantiles("difference", 0.99, "exponential", 200, 1000),
    two_quantiles("relative_change", 0.95, "lognormal", 50, 50),
    quantile_gap(99, 50, "exponential", 200),
    rate(0.97, 60),
    rate(0.002, 1000),
    rate(0.05, 50),
    rate(0.99, 400),
    two_rates("difference", 0.02, 0.005, 200, 200),
    two_rates("difference", 0.97, 0.9, 40, 100),
    two_rates("relative_change", 0.004, 0.008, 1000, 1000),
    table(
        "paired difference of rates", [0.05, 0.01, 0.04, 0.9], 60, 0.03, rs.stats.difference("mean")
    ),
    table("recall 0.95", [0.75, 0.05, 0.01, 0.19], 200, 0.95, recall),
    table("F1 0.9", [0.78, 0.02, 0.02, 0.18], 60, 0.9, f1),
    clustered("median", "normal", 10, 0, 10, 0.5),
    clustered("median", "lognormal", 20, 1, 10, 0.2),
    clustered("p95", "exponential", 30, 1, 10, 0.3),
    clustered("mean", "normal", 20, 1.5, 20, 0.5),
    clustered("mean", "normal", 20, 1.5, 20, 0.02),
    clustered("mean", "exponential", 12, 1, 10, 0.3),
    clustered("mean", "normal", 6, 0, 10, 0.3),
    clustered("mean", "normal", 100, 1.5, 10, 0.3),
    clustered("mean", "Bernoulli(0.1)", 15, 1, 10, 0.3),
    clustered("an opaque mean", "normal", 15, 1, 10, 0.3),
    stratified("an opaque mean", "normal", 10, 3),
    stratified("an opaque mean", "exponential", 30, 2),
    stratified("mean", "lognormal", 20, 2),
    stratified("median", "normal", 15, 3),
    stratified("std", "normal", 20, 3),
    stratified("mean", "Bernoulli(0.3)", 30, 2),
    series("mean", "normal", [0.7], 60),
    series("mean", "normal", [], 60),
    series("mean", "normal", [0.4], 40),
    series("mean", "normal", [0.9], 200, rs.CircularBlock()),
    series("mean", "exponential", [0.6], 100, rs.MovingBlock()),
    series("mean", "normal", [0.7], 60, rs.Sieve()),
    series("mean", "normal", [], 100, ma=[0.8]),
    series("mean", "normal", [0.9], 300, ma=[-0.6]),
    series("an opaque mean", "normal", [0.7], 100),
    series("median", "normal", [0.7], 150),
    series("median", "lognormal", [0.5], 80, rs.Sieve()),
    series("p90", "exponential", [0.5], 200),
    series("std", "normal", [0.7], 100),
    coefficient(0.6, 200),
    series("mean", "normal", [0.6], 200, BLOCKS),
    series("mean", "normal", [], 100, BLOCKS),
    series("median", "lognormal", [0.4], 300, BLOCKS),
    spread("var", "exponential", 15),
    spread("var", "lognormal", 100),
    spread("std", "gamma(2)", 30),
    spread("std", "chi-squared(1)", 40),
]

# And these were first run after the rules were fixed.
FRESH = [
    quantile(0.98, "t(3)", 120),
    quantile(0.995, "normal", 500),
    quantile(0.9, "chi-squared(1)", 15),
    quantile(0.01, "Laplace", 150),
    quantile(0.95, "uniform", 30),
    quantile(0.75, "Pareto(3)", 12, lambda v: np.quantile(v, 0.75)),
    two_quantiles("difference", 0.95, "gamma(2)", 40, 400),
    quantile_gap(75, 25, "lognormal", 30),
    rate(0.95, 25),
    rate(0.0005, 8000),
    rate(0.01, 150),
    two_rates("difference", 0.99, 0.96, 150, 150),
    two_rates("relative_change", 0.03, 0.02, 400, 600),
    table(
        "paired difference of rates", [0.1, 0.02, 0.08, 0.8], 100, 0.06, rs.stats.difference("mean")
    ),
    table("recall 0.9", [0.87, 0.03, 0.01, 0.09], 300, 0.9, recall),
    clustered("median", "exponential", 8, 0, 25, 0.3),
    clustered("p90", "lognormal", 40, 1.5, 15, 0.4),
    clustered("mean", "gamma(2)", 25, 2, 40, 0.6),
    clustered("mean", "lognormal", 30, 1, 8, 0.2),
    clustered("mean", "Bernoulli(0.3)", 10, 1, 30, 0.2),
    clustered("std", "normal", 15, 1, 10, 0.3),
    clustered("an opaque mean", "t(5)", 8, 0, 5, 0.5),
    stratified("an opaque mean", "gamma(2)", 8, 4),
    stratified("an opaque mean", "normal", 6, 2),
    stratified("p75", "lognormal", 40, 2),
    stratified("mean", "t(5)", 12, 3),
    series("mean", "t(5)", [0.8], 100),
    series("mean", "normal", [0.5], 30, rs.CircularBlock()),
    series("mean", "gamma(2)", [0.3, 0.4], 120, rs.Sieve()),
    series("mean", "normal", [-0.4], 80),
    series("mean", "Bernoulli(0.1)", [0.7], 300),
    series("median", "exponential", [0.8], 250, rs.MovingBlock()),
    series("p95", "normal", [0.6], 400, ma=[0.5]),
    series("an opaque mean", "normal", [1.2, -0.5], 90),
    coefficient(0.3, 120),
    series("mean", "exponential", [0.7], 400, BLOCKS),
    series("std", "normal", [0.5], 200, BLOCKS),
    spread("var", "gamma(2)", 12),
    spread("std", "exponential", 25),
    spread("var", "chi-squared(1)", 30),
    spread("var", "lognormal", 40),
]
