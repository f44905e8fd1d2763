from collections.abc import Callable

from ._types import Floats, Ints, Key

def fill_counts(
    key: Key, start: int, kind: int, draws: int, out: Floats, totals: Ints | None = None
) -> None: ...
def replicates_at_a_time(features: int) -> int: ...
def feature_sums(
    key: Key,
    start: int,
    kind: int,
    draws: int,
    totals: Ints | None,
    columns: Floats,
    repeats: Ints,
    scales: Floats,
    shifts: Floats,
    factors: Ints,
    skipped: int,
    out: Floats,
    checkpoint: Callable[[], None],
) -> None: ...
