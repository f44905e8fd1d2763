from collections.abc import Callable

from ._types import Floats

def collapse(columns: Floats, allocate: Callable[[int], Floats]) -> list[int]: ...
