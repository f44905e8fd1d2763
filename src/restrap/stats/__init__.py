"""Statistics that take arguments, and ways to bring your own.

The others go by name: mean, sum, var, std, skew, kurtosis, median, min, max, iqr, mad, cov, corr,
spearman, kendall, ratio, gmean, gini and ets; accuracy, balanced_accuracy, mcc, kappa, auc,
average_precision, log_loss, brier, rmse, mae and r2; cohens_d, hedges_g, cliffs_delta and anova.
"""

from .._base.contracts import Statistic
from ._contrasts.contrasts import difference, relative_change
from ._functions.callables import opaque, vectorized, weighted
from ._metrics.classifiers import f1, precision, recall
from ._moments.of_means import of_means
from ._moments.univariate import std, var
from ._ranks.quantiles import quantile
from ._ranks.robust import trimmed_mean
from ._ranks.survival import median_survival, survival
from ._serial import ar, autocorr

__all__ = [
    "Statistic",
    "ar",
    "autocorr",
    "difference",
    "f1",
    "median_survival",
    "of_means",
    "opaque",
    "precision",
    "quantile",
    "recall",
    "relative_change",
    "std",
    "survival",
    "trimmed_mean",
    "var",
    "vectorized",
    "weighted",
]
