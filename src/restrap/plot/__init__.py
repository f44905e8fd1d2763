"""Plots, with matplotlib (the `plot` extra).

Each function draws on `ax`, or else on a new pyplot figure, and returns the axes. None shows it.
"""

from ._forecast import forecast
from ._forest import comparison, forest
from ._laws import normal_quantiles, null_distribution, replicates
from ._rows import influence, jackknife_after_bootstrap
from ._schemes import rate, resampled_series
from ._simplex import simplex

__all__ = [
    "comparison",
    "forecast",
    "forest",
    "influence",
    "jackknife_after_bootstrap",
    "normal_quantiles",
    "null_distribution",
    "rate",
    "replicates",
    "resampled_series",
    "simplex",
]
