from ._types import Floats, Ints

def feature_sums(
    columns: Floats,
    weights: Floats | None,
    scales: Floats,
    shifts: Floats,
    factors: Ints,
    out: Floats,
) -> None: ...
def count_indices(indices: Ints, out: Floats) -> None: ...
