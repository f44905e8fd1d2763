"""A confidence interval, and how one is read off a run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arguments import check_choice
from .._base.problems import FallbackWarning, ReliabilityWarning, RestrapWarning, warn
from .._base.types import Floats, Value
from .._intervals import METHODS
from .._intervals.evidence import Curve, Limit
from .._intervals.inversion import inside_unit, invert
from .._intervals.scales import Scale
from . import cautions
from .component import Component
from .run import Run


class Ends(NamedTuple):
    low: Value
    high: Value


@dataclass(frozen=True, eq=False)
class Interval:
    """A confidence interval. It unpacks as `low, high`.

    Attributes
    ----------
    low, high
        Numbers, or arrays shaped like the estimate.
    method
        The method really used, after any choice or fallback. Where components differ, their
        methods are joined by commas.
    mc_error
        The standard deviation of each end from seed to seed, as `(low, high)`. It is 0 when all
        resamples are listed, leaving aside the noise of any inner ones.
    notes
        What a reader of this interval should know, including everything that was warned of.
    """

    low: Value
    high: Value
    method: str
    confidence_level: float
    alternative: str
    mc_error: Ends
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Value]:
        return iter((self.low, self.high))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> Value:
        return (self.low, self.high)[index]

    def __eq__(self, other: object) -> bool:
        """Equal to any interval or pair with the same ends."""
        if not isinstance(other, Interval | tuple):
            return NotImplemented
        return np.array_equal(np.asarray(self), np.asarray(other))

    def __repr__(self) -> str:
        notes = f", notes={self.notes!r}" if self.notes else ""
        return f"Interval(low={self.low!r}, high={self.high!r}, method={self.method!r}{notes})"


def shaped(flat: Floats | Sequence[float], shape: tuple[int, ...]) -> Value:
    """As the user sees it: a float, or a read-only array of the statistic's shape."""
    if not shape:
        return float(flat[0])
    array = np.array(flat, float).reshape(shape)
    array.flags.writeable = False
    return array


def shaped_rows(rows: Floats, shape: tuple[int, ...]) -> Floats:
    """From (row, component), as a read-only view."""
    view = rows.reshape(-1, *shape)
    view.flags.writeable = False
    return view


def tail_probability(level: float, alternative: str) -> float:
    # 1 - 0.9 is a hair under 0.1, and then p = 0.1 would not sit exactly on the edge.
    return inside_unit(round(1 - level, 15) / (2 if alternative == "two-sided" else 1))


def check_method(run: Run, method: str) -> str:
    method, valid = check_choice(method, "method", METHODS), run.design.methods
    if valid is not None and method not in ("auto", *valid):
        scheme = ", ".join(dict.fromkeys(type(each).__name__ for each in run.schemes))
        raise ValueError(
            f"the {method} interval is not valid under this {scheme} scheme; use one of: "
            f"auto, {', '.join(valid)}"
        )
    run.check_enough_survive()
    return method


class Remarks:
    """Gathers notes over components, so that each is said once."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.components: dict[tuple[str, type[RestrapWarning] | None], list[int]] = {}

    def add(self, index: int, texts: Sequence[str], category: type[RestrapWarning] | None) -> None:
        for text in dict.fromkeys(texts):
            self.components.setdefault((text, category), []).append(index)

    def deliver(self) -> tuple[str, ...]:
        """Warns of those that call for it, and returns all."""
        run = self.run
        notes = [text for text in (run.failure, *run.standing_cautions) if text]
        for (text, category), indices in self.components.items():
            if len(indices) < run.estimate.size:
                names = [run.traits.names[i] if run.traits.names else str(i) for i in indices[:5]]
                more = f" and {len(indices) - 5} more" if len(indices) > 5 else ""
                text = f"Component {', '.join(names)}{more}: {text}"
            notes.append(text)
            if category is not None:
                warn(text, category)
        return tuple(notes)


def curves(
    run: Run, method: str, scale: Scale, inner: int | None, remarks: Remarks
) -> Iterator[Curve]:
    for index in range(run.estimate.size):
        curve, fallbacks, doubts = Component(run, index, inner).curve(method, scale)
        remarks.add(index, fallbacks, FallbackWarning)
        remarks.add(index, doubts, ReliabilityWarning)
        remarks.add(index, curve.notes, None)
        yield curve


def read_interval(
    run: Run, method: str, level: float, alternative: str, scale: Scale, inner: int | None
) -> Interval:
    method = check_method(run, method)
    tail = tail_probability(level, alternative)
    remarks, used, rows = Remarks(run), [], []
    for index, curve in enumerate(curves(run, method, scale, inner, remarks)):
        least, greatest = curve.bounds
        low = Limit(least, 0.0) if alternative == "less" else curve.limit(inside_unit(tail))
        high = (
            Limit(greatest, 0.0) if alternative == "greater" else curve.limit(inside_unit(1 - tail))
        )
        doubts = [low.warning, high.warning, _too_few(min(low.tail, high.tail), tail, run)]
        if high.value - low.value <= run.tolerance[index] < run.standard_error[index]:
            doubts.append(cautions.NO_WIDTH)
        remarks.add(index, [text for text in doubts if text], ReliabilityWarning)
        used.append(curve.method)
        rows.append((low.value, high.value, low.mc_error, high.mc_error))
    lows, highs, *errors = (shaped(column, run.shape) for column in zip(*rows, strict=True))
    methods = ", ".join(dict.fromkeys(used))
    return Interval(lows, highs, methods, level, alternative, Ends(*errors), remarks.deliver())


def read_pvalue(
    run: Run, nulls: Floats, method: str, alternative: str, scale: Scale, inner: int | None
) -> Value:
    method, remarks, pvalues = check_method(run, method), Remarks(run), []
    for index, curve in enumerate(curves(run, method, scale, inner, remarks)):
        # Replicates cannot show a tail smaller than one of themselves.
        least = (
            0
            if curve.method == "normal" or run.probabilities is not None
            else 1 / (len(run.values) + 1)
        )
        pvalues.append(invert(curve, nulls[index], run.tolerance[index], alternative, least))
    remarks.deliver()
    return shaped(pvalues, run.shape)


def _too_few(used: float, nominal: float, run: Run) -> str | None:
    """A tail of probability p holds a replicate only if there are at least 1 / p - 1."""
    count = len(run.values)
    if used * (count + 1) >= 1 - 1e-9:
        return None
    if nominal * (count + 1) < 1 - 1e-9:
        needed = math.ceil(1 / nominal - 1 - 1e-6)
        return (
            f"{count} resamples are too few for this level: it needs at least {needed}, and "
            f"{10 * (needed + 1) - 1} or more for steady ends."
        )
    return (
        f"An end rests on the most extreme of the {count} replicates; use more resamples, or "
        "another method."
    )
