"""The default 95% interval on tail quantiles, rare events and small designs, beside a specialist's.

Exits with 1 if the default misses its target.
"""

import argparse
import re
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from coverage_hard_cells import FRESH, TUNING

import restrap as rs

CELLS = TUNING + FRESH
RESAMPLES = 1999
MOST_DISTANCE, LEAST_COVERAGE = 0.02, 0.91


def run_cell(trials, index):
    """Our coverage and median width, then the specialist's."""
    warnings.simplefilter("ignore")
    cell, seen = CELLS[index], []

    def simulate(rng):
        seen.append(cell.simulate(rng))
        return seen[-1]

    options = {"scheme": cell.scheme, "paired": cell.paired, "n_resamples": RESAMPLES}
    ours = rs.coverage(simulate, cell.truth, cell.statistic, n_trials=trials, rng=index, **options)
    if cell.specialist is None:
        return ours.coverage, ours.median_width, np.nan, np.nan
    low, high = np.transpose([cell.specialist(*data) for data in seen])
    theirs = np.mean((low <= cell.truth) & (cell.truth <= high))
    return ours.coverage, ours.median_width, theirs, np.median(high - low)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("match", nargs="?", default="", help="only kinds or cells that match this")
    parser.add_argument("--trials", type=int, default=2000)
    options = parser.parse_args()
    chosen = [i for i, x in enumerate(CELLS) if re.search(options.match, f"{x.kind} {x.name}")]
    print("| Problem | Default | Specialist | Width over the specialist's |\n|---|---|---|---|")
    found = {}
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(run_cell, options.trials), chosen)
        for i, (ours, width, theirs, their_width) in zip(chosen, results, strict=True):
            found[i] = ours, theirs, width / their_width
            beside = " | " if np.isnan(theirs) else f"{theirs:.3f} | {found[i][2]:.2f}"
            print(f"| {CELLS[i].name} | {ours:.3f} | {beside} |", flush=True)
    parts = {CELLS[i].kind: [j for j in chosen if CELLS[j].kind == CELLS[i].kind] for i in chosen}
    parts["tuning"] = [i for i in chosen if i < len(TUNING)]
    parts["fresh"] = [i for i in chosen if i >= len(TUNING)]
    print("\n| Cells | Mean distance from 95% | Least | Specialist's distance | Least | Width |")
    print("|---" * 6 + "|")
    for name, part in {**parts, "all": chosen}.items():
        if part:
            ours, theirs, widths = np.transpose([found[i] for i in part])
            theirs, widths = theirs[~np.isnan(theirs)], widths[~np.isnan(theirs)]
            cells = [
                f"{f:.3f}" for x in (ours, theirs) if len(x) for f in (abs(x - 0.95).mean(), min(x))
            ]
            cells += [f"{np.median(widths):.2f}"] if len(widths) else [""] * 3
            print(f"| {name} ({len(part)}) | {' | '.join(cells)} |")
    ours = np.array([each[0] for each in found.values()])
    if abs(ours - 0.95).mean() > MOST_DISTANCE or ours.min() < LEAST_COVERAGE:
        sys.exit("\nA target was missed.")


if __name__ == "__main__":
    main()
