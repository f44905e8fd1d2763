"""How sure is this number? Fast bootstrap intervals for any statistic."""

import importlib as _importlib
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import extend, stats
from ._api.bootstrap import bootstrap
from ._api.comparing.compare import compare
from ._api.comparing.forecasts import ConfidenceSet, SuperiorAbility, mcs, spa
from ._api.comparing.prediction_error import OutOfSampleLoss, prediction_error
from ._api.coverage import Coverage, coverage
from ._api.forecast import forecast
from ._api.groups.bootstrap_by import bootstrap_by
from ._api.groups.groups import Groups
from ._api.hypothesis.tests import bootstrap_test, permutation_test
from ._api.include import get_include
from ._api.iterators import indices, resamples
from ._api.jackknife.abc import abc_interval
from ._api.jackknife.influence import Influence, influence
from ._api.jackknife.jackknife import Jackknife, jackknife
from ._api.regression.regression import regression
from ._api.regression.result import Regression
from ._api.regression.tests import RegressionTest
from ._api.streaming.stream import Stream
from ._api.tuning import BlockLength, block_length, estimate_rate
from ._base.contracts import Scheme
from ._base.warnings import (
    Cancelled,
    FailedResamplesWarning,
    FallbackWarning,
    ReliabilityWarning,
    RestrapWarning,
)
from ._core.isa import instruction_set
from ._results.assumptions import Assumptions
from ._results.diagnosis import Diagnosis, Finding
from ._results.forecast import Forecast
from ._results.interval import Interval
from ._results.joint.comparison import Comparison
from ._results.result import Result
from ._results.significance import Significance
from ._schemes.models.parametric import Parametric
from ._schemes.models.smoothed import Smoothed
from ._schemes.rows.grouped import Cluster, Stratified
from ._schemes.rows.iid import IID
from ._schemes.rows.rate import Rate
from ._schemes.rows.subsample import Subsample
from ._schemes.rows.weights import Balanced, Bayesian, Poisson
from ._schemes.series.blocks import (
    CircularBlock,
    GeneralizedBlock,
    MovingBlock,
    NonOverlappingBlock,
    Stationary,
)
from ._schemes.series.frequency import FrequencyDomain
from ._schemes.series.recursive.arima import ARIMA, ARIMAFit
from ._schemes.series.recursive.autoregression import Autoregressive, Sieve
from ._schemes.series.recursive.fitting import AutoregressiveFit
from ._schemes.series.seasonal import SeasonalBlock
from ._schemes.series.tapered import TaperedBlock
from ._schemes.survey.factors import Crossed, Nested
from ._schemes.survey.rao_wu import Survey
from ._schemes.survey.replicate_weights import ReplicateWeights

if _TYPE_CHECKING:
    from . import compat, plot
else:

    def __getattr__(name: str) -> object:
        """These two load SciPy's statistics or matplotlib, so they wait until they are used."""
        if name in ("compat", "plot"):
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__version__ = "0.2.0"

__all__ = [
    "ARIMA",
    "IID",
    "ARIMAFit",
    "Assumptions",
    "Autoregressive",
    "AutoregressiveFit",
    "Balanced",
    "Bayesian",
    "BlockLength",
    "Cancelled",
    "CircularBlock",
    "Cluster",
    "Comparison",
    "ConfidenceSet",
    "Coverage",
    "Crossed",
    "Diagnosis",
    "FailedResamplesWarning",
    "FallbackWarning",
    "Finding",
    "Forecast",
    "FrequencyDomain",
    "GeneralizedBlock",
    "Groups",
    "Influence",
    "Interval",
    "Jackknife",
    "MovingBlock",
    "Nested",
    "NonOverlappingBlock",
    "OutOfSampleLoss",
    "Parametric",
    "Poisson",
    "Rate",
    "Regression",
    "RegressionTest",
    "ReliabilityWarning",
    "ReplicateWeights",
    "RestrapWarning",
    "Result",
    "Scheme",
    "SeasonalBlock",
    "Sieve",
    "Significance",
    "Smoothed",
    "Stationary",
    "Stratified",
    "Stream",
    "Subsample",
    "SuperiorAbility",
    "Survey",
    "TaperedBlock",
    "abc_interval",
    "block_length",
    "bootstrap",
    "bootstrap_by",
    "bootstrap_test",
    "compare",
    "compat",
    "coverage",
    "estimate_rate",
    "extend",
    "forecast",
    "get_include",
    "indices",
    "influence",
    "instruction_set",
    "jackknife",
    "mcs",
    "permutation_test",
    "plot",
    "prediction_error",
    "regression",
    "resamples",
    "spa",
    "stats",
]
