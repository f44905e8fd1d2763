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
def standardise(series: Floats) -> None: ...
def lag_correlations(series: Floats, lag: int, out: Floats) -> None: ...
def regress_on_lags(products: Floats, precision: float, out: Floats) -> None: ...
