"""From what the user passed as `statistic` to a Statistic."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from .._base.arguments import check_choice
from .._base.contracts import Statistic
from ._functions.low_level import LowLevel, is_low_level
from ._joint.several import Member, Several
from ._metrics.classifiers import CLASSIFIERS
from ._metrics.effect_sizes import EFFECT_SIZES
from ._metrics.losses import LOSSES
from ._moments.bivariate import Correlation, Covariance, Ratio, ThreatScore
from ._moments.univariate import (
    GeometricMean,
    Kurtosis,
    Mean,
    Skewness,
    StandardDeviation,
    Sum,
    Variance,
)
from ._ranks.auc import AreaUnderCurve, CliffsDelta
from ._ranks.in_order import AveragePrecision, Gini, Kendall
from ._ranks.quantiles import InterquartileRange, Quantile
from ._ranks.robust import MedianDeviation
from ._ranks.spearman import Spearman
from ._ranks.survival import KaplanMeier, median_survival
from ._ways import Function

_One: TypeAlias = str | Statistic | Callable[..., Any]
StatisticLike: TypeAlias = _One | Sequence[_One] | Mapping[Any, _One]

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
    "gmean": GeometricMean(),
    "gini": Gini(),
    "median_survival": KaplanMeier(),
    "kendall": Kendall(),
    "cliffs_delta": CliffsDelta(),
    "average_precision": AveragePrecision(),
    **CLASSIFIERS,
    **LOSSES,
    **EFFECT_SIZES,
}


def as_statistic(statistic: StatisticLike, name: str = "statistic") -> Statistic:
    if isinstance(statistic, str):
        return BY_NAME[check_choice(statistic, name, BY_NAME)]
    if isinstance(statistic, Statistic):
        return statistic
    if statistic is median_survival:  # which takes no arguments
        return KaplanMeier()
    if isinstance(statistic, list | Mapping) or type(statistic) is tuple:
        if not statistic:
            raise ValueError(f"{name} is an empty {type(statistic).__name__}; give at least one")
        pairs = (
            statistic.items() if isinstance(statistic, Mapping) else ((None, x) for x in statistic)
        )
        return Several(
            tuple(
                Member(as_statistic(x, name), key if key is None else str(key)) for key, x in pairs
            )
        )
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
