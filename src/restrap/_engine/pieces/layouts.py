"""That pieces of the same data have the same columns."""

import math
from collections.abc import Sequence
from typing import Any


def check_same_layout(layouts: Sequence[Any], expected: Sequence[Any], who: str) -> None:
    if list(layouts) != list(expected):
        raise ValueError(
            f"{who} has other columns than what came before: {_describe(layouts)}, and not "
            f"{_describe(expected)}"
        )


def _describe(layouts: Sequence[Any]) -> str:
    arrays = (array for layout in layouts for array in layout or ())
    words = (
        f"the columns {names}" if names else f"rows of shape {shape}" if shape else "a vector"
        for shape, names in arrays
    )
    return " with ".join(words) + (f" in {len(layouts)} samples" if len(layouts) > 1 else "")


def width_of(layout: Sequence[Any]) -> int:
    return sum(math.prod(shape) for shape, _ in layout)
