"""How often nominal 95% intervals cover: our default beside SciPy's, on the same data sets.

Exits with 1 if the default misses its target, or Kuan's published row is not reproduced.
"""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from coverage_cells import FRESH, TUNING
from scipy import stats

import restrap as rs

CELLS = TUNING + FRESH
RESAMPLES = 1999
MOST_DISTANCE, MOST_WIDTH = 0.02, 1.8
MOST_WIDTH_OF_A_SPREAD = 2.7  # whose upper end must reach further to cover on skewed data
KUAN = {10: 0.907, 20: 0.919, 50: 0.928, 100: 0.935}


def run_cell(trials, as_function, index):
    """Coverage and median width of our default, then of SciPy's."""
    warnings.simplefilter("ignore")
    cell, seen = CELLS[index], []

    def simulate(rng):
        seen.append(cell.simulate(rng))
        return seen[-1]

    statistic = rs.stats.vectorized(cell.twin) if as_function else cell.statistic
    options = {"paired": cell.paired, "n_resamples": RESAMPLES}
    ours = rs.coverage(simulate, cell.truth, statistic, n_trials=trials, rng=index, **options)
    rng = np.random.default_rng(index)
    low, high = np.transpose(
        [stats.bootstrap(data, cell.twin, rng=rng, **options).confidence_interval for data in seen]
    )
    # SciPy's NaN counts as not covering, and is left out of its width.
    theirs = np.mean((low <= cell.truth) & (cell.truth <= high))
    return ours.coverage, ours.median_width / np.nanmedian(high - low), theirs


def kuan(trials):
    print("\n| Studentized, lognormal mean | Ours | Kuan |\n|---|---|---|")
    worst = 0
    for n, published in KUAN.items():
        found = rs.coverage(
            lambda rng, n=n: rng.lognormal(size=n),
            np.exp(0.5),
            "mean",
            method="studentized",
            n_trials=5 * trials,
            n_resamples=999,
            rng=n,
        ).coverage
        print(f"| n = {n} | {found:.3f} | {published} |")
        worst = max(worst, abs(found - published))
    return worst <= 0.015


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--as-function", action="store_true", help="hide which statistic it is")
    options = parser.parse_args()
    print(
        "| Statistic, data, n | Default | SciPy's default | Width over SciPy's |\n|---|---|---|---|"
    )
    rows = []
    with ProcessPoolExecutor() as pool:
        results = pool.map(
            partial(run_cell, options.trials, options.as_function), range(len(CELLS))
        )
        for cell, (ours, width, theirs) in zip(CELLS, results, strict=True):
            print(f"| {cell.name} | {ours:.3f} | {theirs:.3f} | {width:.2f} |", flush=True)
            rows.append((abs(ours - 0.95), abs(theirs - 0.95), width))
    rows = np.array(rows)
    print("\n| Cells | Mean distance from 95% | SciPy's | Greatest width |\n|---|---|---|---|")
    for name, part in [
        ("all", rows),
        ("tuning", rows[: len(TUNING)]),
        ("fresh", rows[len(TUNING) :]),
    ]:
        ours, theirs, _ = part.mean(axis=0)
        print(f"| {name} {len(part)} | {ours:.4f} | {theirs:.4f} | {part[:, 2].max():.2f} |")
    if options.as_function:
        return
    widest = [
        MOST_WIDTH_OF_A_SPREAD if x.statistic in ("var", "std") else MOST_WIDTH for x in CELLS
    ]
    met = rows[:, 0].mean() <= MOST_DISTANCE and (rows[:, 2] <= widest).all()
    if not (kuan(options.trials) and met):
        sys.exit("\nA target was missed.")


if __name__ == "__main__":
    main()
