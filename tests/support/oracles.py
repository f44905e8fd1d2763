"""Independent answers to test against, and the statistical checks that use them.

Every statistical check has a fixed seed, and would reject correct code with probability
FALSE_ALARM if the seed were changed.
"""

import csv
import itertools
from pathlib import Path

import numpy as np
from scipy import stats

import restrap as rs

FALSE_ALARM = 1e-6
Z_LIMIT = stats.norm.isf(FALSE_ALARM / 2)
DATA = Path(__file__).parents[1] / "data"


def dataset(name):
    return np.loadtxt(DATA / f"{name}.csv", delimiter=",", skiprows=1)


def from_r(case, table="values"):
    with open(DATA / f"{table}.csv") as file:
        rows = csv.DictReader(file)
        return {row["quantity"]: float(row["value"]) for row in rows if row["case"] == case}


def assert_frequencies(observed, probabilities):
    """Pearson's test, with the cells that expect under 20 pooled into the least likely other."""
    observed, probabilities = np.asarray(observed, float), np.asarray(probabilities)
    assert not observed[probabilities == 0].any()
    expected = probabilities / probabilities.sum() * observed.sum()
    small = expected < 20
    pooled = [np.append(each[~small], each[small].sum()) for each in (observed, expected)]
    if pooled[1][-1] < 20:
        into = pooled[1][:-1].argmin()
        for each in pooled:
            each[into] += each[-1]
        pooled = [each[:-1] for each in pooled]
    assert stats.chisquare(*pooled).pvalue > FALSE_ALARM


def assert_drawn_from(draws, outcomes):
    """`outcomes` lists equally likely values."""
    values, counts = np.unique(np.round(outcomes, 8), return_counts=True)
    nearest = np.searchsorted((values[1:] + values[:-1]) / 2, draws)
    np.testing.assert_allclose(draws, values[nearest], atol=1e-7)
    assert_frequencies(np.bincount(nearest, minlength=len(values)), counts)


def assert_same_law(a, b):
    assert stats.ks_2samp(np.round(a, 9), np.round(b, 9), method="asymp").pvalue > FALSE_ALARM


def all_resamples(n):
    return np.array(list(itertools.product(range(n), repeat=n)))


def auc(labels, scores):
    differences = scores[labels == 1][:, None] - scores[labels == 0]
    return np.mean((differences > 0) + 0.5 * (differences == 0)) if differences.size else np.nan


def ets(forecast, observed):
    hits, either = np.sum(forecast * observed), np.sum(np.maximum(forecast, observed))
    chance = forecast.sum() * observed.sum() / len(forecast)
    return (hits - chance) / (either - chance) if either > chance else np.nan


def corr(x, y):
    return np.corrcoef(x, y)[0, 1] if np.ptp(x) and np.ptp(y) else np.nan


def standard_moment(x, power):
    return np.mean(((x - x.mean()) / x.std()) ** power) if np.ptp(x) else np.nan


def kendall(x, y):
    a, b = np.sign(x[:, None] - x), np.sign(y[:, None] - y)
    return (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum()) if a.any() and b.any() else np.nan


def average_precision(truth, score):
    precisions = [truth[score >= each].mean() for each in score[truth == 1]]
    return np.mean(precisions) if precisions else np.nan


# name: (the built-in, a plain twin of it, the kinds of its columns: real or binary)
BUILT_INS = {
    "mean": ("mean", lambda x: np.mean(x), "r"),
    "sum": ("sum", lambda x: np.sum(x), "r"),
    "var": ("var", lambda x: np.var(x), "r"),
    "var1": (rs.stats.var(1), lambda x: np.var(x, ddof=1), "r"),
    "std": ("std", lambda x: np.std(x), "r"),
    "std1": (rs.stats.std(ddof=1), lambda x: np.std(x, ddof=1), "r"),
    "skew": ("skew", lambda x: standard_moment(x, 3), "r"),
    "kurtosis": ("kurtosis", lambda x: standard_moment(x, 4) - 3, "r"),
    "median": ("median", lambda x: np.median(x), "r"),
    "min": ("min", lambda x: np.min(x), "r"),
    "max": ("max", lambda x: np.max(x), "r"),
    "quantile": (rs.stats.quantile(0.3), lambda x: np.quantile(x, 0.3), "r"),
    "iqr": ("iqr", lambda x: np.diff(np.quantile(x, [0.25, 0.75]))[0], "r"),
    "mad": ("mad", lambda x: np.median(np.abs(x - np.median(x))), "r"),
    "trimmed": (rs.stats.trimmed_mean(0.2), lambda x: stats.trim_mean(x, 0.2), "r"),
    "cov": ("cov", lambda x, y: np.cov(x, y)[0, 1], "rr"),
    "corr": ("corr", corr, "rr"),
    "spearman": ("spearman", lambda x, y: corr(stats.rankdata(x), stats.rankdata(y)), "rr"),
    "ratio": ("ratio", lambda x, y: x.sum() / y.sum(), "rr"),
    "auc": ("auc", auc, "br"),
    "ets": ("ets", ets, "bb"),
    "gmean": ("gmean", lambda x: np.exp(np.log(x).mean()), "r"),
    "gini": ("gini", lambda x: np.abs(x[:, None] - x).mean() / (2 * x.mean()), "r"),
    "kendall": ("kendall", kendall, "rr"),
    "average_precision": ("average_precision", average_precision, "br"),
    "accuracy": ("accuracy", lambda a, b: np.mean(a == b), "bb"),
    "f1": ("f1", lambda a, b: 2 * (a * b).sum() / max((a + b).sum(), 1), "bb"),
    "rmse": ("rmse", lambda x, y: np.sqrt(np.mean((x - y) ** 2)), "rr"),
    "r2": ("r2", lambda x, y: 1 - np.mean((x - y) ** 2) / x.var() if np.ptp(x) else np.nan, "rr"),
    "of_means": (
        rs.stats.of_means(lambda m: np.log(m[..., 0]) * m[..., 1], lambda x, y: (x, x * y)),
        lambda x, y: np.log(x.mean()) * np.mean(x * y),
        "rr",
    ),
    "paired_means": (rs.stats.difference("mean"), lambda x, y: x.mean() - y.mean(), "rr"),
    "paired_spreads": (rs.stats.relative_change("var"), lambda x, y: x.var() / y.var() - 1, "rr"),
    "paired_medians": (
        rs.stats.difference("median"),
        lambda x, y: np.median(x) - np.median(y),
        "rr",
    ),
}
SMOOTH = [
    *("mean", "sum", "var", "var1", "std", "std1", "skew", "kurtosis", "cov", "corr", "ratio"),
    *("ets", "of_means", "paired_means", "paired_spreads"),
]


def example(kinds, n, seed=0, ties=False):
    """Related, skewed columns; a binary one has both values at least twice."""
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=n)
    columns = []
    for kind in kinds:
        values = np.exp(0.5 * shared + 0.5 * rng.normal(size=n))
        if kind == "b":
            values = (values > np.median(values)).astype(float)
        columns.append(np.ceil(values * 3) if ties and kind == "r" else values)
    return tuple(columns)
