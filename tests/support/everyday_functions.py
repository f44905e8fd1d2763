"""Statistics as people write them in public questions and manuals, put in our own words.

Each has the data that it takes, and the way that it should run: "kernels" for a trace that reaches
the compiled kernels, "gathered" for one that runs on batches of real resamples, or "plain".
"""

import math
import statistics
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
from scipy import stats
from sklearn import metrics


class Case(NamedTuple):
    kind: str
    way: str
    function: object


def data_of(kind, n=60, seed=0):
    """The data, and whether its arrays are paired."""
    rng = np.random.default_rng(seed)
    x, y = rng.lognormal(size=n), rng.lognormal(size=n)
    columns = {
        "spend": x,
        "visits": rng.poisson(3, n) + 1,
        "before": x + y,
        "bought": rng.random(n) < 0.4,
        "arm": rng.choice(["a", "b"], n),
    }
    truth = (rng.random(n) < 0.5) * 1.0
    return {
        "vector": lambda: (x, None),
        "returns": lambda: (rng.normal(0.004, 0.02, n), None),
        "series": lambda: (pd.Series(x), None),
        "two": lambda: ((x, 1.3 * y[: 2 * n // 3]), False),
        "paired": lambda: ((x, x + y), True),
        "classes": lambda: ((truth, np.abs(truth - (rng.random(n) < 0.3))), True),
        "scores": lambda: ((truth, 1 / (1 + np.exp(0.5 - truth - rng.normal(size=n)))), True),
        "table": lambda: (np.column_stack([x, x + y, rng.normal(size=n)]), None),
        "pandas": lambda: (pd.DataFrame(columns), None),
        "polars": lambda: (pl.DataFrame(columns), None),
    }[kind]()


def cohens_d(a, b):
    na, nb = len(a), len(b)
    pooled = ((na - 1) * np.var(a, ddof=1) + (nb - 1) * np.var(b, ddof=1)) / (na + nb - 2)
    return (np.mean(a) - np.mean(b)) / math.sqrt(pooled)


def sharpe(returns, risk_free=0.0, periods=252):
    excess = np.asarray(returns) - risk_free / periods
    return float(np.sqrt(periods) * excess.mean() / excess.std(ddof=1))


def f1(truth, predicted):
    hits = np.sum((truth == 1) & (predicted == 1))
    precision, recall = hits / np.sum(predicted == 1), hits / np.sum(truth == 1)
    return 2 * precision * recall / (precision + recall)


def concordance(x, y):
    covariance = np.mean((x - x.mean()) * (y - y.mean()))
    return 2 * covariance / (x.var() + y.var() + (x.mean() - y.mean()) ** 2)


def cuped(frame):
    theta = frame.spend.cov(frame.before) / frame.before.var()
    adjusted = frame.spend - theta * (frame.before - frame.before.mean())
    return adjusted[frame.arm == "b"].mean() - adjusted[frame.arm == "a"].mean()


def lift_by_groupby(frame):
    means = frame.groupby("arm")["spend"].mean()
    return means["b"] / means["a"] - 1


def cronbach_alpha(items):
    k = items.shape[1]
    return k / (k - 1) * (1 - items.var(axis=0, ddof=1).sum() / items.sum(axis=1).var(ddof=1))


def quartile_spread(v):
    low, high = np.percentile(v, [25, 75])
    return (high - low) / (high + low)


def gini(v):
    ordered, n = np.sort(v), len(v)
    return (2 * np.arange(1, n + 1) - n - 1) @ ordered / (n * ordered.sum())


def drawdown(returns):
    wealth = np.cumprod(1 + returns)
    return (wealth / np.maximum.accumulate(wealth) - 1).min()


def guarded_sharpe(returns):
    spread = returns.std()
    return returns.mean() / spread if spread > 0 else 0.0


def _cases(way, *rows):
    return {name: Case(kind, way, function) for name, kind, function in rows}


CASES = {
    **_cases(
        "kernels",
        ("coefficient of variation", "vector", lambda v: v.std() / v.mean()),
        ("dispersion index", "vector", lambda v: np.var(v, ddof=1) / np.mean(v)),
        ("standard error", "vector", lambda v: np.std(v, ddof=1) / np.sqrt(len(v))),
        ("mean by hand", "vector", lambda v: sum(v) / len(v)),
        ("geometric mean", "vector", lambda v: np.exp(np.log(v).mean())),
        ("root mean square", "vector", lambda v: np.sqrt(np.mean(v**2))),
        ("share over a limit", "vector", lambda v: (v > 2).mean()),
        ("skewness by hand", "vector", lambda v: np.mean(((v - v.mean()) / v.std()) ** 3)),
        ("capability", "vector", lambda v: min(9 - v.mean(), v.mean() + 1) / (3 * v.std(ddof=1))),
        ("capped mean", "vector", lambda v: np.clip(v, 0, 3).mean()),
        ("concentration", "vector", lambda v: ((v / v.sum()) ** 2).sum()),
        ("mean and sd", "vector", lambda v: np.array([v.mean(), v.std()])),
        ("named summary", "vector", lambda v: {"mean": v.mean(), "p90": np.quantile(v, 0.9)}),
        ("p90 less p10", "vector", lambda v: np.percentile(v, 90) - np.percentile(v, 10)),
        ("quartile spread", "vector", quartile_spread),
        ("mean less median", "vector", lambda v: (v.mean() - np.median(v)) / v.std()),
        ("range", "vector", lambda v: v.max() - v.min()),
        ("trimmed mean", "vector", lambda v: stats.trim_mean(v, 0.1)),
        ("statistics module", "vector", lambda v: statistics.stdev(v) / statistics.mean(v)),
        ("Sharpe ratio", "returns", sharpe),
        ("Sortino ratio", "returns", lambda r: r.mean() / r[r < 0].std() * 252**0.5),
        ("downside risk", "returns", lambda r: np.sqrt(np.mean(np.where(r < 0, r, 0) ** 2))),
        ("profit factor", "returns", lambda r: r[r > 0].sum() / abs(r[r < 0].sum())),
        ("normal value at risk", "returns", lambda r: r.mean() + stats.norm.ppf(0.05) * r.std()),
        ("Series quantiles", "series", lambda s: s.quantile([0.25, 0.75])),
        ("difference of means", "two", lambda a, b: np.mean(a) - np.mean(b)),
        ("Cohen's d", "two", cohens_d),
        ("ratio of medians", "two", lambda a, b: np.median(a) / np.median(b)),
        ("log variance ratio", "two", lambda a, b: np.log(a.var(ddof=1) / b.var(ddof=1))),
        ("Welch's t", "two", lambda a, b: stats.ttest_ind(a, b, equal_var=False).statistic),
        ("correlation", "paired", lambda x, y: np.corrcoef(x, y)[0, 1]),
        ("Pearson", "paired", lambda x, y: stats.pearsonr(x, y)[0]),
        ("Spearman", "paired", lambda x, y: stats.spearmanr(x, y).statistic),
        ("beta", "paired", lambda x, y: np.cov(x, y)[0, 1] / np.var(x, ddof=1)),
        ("line", "paired", lambda x, y: np.polyfit(x, y, 1)),
        ("weighted mean", "paired", lambda x, w: np.average(x, weights=w)),
        ("percentage error", "paired", lambda y, p: 100 * np.mean(np.abs((y - p) / y))),
        (
            "r squared",
            "paired",
            lambda y, p: 1 - ((y - p) ** 2).sum() / ((y - y.mean()) ** 2).sum(),
        ),
        ("concordance", "paired", concordance),
        ("cosine", "paired", lambda a, b: a @ b / (np.linalg.norm(a) * np.linalg.norm(b))),
        ("RMSE", "paired", lambda y, p: np.sqrt(metrics.mean_squared_error(y, p))),
        ("F1 by hand", "classes", f1),
        ("log loss", "scores", lambda y, p: -np.mean(y * np.log(p) + (1 - y) * np.log(1 - p))),
        ("AUC", "scores", lambda y, p: metrics.roc_auc_score(y, p)),
        ("ratio of sums", "table", lambda t: t[:, 0].sum() / t[:, 1].sum()),
        ("Cronbach's alpha", "table", cronbach_alpha),
        ("portfolio risk", "table", lambda t: (t @ np.array([0.5, 0.3, 0.2])).std()),
        ("spend per visit", "pandas", lambda d: d["spend"].sum() / d["visits"].sum()),
        ("frame correlation", "pandas", lambda d: d[["spend", "before"]].corr().iloc[0, 1]),
        ("buyers' median", "pandas", lambda d: d.loc[d.bought, "spend"].median()),
        ("rate of an arm", "pandas", lambda d: len(d[(d.arm == "b") & d.bought]) / len(d)),
        ("lift by groupby", "pandas", lift_by_groupby),
        ("CUPED", "pandas", cuped),
        ("column means", "pandas", lambda d: d[["spend", "visits"]].mean()),
        ("polars variation", "polars", lambda d: d["spend"].std() / d["spend"].mean()),
        ("polars filter", "polars", lambda d: d.filter(pl.col("arm") == "b")["spend"].mean()),
        ("polars p90", "polars", lambda d: d["spend"].quantile(0.9) - d["spend"].median()),
    ),
    **_cases(
        "gathered",
        ("mean deviation", "vector", lambda v: np.mean(np.abs(v - v.mean()))),
        ("median deviation", "vector", lambda v: 1.4826 * np.median(np.abs(v - np.median(v)))),
        ("poverty rate", "vector", lambda v: np.mean(v < 0.6 * np.median(v))),
        ("Theil index", "vector", lambda v: np.mean(v / v.mean() * np.log(v / v.mean()))),
        ("expected shortfall", "returns", lambda r: r[r <= np.percentile(r, 5)].mean()),
    ),
    **_cases(
        "plain",
        ("Gini", "vector", gini),
        ("drawdown", "returns", drawdown),
        ("guarded Sharpe ratio", "returns", guarded_sharpe),
        ("autocorrelation", "returns", lambda r: np.corrcoef(r[:-1], r[1:])[0, 1]),
        ("Kendall", "paired", lambda x, y: stats.kendalltau(x, y)[0]),
        ("top eigenvalue", "table", lambda t: np.linalg.eigvalsh(np.cov(t.T))[-1]),
        ("means by group", "pandas", lambda d: d.groupby("arm")["spend"].mean()),
    ),
}
