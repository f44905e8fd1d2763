from ._types import Floats, Ints

def refit(
    family: int,
    table: Floats,
    codes: Ints,
    levels: int,
    clusters: Ints | None,
    units: int,
    counts: Floats,
    moves: Floats,
    covariances: Floats | None,
    predictor: Floats | None,
) -> None: ...
