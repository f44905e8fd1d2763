"""Other libraries' functions that equal a built-in on finite numbers."""

import functools
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._base.contracts import Estimator, Statistic
from .._base.contracts.features import Features
from .._base.data.sample import Sample
from ._moments.univariate import Kurtosis, Mean, Skewness, StandardDeviation, Sum, Variance
from ._ranks.quantiles import InterquartileRange, Quantile
from ._ranks.robust import MedianDeviation

_OF_NUMPY: dict[str, Statistic] = {
    "mean": Mean(),
    "sum": Sum(),
    "var": Variance(),
    "std": StandardDeviation(),
    "median": Quantile(0.5),
    "min": Quantile(0.0),
    "max": Quantile(1.0),
}
_EQUIVALENTS: dict[str, dict[str, Statistic]] = {
    "numpy": {
        **_OF_NUMPY,
        **{f"nan{name}": each for name, each in _OF_NUMPY.items()},
        "average": Mean(),
        "amin": Quantile(0.0),
        "amax": Quantile(1.0),
    },
    "builtins": {name: _OF_NUMPY[name] for name in ("sum", "min", "max")},
    "statistics": {name: _OF_NUMPY[name] for name in ("mean", "median")},
    "scipy.stats": {
        "skew": Skewness(),
        "kurtosis": Kurtosis(),
        "iqr": InterquartileRange(),
        "median_abs_deviation": MedianDeviation(),
    },
}


@dataclass(frozen=True)
class Known(Statistic):
    """A built-in, under the name of the way that led to it."""

    built_in: Statistic

    _by_column = True

    @property
    def _is_of_means(self) -> bool:  # type: ignore[override]
        return self.built_in._is_of_means

    def _features(self, sample: Sample) -> Features | None:
        return self.built_in._features(sample)

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        estimator = self.built_in._bind(samples)
        estimator.traits = replace(estimator.traits, route="known")
        return estimator


def equivalent(function: Callable[..., Any]) -> Statistic | None:
    """On a vector."""
    name = getattr(function, "__name__", None)
    for module, built_ins in _EQUIVALENTS.items():
        if name in built_ins and function is getattr(sys.modules.get(module), name, None):
            return built_ins[name]
    return None


def known_for(function: Callable[..., Any], samples: Sequence[Sample]) -> Known | None:
    """For a vector, or for each column of an array under `functools.partial(f, axis=0)`."""
    first, *others = samples
    if others or len(first.arrays) > 1 or not first.holds_numbers or first.weights is not None:
        return None
    unnamed = not any(first.names)  # a built-in would name a frame's columns, unlike the function
    if isinstance(function, functools.partial) and unnamed:
        if function.args or list(function.keywords) != ["axis"] or function.keywords["axis"] != 0:
            return None
        function = function.func
    elif first.arrays[0].ndim > 1:
        return None
    built_in = equivalent(function)
    return None if built_in is None else Known(built_in)
