"""Lets a long kernel hear that its call is over, as after Ctrl-C on another thread."""

import contextvars
from collections.abc import Sized

# Not empty once the call that this thread works for has failed.
failures: contextvars.ContextVar[Sized] = contextvars.ContextVar("failures", default=())


class Abandoned(BaseException):
    """Ends a chunk whose result nobody will use."""


def checkpoint() -> None:
    """Running any Python code also lets the main thread handle its signals."""
    if failures.get():
        raise Abandoned
