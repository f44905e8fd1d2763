"""What all plots share: their axes, their colours, and users' text."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from .._base.extras import require
from .._base.types import Axes, Floats
from .._results.interval import Interval
from .._results.report.naming import one_line

# From the style's own cycle, so that a dark or a house style carries over.
MAIN, ACCENT, MUTED = "C0", "C1", "0.55"
_LITERAL: dict[str, Any] = {"parse_math": True, "usetex": False}  # under which \$ is drawn as $


def check_axes(ax: Axes | None) -> None:
    """Before any long work, and without opening a figure that an error would leave behind."""
    kind = require("matplotlib.axes", "plot", "plotting").Axes
    if ax is not None and not isinstance(ax, kind):
        raise TypeError(
            f"ax must be one matplotlib Axes, such as axes[0]; got a {type(ax).__name__}"
        )


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot", "plotting")
    made: Axes = pyplot.subplots(figsize=size, layout="constrained")[1]
    made.spines[["top", "right"]].set_visible(False)
    return made


def ink() -> Any:
    return require("matplotlib", "plot", "plotting").rcParams["text.color"]


def padded_range(values: Floats, share: float) -> tuple[float, float]:
    """Just past the finite values on both sides, even if they are all equal."""
    finite = values[np.isfinite(values)]
    margin = share * (np.ptp(finite) or abs(finite[0]) or 1)
    return finite.min() - margin, finite.max() + margin


def _escaped(label: object, longest: int) -> str:
    """Unlike parse_math=False, this survives when matplotlib makes its ticks again."""
    return one_line(label, longest).replace("$", r"\$")


def label_axes(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(_escaped(x, 80), **_LITERAL)
    ax.set_ylabel(_escaped(y, 80), **_LITERAL)


def label_rows(ax: Axes, heights: Iterable[float], labels: Iterable[object]) -> None:
    ax.set_yticks(list(heights), [_escaped(label, 40) for label in labels], **_LITERAL)
    ax.tick_params(axis="y", length=0)


def legend(ax: Axes, corner: Literal["upper left", "upper right", "best"]) -> None:
    ax.legend(frameon=False, fontsize="small", loc=corner)


def interval_name(interval: Interval, method: str) -> str:
    sided = "" if interval.alternative == "two-sided" else " one-sided"
    sided += " simultaneous" * interval.simultaneous
    return f"{100 * interval.confidence_level:.10g}%{sided} interval ({method})"
