from ._types import Floats, Key

def autoregress(
    key: Key,
    start: int,
    coefficients: Floats,
    first: Floats,
    residuals: Floats,
    burn_in: int,
    n: int,
    as_sums: bool,
    out: Floats,
) -> None: ...
def lagged_products(series: Floats, out: Floats) -> None: ...
