"""From what the user passed as `statistic` to a Statistic."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from .._base.arguments import check_choice
from .._base.contracts import Statistic
from .._base.data.sample import Sample
from ._functions.callables import Plain
from ._functions.low_level import LowLevel, is_low_level
from ._moments.bivariate import Correlation, Covariance, Ratio, ThreatScore
from ._moments.univariate import Kurtosis, Mean, Skewness, StandardDeviation, Sum, Variance
from ._ranks.auc import AreaUnderCurve
from ._ranks.quantiles import InterquartileRange, Quantile
from ._ranks.robust import MedianDeviation
from ._ranks.spearman import Spearman

StatisticLike: TypeAlias = str | Statistic | Callable[..., Any]

BY_NAME: dict[str, Statistic] = {
    "mean": Mean(),
    "sum": Sum(),
    "var": Variance(),
    "std": StandardDeviation(),
    "skew": Skewness(),
    "kurtosis": Kurtosis(),
    "median": Quantile(0.5),
    "min": Quantile(0.0),
    "max": Quantile(1.0),
    "iqr": InterquartileRange(),
    "mad": MedianDeviation(),
    "cov": Covariance(),
    "corr": Correlation(),
    "spearman": Spearman(),
    "ratio": Ratio(),
    "auc": AreaUnderCurve(),
    "ets": ThreatScore(),
}

_PLAIN_NAMES = ("mean", "sum", "var", "std", "median", "min", "max")
# Functions that equal a built-in on a finite vector: (module, its name there, ours).
_EQUIVALENTS = [
    *(("numpy", prefix + name, name) for name in _PLAIN_NAMES for prefix in ("", "nan")),
    ("numpy", "average", "mean"),
    ("numpy", "amin", "min"),
    ("numpy", "amax", "max"),
    *(("builtins", name, name) for name in ("sum", "min", "max")),
    *(("statistics", name, name) for name in ("mean", "median")),
    *(("scipy.stats", name, name) for name in ("skew", "kurtosis", "iqr")),
    ("scipy.stats", "median_abs_deviation", "mad"),
]


def as_statistic(statistic: StatisticLike, name: str = "statistic") -> Statistic:
    if isinstance(statistic, Statistic):
        return statistic
    if isinstance(statistic, str):
        return BY_NAME[check_choice(statistic, name, BY_NAME)]
    if is_low_level(statistic):
        return LowLevel(statistic)
    if not callable(statistic):
        raise TypeError(
            f"{name} must be a name such as 'mean', an rs.stats object or a function; "
            f"got {statistic!r:.60}"
        )
    if str(getattr(statistic, "__module__", "")).startswith("restrap.stats."):
        raise TypeError(f"call rs.stats.{statistic.__name__}(...) to make the statistic")
    return Plain(statistic)


def equivalent_built_in(statistic: Statistic) -> Statistic:
    """The built-in that equals a well-known function on a vector, or else the statistic."""
    if isinstance(statistic, Plain):
        for module, theirs, ours in _EQUIVALENTS:
            if statistic.function is getattr(sys.modules.get(module), theirs, None):
                return BY_NAME[ours]
    return statistic


def prefer_built_in(statistic: Statistic, samples: Sequence[Sample]) -> Statistic:
    """The same, if these data are a vector."""
    is_vector = len(samples) == len(samples[0].arrays) == samples[0].arrays[0].ndim == 1
    return equivalent_built_in(statistic) if is_vector and samples[0].holds_numbers else statistic
