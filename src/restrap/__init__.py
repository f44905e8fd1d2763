"""How sure is this number? Fast bootstrap intervals for any statistic."""

from . import stats
from ._api.abc import abc_interval
from ._api.bootstrap import bootstrap
from ._api.coverage import Coverage, coverage
from ._api.diagnosis import Diagnosis, Finding
from ._api.influence import Influence, influence
from ._api.interval import Interval
from ._api.iterators import indices, resamples
from ._api.jackknife import Jackknife, jackknife
from ._api.result import Result
from ._base.problems import (
    FailedResamplesWarning,
    FallbackWarning,
    ReliabilityWarning,
    RestrapWarning,
)
from ._base.scheme import Scheme
from ._core.isa import instruction_set
from ._schemes.iid import IID
from ._schemes.parametric import Parametric
from ._schemes.smoothed import Smoothed

__version__ = "0.1.0"

__all__ = [
    "IID",
    "Coverage",
    "Diagnosis",
    "FailedResamplesWarning",
    "FallbackWarning",
    "Finding",
    "Influence",
    "Interval",
    "Jackknife",
    "Parametric",
    "ReliabilityWarning",
    "RestrapWarning",
    "Result",
    "Scheme",
    "Smoothed",
    "abc_interval",
    "bootstrap",
    "coverage",
    "indices",
    "influence",
    "instruction_set",
    "jackknife",
    "resamples",
    "stats",
]
