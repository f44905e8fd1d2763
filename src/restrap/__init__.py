"""How sure is this number? Fast bootstrap intervals for any statistic."""

import importlib as _importlib
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import stats
from ._api.abc import abc_interval
from ._api.assumptions import Assumptions
from ._api.bootstrap import bootstrap
from ._api.bootstrap_by import bootstrap_by
from ._api.coverage import Coverage, coverage
from ._api.diagnosis import Diagnosis, Finding
from ._api.groups import Groups
from ._api.hypothesis_tests import bootstrap_test, permutation_test
from ._api.include import get_include
from ._api.influence import Influence, influence
from ._api.interval import Interval
from ._api.iterators import indices, resamples
from ._api.jackknife import Jackknife, jackknife
from ._api.regression import Regression, regression
from ._api.result import Result
from ._api.significance import Significance
from ._api.stream import Stream
from ._api.tuning import BlockLength, block_length, estimate_rate
from ._base.problems import (
    Cancelled,
    FailedResamplesWarning,
    FallbackWarning,
    ReliabilityWarning,
    RestrapWarning,
)
from ._base.scheme import Scheme
from ._core.isa import instruction_set
from ._schemes.autoregression import Autoregressive, AutoregressiveFit, Sieve
from ._schemes.blocks import (
    CircularBlock,
    GeneralizedBlock,
    MovingBlock,
    NonOverlappingBlock,
    Stationary,
)
from ._schemes.frequency import FrequencyDomain
from ._schemes.grouped import Cluster, Stratified
from ._schemes.iid import IID
from ._schemes.parametric import Parametric
from ._schemes.rate import Rate
from ._schemes.smoothed import Smoothed
from ._schemes.subsample import Subsample
from ._schemes.weights import Balanced, Bayesian, Poisson

if _TYPE_CHECKING:
    from . import compat, plot
else:

    def __getattr__(name: str) -> object:
        """These two load SciPy's statistics or matplotlib, so they wait until they are used."""
        if name in ("compat", "plot"):
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__version__ = "0.1.0"

__all__ = [
    "IID",
    "Assumptions",
    "Autoregressive",
    "AutoregressiveFit",
    "Balanced",
    "Bayesian",
    "BlockLength",
    "Cancelled",
    "CircularBlock",
    "Cluster",
    "Coverage",
    "Diagnosis",
    "FailedResamplesWarning",
    "FallbackWarning",
    "Finding",
    "FrequencyDomain",
    "GeneralizedBlock",
    "Groups",
    "Influence",
    "Interval",
    "Jackknife",
    "MovingBlock",
    "NonOverlappingBlock",
    "Parametric",
    "Poisson",
    "Rate",
    "Regression",
    "ReliabilityWarning",
    "RestrapWarning",
    "Result",
    "Scheme",
    "Sieve",
    "Significance",
    "Smoothed",
    "Stationary",
    "Stratified",
    "Stream",
    "Subsample",
    "abc_interval",
    "block_length",
    "bootstrap",
    "bootstrap_by",
    "bootstrap_test",
    "compat",
    "coverage",
    "estimate_rate",
    "get_include",
    "indices",
    "influence",
    "instruction_set",
    "jackknife",
    "permutation_test",
    "plot",
    "regression",
    "resamples",
    "stats",
]
