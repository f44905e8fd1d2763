"""Type aliases."""

from typing import TYPE_CHECKING, Any, TypeAlias

from .._core._types import Bools, Floats, Ints, Key

Arrays: TypeAlias = tuple[Floats, ...]
Value: TypeAlias = float | Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:  # matplotlib is an extra, and slow to import
    Axes = Any

__all__ = ["Arrays", "Axes", "Bools", "Floats", "Ints", "Key", "Value"]
