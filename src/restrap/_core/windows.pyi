from ._types import Floats, Ints

def add_sums(counts: Floats, table: Floats, out: Floats) -> None: ...
def quantiles(
    values: Floats,
    units: Ints,
    masses: Floats,
    counts: Floats,
    rows: Floats,
    mass: Floats,
    below: Floats,
    level: float,
    nearest: bool,
    out: Floats,
) -> None: ...
def excesses(
    values: Floats,
    units: Ints,
    masses: Floats,
    counts: Floats,
    below: Floats,
    cuts: Floats,
    out: Floats,
) -> None: ...
