"""From what the user passed as `statistic` to a Statistic."""

from collections.abc import Callable
from typing import Any, TypeAlias

from .._base.arguments import check_choice
from .._base.contracts import Statistic
from ._functions.low_level import LowLevel, is_low_level
from ._moments.bivariate import Correlation, Covariance, Ratio, ThreatScore
from ._moments.univariate import Kurtosis, Mean, Skewness, StandardDeviation, Sum, Variance
from ._ranks.auc import AreaUnderCurve
from ._ranks.quantiles import InterquartileRange, Quantile
from ._ranks.robust import MedianDeviation
from ._ranks.spearman import Spearman
from ._ways import Function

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
    return Function(statistic)
