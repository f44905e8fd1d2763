from ._types import Floats, Ints, Key

def fill_counts(key: Key, start: int, kind: int, draws: int, out: Floats) -> None: ...
def feature_sums(
    key: Key,
    start: int,
    kind: int,
    draws: int,
    columns: Floats,
    repeats: Ints,
    scales: Floats,
    shifts: Floats,
    factors: Ints,
    out: Floats,
) -> None: ...
