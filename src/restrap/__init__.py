"""How sure is this number? Fast bootstrap intervals for any statistic."""

from . import stats
from ._api.bootstrap import bootstrap
from ._api.interval import Interval
from ._api.iterators import indices, resamples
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

__version__ = "0.1.0"

__all__ = [
    "IID",
    "FailedResamplesWarning",
    "FallbackWarning",
    "Interval",
    "ReliabilityWarning",
    "RestrapWarning",
    "Result",
    "Scheme",
    "bootstrap",
    "indices",
    "instruction_set",
    "resamples",
    "stats",
]
