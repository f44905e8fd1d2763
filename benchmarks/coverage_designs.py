"""Coverage of the default 95% interval under weights, surveys, and nested and crossed factors.

Exits with 1 if a cell covers less than 0.92.
"""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import restrap as rs

LEAST_COVERAGE = 0.92


def survey(rng, strata, units, rows=8):
    """Values with mean 10 and median 10, weights that ignore them, strata, and units."""
    homes = np.arange(strata).repeat(units * rows)
    psu = np.arange(strata * units).repeat(rows)
    values = 10 + 0.6 * rng.normal(size=strata * units)[psu] + rng.normal(size=len(psu))
    return values, rng.lognormal(0, 0.6, len(psu)), homes, psu


def by_rao_wu(strata, units, statistic, truth=10, change=lambda values: values):
    def simulate(rng):
        values, weights, homes, psu = survey(rng, strata, units)
        return change(values), statistic, {"weights": weights, "scheme": rs.Survey(homes, psu)}

    return simulate, truth


def by_jackknife_weights(statistic):
    def simulate(rng):
        values, weights, _, psu = survey(rng, 1, 12)
        table = weights[:, np.newaxis] * (psu[:, np.newaxis] != np.arange(12)) * 12 / 11
        return (
            values,
            statistic,
            {"weights": weights, "scheme": rs.ReplicateWeights(table, 11 / 12)},
        )

    return simulate, 10


def by_factors(scheme, first, second, spreads, statistic="mean"):
    a, b = (each.ravel() for each in np.indices((first, second)))
    inner = b if scheme is rs.Crossed else np.arange(len(b))

    def simulate(rng):
        effects = rng.normal(size=first)[a], rng.normal(size=len(b))[inner], rng.normal(size=len(b))
        return np.dot(spreads, effects), statistic, {"scheme": scheme(a, b)}

    return simulate, 0


def by_weights(statistic, truth):
    def simulate(rng):
        return rng.exponential(size=80), statistic, {"weights": rng.lognormal(size=80)}

    return simulate, truth


CELLS = {
    "lognormal weights, mean of 80 exponentials": by_weights("mean", 1),
    "lognormal weights, median of 80 exponentials": by_weights("median", np.log(2)),
    "`Survey`, 15 strata of 2 units, mean": by_rao_wu(15, 2, "mean"),
    "`Survey`, 15 strata of 2 units, median": by_rao_wu(15, 2, "median"),
    "`Survey`, 15 strata of 2 units, a rate of 0.04": by_rao_wu(
        15, 2, "mean", stats.norm.sf(2 / 1.36**0.5), lambda values: values > 12
    ),
    "`Survey`, 3 strata of 4 units, mean": by_rao_wu(3, 4, "mean"),
    "`ReplicateWeights`, a jackknife of 12 units, mean": by_jackknife_weights("mean"),
    "`ReplicateWeights`, a jackknife of 12 units, median": by_jackknife_weights("median"),
    "`Nested`, 6 units of 10, mean": by_factors(rs.Nested, 6, 10, (1, 1, 0)),
    "`Nested`, 20 units of 5, median": by_factors(rs.Nested, 20, 5, (0.5, 1, 0), "median"),
    "`Crossed`, 10 by 15, mean": by_factors(rs.Crossed, 10, 15, (1, 0.7, 1)),
    "`Crossed`, 30 by 8, median": by_factors(rs.Crossed, 30, 8, (0.5, 1, 1), "median"),
}


def run_cell(trials, name):
    warnings.simplefilter("ignore")
    (simulate, truth), rng, covered = CELLS[name], np.random.default_rng(0), 0
    for _ in range(trials):
        data, statistic, options = simulate(rng)
        low, high = rs.bootstrap(data, statistic, n_resamples=999, rng=rng, **options).interval()
        covered += low <= truth <= high
    return covered / trials


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(partial(run_cell, parser.parse_args().trials), CELLS))
    print("| Design and statistic | Default |\n|---|---|")
    for name, coverage in zip(CELLS, found, strict=True):
        print(f"| {name} | {coverage:.3f} |")
    if min(found) < LEAST_COVERAGE:
        sys.exit("\nA target was missed.")
