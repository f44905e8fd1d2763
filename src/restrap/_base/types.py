"""Type aliases."""

from typing import TypeAlias

from .._core._types import Bools, Floats, Ints, Key

Arrays: TypeAlias = tuple[Floats, ...]
Value: TypeAlias = float | Floats

__all__ = ["Arrays", "Bools", "Floats", "Ints", "Key", "Value"]
