"""Puts chunks of replicates together, from any thread."""

import threading

import numpy as np

from ..._base.contracts import Draws, Estimator
from ..._base.limits import check_room
from ..._base.types import Floats


class Collector:
    def __init__(self, estimator: Estimator, start: int, stop: int, strict: bool) -> None:
        check_room(stop, estimator.estimate.size)
        self.estimator, self.start, self.strict = estimator, start, strict
        self.values = np.empty((stop - start, estimator.estimate.size))
        self.errors: Floats | None = None  # made when the first chunk turns out to have them
        self.exceptions: dict[int, Exception] = {}
        self.lock = threading.Lock()

    def keep(self, first: int, end: int, draws: Draws) -> None:
        if self.strict:
            self._refuse_failures(draws, first)
        rows = slice(first - self.start, end - self.start)
        self.values[rows] = draws.values
        if draws.exception is not None:
            self.exceptions[first] = draws.exception.with_traceback(None)
        if draws.errors is not None:
            with self.lock:
                if self.errors is None:
                    self.errors = np.empty_like(self.values)
            self.errors[rows] = draws.errors

    def draws(self) -> Draws:
        first = self.exceptions[min(self.exceptions)] if self.exceptions else None
        return Draws(self.values, self.errors, first)

    def _refuse_failures(self, draws: Draws, first: int) -> None:
        advice = "Pass on_failure='warn' to drop and count such resamples."
        if draws.exception is not None:
            draws.exception.add_note(f"The statistic raised this on a resample. {advice}")
            raise draws.exception
        failed = draws.failed
        if failed.any():
            raise ValueError(
                f"{self.estimator.traits.label} is undefined on resample "
                f"{first + failed.argmax()}: {self.estimator.undefined_when}. {advice}"
            )
