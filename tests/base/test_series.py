import numpy as np
import pytest

from restrap._base.data.series import autocovariances


@pytest.mark.parametrize(
    ("n", "lags"),
    [(40, 3), (40, 39), (2**15, 20), (2**15 + 1, 20), (2**16 + 7, 50), (70_000, 4200)],
)
def test_autocovariances_are_the_sums_of_products(n, lags):
    series = np.random.default_rng(0).normal(size=(2, n))
    some = sorted({0, 1, lags // 2, lags})
    wanted = [[x[k:] @ x[: n - k] / n for k in some] for x in series]
    np.testing.assert_allclose(autocovariances(series, lags)[:, some], wanted, rtol=0, atol=1e-13)
