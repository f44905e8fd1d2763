"""What weights, counts, surveys and gaps cost, each beside the job that it should resemble.

Exits with 1 if a row misses its target.
"""

import sys
import warnings
from functools import partial

import numpy as np
from scale import best
from scipy import stats

import restrap as rs

RNG = np.random.default_rng(0)


def ours(data, statistic="mean", **options):
    return lambda: rs.bootstrap(data, statistic, rng=1, workers=2, **options).interval()


def weighted_mean():
    x, weights = RNG.lognormal(size=(2, 10**5))
    return best(ours(x, weights=weights), ours(x), turns=5)


def many_counts():
    x, counts = RNG.lognormal(size=1000), RNG.multinomial(10**9, RNG.dirichlet(np.ones(1000)))
    return best(
        ours(x, counts=counts), lambda: RNG.binomial(10**9, counts / 1e9, (9999, 1000)), turns=3
    )


def survey():
    def of_rows(n):
        psu, (x, weights) = np.arange(n) % 2000, RNG.lognormal(size=(2, n))
        return ours(x, weights=weights, scheme=rs.Survey(psu // 2, psu))

    return best(of_rows(10**6), of_rows(10**4), turns=3)


def grid_with_gaps(resamples):
    grid = RNG.normal(size=(120, 100, 100))
    grid[RNG.random(grid.shape) < 0.1] = np.nan
    return best(
        ours(grid, nan_policy="per_column", n_resamples=resamples),
        lambda: stats.bootstrap((grid,), np.nanmean, n_resamples=resamples, batch=8, rng=1),
        turns=1,
    )


ROWS = [
    ("a weighted mean of 10^5 rows", "a plain mean", weighted_mean, 2),
    ("counts of 10^9 over 1,000 rows", "NumPy's 1,000 binomials a resample", many_counts, 1),
    ("a survey of 10^6 rows in 2,000 units", "10^4 rows in as many units", survey, 10),
    ("a 120 x 100 x 100 grid with gaps", "SciPy's `nanmean`", partial(grid_with_gaps, 9999), 0.2),
    ("the same with 999 resamples", "SciPy's `nanmean`", partial(grid_with_gaps, 999), 0.2),
]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Job | Time | Beside | Ratio of times | At most |\n|---|---|---|---|---|")
    missed = []
    for name, beside, measure, most in ROWS:
        own, other = measure()
        print(
            f"| {name} | {own * 1e3:,.0f} ms | {beside} | {own / other:.2f} | {most} |", flush=True
        )
        missed += [name] * bool(own / other > most)
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))
