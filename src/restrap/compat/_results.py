"""Results with SciPy's attributes, and its warning."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from scipy.stats import DegenerateDataWarning

from .._base.warnings import ReliabilityWarning
from ._arguments import Array


class DegenerateWarning(DegenerateDataWarning, ReliabilityWarning):
    """Filters for SciPy's warning and for ours both catch it."""


class ConfidenceInterval(NamedTuple):
    low: Any
    high: Any


@dataclass
class BootstrapResult:
    """Resamples lie along the last axis of `bootstrap_distribution`."""

    confidence_interval: ConfidenceInterval
    bootstrap_distribution: Array
    standard_error: Any


@dataclass
class PermutationTestResult:
    """Arrangements lie along the first axis of `null_distribution`."""

    statistic: Any
    pvalue: Any
    null_distribution: Array
