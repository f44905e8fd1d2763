"""The 95% interval that a specialist would use for each kind of problem, written plainly."""

import numpy as np
from scipy import optimize, stats

Z = stats.norm.ppf(0.975)


def hutson(x, q):
    """Fractional order statistics (Hutson, 1999), which stop at the sample's ends."""
    n = len(x)

    def rank(tail):
        return optimize.brentq(lambda r: stats.beta.cdf(q, r, n + 1 - r) - tail, 1e-9, n + 1 - 1e-9)

    return np.interp([rank(0.975), rank(0.025)], np.arange(1, n + 1), np.sort(x))


def wilson(x):
    return np.array(stats.binomtest(int(x.sum()), len(x)).proportion_ci(method="wilson"))


def newcombe(x, y):
    """From the two Wilson intervals (Newcombe, 1998)."""
    below, above = np.hypot(wilson(x) - x.mean(), wilson(y)[::-1] - y.mean())
    return x.mean() - y.mean() + np.array([-below, above])


def log_ratio(x, y):
    """Katz's, with half a success added to each side; less 1."""
    a, b, n, m = x.sum() + 0.5, y.sum() + 0.5, len(x) + 0.5, len(y) + 0.5
    return a / n / (b / m) * np.exp(np.array([-Z, Z]) * np.sqrt(1 / a - 1 / n + 1 / b - 1 / m)) - 1


def cluster_jackknife(x, labels):
    """A mean's standard error (CRV3), and its degrees of freedom."""
    sums, sizes = np.bincount(labels, x), np.bincount(labels)
    without, count = (sums.sum() - sums) / (len(x) - sizes), len(sizes)
    return np.sqrt((count - 1) * without.var()), count - 1


def within_strata(x, labels):
    sizes = np.bincount(labels)
    residuals = x - (np.bincount(labels, x) / sizes)[labels]
    return np.sqrt(residuals**2 @ (sizes / (sizes - 1))[labels]) / len(x), len(x) - len(sizes)


def cosines(x):
    """The equal-weighted cosine estimate of Lazarus, Lewis, Stock and Watson (2018)."""
    n = len(x)
    count = int(0.4 * n ** (2 / 3))
    waves = np.cos(np.pi * np.outer(np.arange(1, count + 1), np.arange(n) + 0.5) / n)
    return np.sqrt(2 * np.mean((waves @ x) ** 2)) / n, count


def student(x, error, q=None):
    """For a mean or, by Woodruff's method, for the quantile at `q`."""
    spread, freedom = error(x if q is None else 1.0 * (x <= np.quantile(x, q)))
    reach = spread * stats.t.ppf([0.025, 0.975], freedom)
    return x.mean() + reach if q is None else np.quantile(x, np.clip(q + reach, 0, 1))


def bonett(x, power):
    """For a variance, or a power of it (Bonett, 2006)."""
    n = len(x)
    centre = stats.trim_mean(x, 0.5 / np.sqrt(n - 4))
    kurtosis = np.mean((x - centre) ** 4) / x.var() ** 2
    c = n / (n - Z)
    reach = c * np.sqrt((kurtosis - (n - 3) / n) / (n - 1)) * np.array([-Z, Z])
    return (c * x.var(ddof=1) * np.exp(reach)) ** power
