"""Simulated problems with known answers, for the coverage study."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

import restrap as rs

LAWS = {
    "normal": stats.norm(),
    "uniform": stats.uniform(),
    "exponential": stats.expon(),
    "lognormal": stats.lognorm(1),
    "gamma(2)": stats.gamma(2),
    "chi-squared(1)": stats.chi2(1),
    "beta(5, 1)": stats.beta(5, 1),
    "t(3)": stats.t(3),
    "t(5)": stats.t(5),
    "Laplace": stats.laplace(),
    "Pareto(3)": stats.pareto(3),
    "Bernoulli(0.1)": stats.bernoulli(0.1),
    "Bernoulli(0.3)": stats.bernoulli(0.3),
    "Bernoulli(0.5)": stats.bernoulli(0.5),
    "Poisson(0.5)": stats.poisson(0.5),
    "Poisson(2)": stats.poisson(2),
    "geometric(0.3)": stats.geom(0.3),
    "binomial(4, 0.75)": stats.binom(4, 0.75),
}


@dataclass
class Cell:
    name: str
    simulate: Callable  # of a generator; gives a tuple of arrays
    truth: float
    statistic: object
    twin: Callable  # the same with an axis, for SciPy
    paired: bool = False


def draw(law, n, rng):
    return LAWS[law].rvs(n, random_state=rng).astype(float)


def one_sample(statistic, law, n):
    truth = getattr(LAWS[law], statistic)()
    name = f"{statistic}, {law}, {n}"
    return Cell(name, lambda rng: (draw(law, n, rng),), truth, statistic, getattr(np, statistic))


def difference(statistic, first, second, n, m):
    twin = getattr(np, statistic)
    return Cell(
        f"difference of {statistic}s, {first} and {second}, {n} + {m}",
        lambda rng: (draw(first, n, rng), draw(second, m, rng)),
        getattr(LAWS[first], statistic)() - getattr(LAWS[second], statistic)(),
        rs.stats.difference(statistic),
        lambda x, y, axis=-1: twin(x, axis) - twin(y, axis),
    )


def pearson(x, y, axis=-1):
    x, y = x - x.mean(axis, keepdims=True), y - y.mean(axis, keepdims=True)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def correlation(rho, law, n):
    def simulate(rng):
        x = draw(law, n, rng)
        return x, rho * x + np.sqrt(1 - rho**2) * draw(law, n, rng)

    return Cell(f"corr {rho}, {law}, {n}", simulate, rho, "corr", pearson, paired=True)


def ratio(above, below, n):
    return Cell(
        f"ratio, {above} over {below}, {n}",
        lambda rng: (draw(above, n, rng), draw(below, n, rng)),
        LAWS[above].mean() / LAWS[below].mean(),
        "ratio",
        lambda x, y, axis=-1: x.sum(axis) / y.sum(axis),
        paired=True,
    )


# The rules of the default interval were chosen on these cells.
TUNING = [
    one_sample("mean", "normal", 8),
    one_sample("mean", "exponential", 10),
    one_sample("mean", "lognormal", 8),
    one_sample("mean", "lognormal", 20),
    one_sample("mean", "lognormal", 200),
    one_sample("mean", "t(5)", 10),
    one_sample("mean", "t(3)", 30),
    one_sample("mean", "Bernoulli(0.3)", 15),
    one_sample("mean", "Bernoulli(0.1)", 50),
    one_sample("mean", "Bernoulli(0.5)", 30),
    one_sample("mean", "Poisson(2)", 10),
    one_sample("mean", "Poisson(0.5)", 20),
    one_sample("var", "normal", 10),
    one_sample("var", "normal", 20),
    one_sample("var", "exponential", 15),
    one_sample("var", "exponential", 50),
    one_sample("var", "t(5)", 50),
    one_sample("var", "lognormal", 100),
    one_sample("var", "Poisson(2)", 30),
    one_sample("std", "normal", 8),
    one_sample("std", "uniform", 15),
    one_sample("std", "gamma(2)", 30),
    correlation(0.5, "normal", 8),
    correlation(0.5, "normal", 15),
    correlation(0.9, "normal", 30),
    correlation(0.5, "exponential", 30),
    correlation(0.3, "t(5)", 50),
    ratio("exponential", "exponential", 20),
    ratio("lognormal", "gamma(2)", 10),
    ratio("Poisson(0.5)", "geometric(0.3)", 30),
    one_sample("median", "normal", 9),
    one_sample("median", "exponential", 10),
    one_sample("median", "lognormal", 20),
    one_sample("median", "t(3)", 51),
    one_sample("median", "Poisson(2)", 30),
    difference("mean", "normal", "normal", 8, 8),
    difference("mean", "lognormal", "lognormal", 20, 20),
    difference("mean", "exponential", "normal", 10, 30),
    difference("mean", "Bernoulli(0.3)", "Bernoulli(0.1)", 30, 30),
    difference("median", "exponential", "lognormal", 15, 20),
]

# And these were first run after the rules were fixed.
FRESH = [
    one_sample("mean", "uniform", 12),
    one_sample("mean", "chi-squared(1)", 25),
    one_sample("mean", "beta(5, 1)", 9),
    one_sample("mean", "Pareto(3)", 60),
    one_sample("mean", "Laplace", 14),
    one_sample("mean", "geometric(0.3)", 12),
    one_sample("mean", "binomial(4, 0.75)", 16),
    one_sample("mean", "Bernoulli(0.3)", 100),
    one_sample("var", "gamma(2)", 200),
    one_sample("var", "Laplace", 25),
    one_sample("std", "normal", 40),
    one_sample("std", "exponential", 80),
    correlation(0, "normal", 12),
    correlation(0.7, "Laplace", 20),
    correlation(0.4, "Poisson(2)", 100),
    ratio("gamma(2)", "uniform", 8),
    ratio("chi-squared(1)", "exponential", 60),
    one_sample("median", "uniform", 14),
    one_sample("median", "gamma(2)", 200),
    difference("mean", "t(3)", "gamma(2)", 12, 25),
    difference("mean", "Poisson(2)", "Poisson(0.5)", 10, 15),
    difference("std", "normal", "gamma(2)", 30, 30),
]
