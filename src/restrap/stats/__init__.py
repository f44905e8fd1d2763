"""Statistics that take arguments, and ways to bring your own.

The others go by name: mean, sum, var, std, skew, kurtosis, median, min, max, iqr, mad, cov, corr,
spearman, ratio, auc and ets.
"""

from .._base.statistic import Statistic
from ._callables import vectorized, weighted
from ._contrasts import difference, relative_change
from ._of_means import of_means
from ._quantiles import quantile
from ._robust import trimmed_mean
from ._serial import ar, autocorr
from ._univariate import std, var

__all__ = [
    "Statistic",
    "ar",
    "autocorr",
    "difference",
    "of_means",
    "quantile",
    "relative_change",
    "std",
    "trimmed_mean",
    "var",
    "vectorized",
    "weighted",
]
