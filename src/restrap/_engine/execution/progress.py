"""Progress bars and callbacks."""

import importlib.util
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..._base.extras import require
from ..._base.warnings import Cancelled

Progress: TypeAlias = bool | Callable[[int, int], object] | None
Report: TypeAlias = Callable[[int], None]  # takes how many are done
_PATIENCE = 2.0  # seconds before a bar that nobody asked for


def read_progress(progress: Progress) -> Progress:
    if progress is True:
        require("tqdm", "progress", "progress=True")
    elif not (progress is None or progress is False or callable(progress)):
        raise TypeError(
            f"progress must be True, False, None or a function of (done, total); got {progress!r}"
        )
    return progress


class Reporter:
    """A context manager that gives a `Report`."""

    def __init__(self, progress: Progress, total: int, unit: str = "resample") -> None:
        self.progress, self.total, self.unit = progress, total, unit
        self.patient_until, self.bar = time.monotonic() + _PATIENCE, None

    def __enter__(self) -> Report:
        return self._report

    def __exit__(self, *exception: object) -> None:
        if self.bar is not None:
            self.bar.close()

    def _report(self, done: int) -> None:
        if callable(self.progress):
            answer = self.progress(done, self.total)
            if answer is False or answer is np.False_:
                raise Cancelled(f"the progress function returned False at {done} of {self.total}")
        elif self.bar is not None:
            self.bar.update(done - self.bar.n)
        elif self.progress:
            self.bar = self._open(done)
        elif self.progress is None and done < self.total and time.monotonic() > self.patient_until:
            self.progress = False
            if _someone_is_watching() and importlib.util.find_spec("tqdm"):
                self.bar = self._open(done)

    def _open(self, done: int) -> Any:
        tqdm = require("tqdm.std", "progress", "a bar")
        # tqdm's monitor is a thread that would outlive the call. Its default lock would fix the
        # start method of multiprocessing, so take only the part that is for threads.
        settings = {"monitor_interval": 0, "_lock": tqdm.TqdmDefaultWriteLock.th_lock}
        bar = type("Bar", (tqdm.tqdm,), settings)
        return bar(total=self.total, initial=done, unit=self.unit, leave=bool(self.progress))


def _someone_is_watching() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    terminal = getattr(sys.stderr, "isatty", bool)()
    in_front = threading.current_thread() is threading.main_thread()
    return in_front and (terminal or hasattr(shell, "kernel"))
