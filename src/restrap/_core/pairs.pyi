from ._types import Ints, Key

def count_pairs(
    keys: tuple[Key, Key],
    start: int,
    few_rows: int,
    many_rows: int,
    totals: Ints,
    cuts: Ints,
    rows: Ints,
    out: Ints,
) -> None: ...
