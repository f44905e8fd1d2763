from ._types import Ints, Key

def fill_ranks(
    key: Key, start: int, n: int, draws: int, replace: bool, ranks: Ints, out: Ints
) -> None: ...
