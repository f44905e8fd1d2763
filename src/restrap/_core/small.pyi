from ._types import Floats, Ints, Key

def most_rows() -> int: ...
def gathered_sums(
    key: Key,
    start: int,
    draws: int,
    columns: Floats,
    scales: Floats,
    shifts: Floats,
    factors: Ints,
    out: Floats,
) -> None: ...
