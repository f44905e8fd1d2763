"""Warnings, and the one exception of our own."""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Iterator

_silenced = contextvars.ContextVar("silenced", default=False)
_record: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("record", default=None)


class RestrapWarning(UserWarning):
    """The base of every warning from restrap."""


class FailedResamplesWarning(RestrapWarning):
    """The statistic was undefined, or raised, on some resamples, which were dropped."""


class FallbackWarning(RestrapWarning):
    """The method asked for is undefined on this data, and another took its place."""


class ReliabilityWarning(RestrapWarning):
    """The answer was computed as asked, but there is a reason not to trust it."""


class Cancelled(Exception):
    """A `progress` function returned False."""


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """For our own trial runs. Unlike a warnings filter, it leaves other threads alone."""
    token = _silenced.set(True)
    try:
        yield
    finally:
        _silenced.reset(token)


@contextlib.contextmanager
def recorded() -> Iterator[list[str]]:
    """Gives the messages that are warned of within it, for a result's notes."""
    messages: list[str] = []
    token = _record.set(messages)
    try:
        yield messages
    finally:
        _record.reset(token)


def warn(message: str, category: type[RestrapWarning] = ReliabilityWarning) -> None:
    """Warns from the line that called into this package."""
    if _silenced.get():
        return
    if (messages := _record.get()) is not None:
        messages.append(message)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("restrap."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
