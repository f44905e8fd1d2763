"""How many resamples to draw, and how to go about it."""

from dataclasses import dataclass
from typing import Any

from .._base.contracts import Statistic
from .execution.progress import Progress


@dataclass(frozen=True)
class Options:
    count: int = 9999
    rule: str | None = None  # "auto" or "exact", in place of the count
    std_error: Statistic | None = None
    workers: int | None = None
    strict: bool = False  # whether the first failure ends the call
    progress: Progress = None
    executor: Any = None
