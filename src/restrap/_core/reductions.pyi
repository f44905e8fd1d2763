from ._types import Floats

def column_ranges(table: Floats) -> list[tuple[float, float]]: ...
def standardise(columns: Floats, keep_zero: bool, out: Floats) -> None: ...
def delta_errors(
    gradient: Floats,
    means: Floats,
    covariance: Floats,
    size: float,
    cancellation: float,
    out: Floats,
) -> None: ...
def describe(values: Floats, centres: Floats, out: Floats) -> None: ...
def add_power_sums(
    changes: Floats,
    sizes: Floats | None,
    repeats: Floats | None,
    n: float,
    units: Floats,
    sums: Floats,
) -> None: ...
def skewness_over_six(sums: Floats) -> list[float]: ...
