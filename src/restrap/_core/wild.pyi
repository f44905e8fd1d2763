from collections.abc import Callable

from ._types import Floats, Key

def band() -> int: ...
def fill_weights(
    key: Key, start: int, patterns: Floats, chance: float, listed: bool, out: Floats
) -> None: ...
def add_sums(
    key: Key,
    start: int,
    patterns: Floats,
    chance: float,
    listed: bool,
    bands: Floats,
    out: Floats,
    checkpoint: Callable[[], None],
) -> None: ...
