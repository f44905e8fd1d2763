"""Warnings."""

import sys
import warnings


class RestrapWarning(UserWarning):
    """The base of every warning from restrap."""


class FailedResamplesWarning(RestrapWarning):
    """The statistic was undefined, or raised, on some resamples, which were dropped."""


class FallbackWarning(RestrapWarning):
    """The method asked for is undefined on this data, and another took its place."""


class ReliabilityWarning(RestrapWarning):
    """The answer was computed as asked, but there is a reason not to trust it."""


def warn(message: str, category: type[RestrapWarning] = ReliabilityWarning) -> None:
    """Warns from the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("restrap."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
