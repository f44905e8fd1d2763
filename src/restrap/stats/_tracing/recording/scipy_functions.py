"""What the known functions of `scipy.stats` and `sklearn.metrics` do to stand-ins."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...._base.contracts import Statistic
from ..._metrics.classifiers import Classifier
from ..._metrics.losses import Loss
from ..._ranks.auc import AreaUnderCurve
from ..._ranks.in_order import AveragePrecision
from ..._ranks.robust import MedianDeviation, trimmed_mean
from . import reductions as of
from .arrays import Vector
from .numpy_functions import Functions, along, vector
from .stand_ins import NUMBERS, StandIn, apply, only


class Fields(StandIn):
    """The known fields of a test's result. Its p-value is not among them."""

    _rank = 4

    def __init__(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __getitem__(self, place: Any) -> Any:
        only(place == 0, "uses a p-value")
        return next(iter(self.__dict__.values()))


def _by_column(formula: Callable[..., Any], default_axis: int | None = 0) -> Callable[..., Any]:
    def compute(a: Any, axis: Any = default_axis, **options: Any) -> Any:
        return along("statistic", lambda x: formula(x, **options), a, axis)

    return compute


def _unless(condition: Any, value: Any) -> Any:
    return apply("where", condition, np.nan, value)


def _gmean(x: Vector) -> Any:
    return apply("exp", of.mean(apply("log", x)))


def _hmean(x: Vector) -> Any:
    return 1 / of.mean(1 / apply("where", apply("less", x, 0), np.nan, x))


def _skew(x: Vector) -> Any:
    return _unless(of.is_constant(x), of.central_moment(x, 3) / of.variance(x) ** 1.5)


def _kurtosis(x: Vector, fisher: bool = True) -> Any:
    return _unless(of.is_constant(x), of.central_moment(x, 4) / of.variance(x) ** 2) - 3 * fisher


def _moment(a: Any, order: Any = 1, axis: Any = 0) -> Any:
    only(order in (2, 3, 4))
    return along("moment", lambda x: of.central_moment(x, order), a, axis)


def _trim_mean(a: Any, proportiontocut: Any, axis: Any = 0) -> Any:
    only(isinstance(proportiontocut, NUMBERS))
    return along("trim_mean", lambda x: of.built_in(trimmed_mean(proportiontocut), x), a, axis)


def _median_abs_deviation(x: Vector, scale: Any = 1.0) -> Any:
    spread = of.built_in(MedianDeviation(), x)
    return spread if scale == 1 else spread / (0.6744897501960817 if scale == "normal" else scale)


def _pearsonr(x: Any, y: Any, *, axis: int = 0) -> Fields:
    only(axis in (0, -1))
    x, y = vector(x), vector(y)
    r = _unless(of.is_constant(x) | of.is_constant(y), of.correlation(x, y))
    r = apply("correlation", r)
    return Fields(statistic=r, correlation=r)


def _spearmanr(a: Any, b: Any) -> Fields:
    r = of.rank_correlation(vector(a), vector(b))
    return Fields(statistic=r, correlation=r)


def _linregress(x: Any, y: Any) -> Fields:
    x, y = vector(x), vector(y)
    of.raises_where(of.is_constant(x))
    slope = of.covariance(x, y) / of.variance(x)
    return Fields(slope=slope, intercept=of.mean(y) - slope * of.mean(x))


def _ttest_ind(a: Any, b: Any, *, axis: int = 0, equal_var: bool = True) -> Fields:
    only(axis in (0, -1))
    a, b = vector(a), vector(b)
    m, n = of.count(a), of.count(b)
    squared = of.variance(a, 1) / m + of.variance(b, 1) / n
    if equal_var:
        pooled = (m * of.variance(a) + n * of.variance(b)) / apply(
            "subtract", apply("add", m, n), 2
        )
        squared = pooled * (apply("divide", 1, m) + apply("divide", 1, n))
    return Fields(statistic=apply("subtract", of.mean(a), of.mean(b)) / apply("sqrt", squared))


SCIPY: Functions = {
    "gmean": _by_column(_gmean),
    "hmean": _by_column(_hmean),
    "gstd": _by_column(lambda x, ddof=1: apply("exp", of.deviation(apply("log", x), ddof))),
    "sem": _by_column(lambda x, ddof=1: of.deviation(x, ddof) / apply("sqrt", of.count(x))),
    "variation": _by_column(lambda x, ddof=0: of.deviation(x, ddof) / of.mean(x)),
    "skew": _by_column(_skew),
    "kurtosis": _by_column(_kurtosis),
    "moment": _moment,
    "iqr": _by_column(
        lambda x: apply("subtract", of.quantile(x, 0.75), of.quantile(x, 0.25)), None
    ),
    "trim_mean": _trim_mean,
    "median_abs_deviation": _by_column(_median_abs_deviation),
    "pearsonr": _pearsonr,
    "spearmanr": _spearmanr,
    "linregress": _linregress,
    "ttest_ind": _ttest_ind,
}


def _metric(formula: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """scikit-learn raises on no values, and on those that are not finite."""

    def compute(y_true: Any, y_pred: Any) -> Any:
        truth, predicted = of.not_empty(vector(y_true)), vector(y_pred)
        for each in (truth, predicted):
            if not each._node.finite:
                of.raises_where(~apply("is_zero", of.total(~apply("isfinite", each))))
        return formula(truth, predicted).item()

    return compute


def _errors(truth: Any, predicted: Any) -> Any:
    return apply("as_number", truth) - predicted


def _r2(truth: Any, predicted: Any) -> Any:
    """For a constant truth it is 1 if the predictions are right, and otherwise 0."""
    unexplained, spread = of.mean(_errors(truth, predicted) ** 2), of.variance(truth)
    perfect = apply("as_number", apply("is_zero", unexplained))
    r2 = apply("where", apply("is_zero", spread), perfect, 1 - unexplained / spread)
    return _unless(apply("is_zero", apply("subtract", of.count(truth), 1)), r2)


def _relative_errors(truth: Any, predicted: Any) -> Any:
    return abs(_errors(truth, predicted)) / apply("maximum", abs(truth * 1.0), np.finfo(float).eps)


def _of_classes(metric: str) -> Callable[..., Any]:
    def compute(
        y_true: Any,
        y_pred: Any,
        *,
        average: Any = "binary",
        pos_label: Any = 1,
        zero_division: Any = 0,
    ) -> Any:
        only(average in ("binary", "macro", "micro", "weighted") and zero_division in (0, "warn"))
        statistic = Classifier(metric, average, pos_label)
        return of.built_in(statistic, vector(y_true), vector(y_pred)).item()

    return compute


def _by_built_in(statistic: Statistic) -> Callable[..., Any]:
    return _metric(lambda y, score: of.built_in(statistic, y, score))


SKLEARN: Functions = {
    **{f"{x}_score": _of_classes(x) for x in ("precision", "recall", "f1", "balanced_accuracy")},
    "matthews_corrcoef": _of_classes("mcc"),
    "cohen_kappa_score": _of_classes("kappa"),
    "average_precision_score": _by_built_in(AveragePrecision(1.0)),
    "log_loss": _by_built_in(Loss("log_loss")),
    "brier_score_loss": _by_built_in(Loss("brier")),
    "accuracy_score": _metric(lambda y, p: of.mean(y == p)),
    "mean_squared_error": _metric(lambda y, p: of.mean(_errors(y, p) ** 2)),
    "root_mean_squared_error": _metric(lambda y, p: apply("sqrt", of.mean(_errors(y, p) ** 2))),
    "mean_absolute_error": _metric(lambda y, p: of.mean(abs(_errors(y, p)))),
    "median_absolute_error": _metric(lambda y, p: of.quantile(abs(_errors(y, p)), 0.5)),
    "mean_absolute_percentage_error": _metric(lambda y, p: of.mean(_relative_errors(y, p))),
    "r2_score": _metric(_r2),
    "roc_auc_score": _by_built_in(AreaUnderCurve()),
}
