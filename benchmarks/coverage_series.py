"""Coverage of nominal 95% intervals for time series, and for a maximum. Exits with 1 on a miss."""

import argparse
import sys
import warnings

import numpy as np
from arch.bootstrap import StationaryBootstrap, optimal_block_length
from scipy.signal import lfilter

import restrap as rs

N, RESAMPLES = 200, 999
# Kuan (2011), Lecture on Bootstrap: by rho, then by the chance of continuing a block.
CONTINUING = [0, 0.5, 0.7, 0.9, 0.95]
KUAN = {
    0: [0.9514, 0.9414, 0.9466, 0.9284, 0.8982],
    0.3: [0.8494, 0.8944, 0.9178, 0.9150, 0.8822],
    0.6: [0.6726, 0.8100, 0.8502, 0.8690, 0.8822],
    0.9: [0.3460, 0.5314, 0.6214, 0.7562, 0.7742],
}


def ar1(rho):
    return lambda rng: lfilter([1], [1, -rho], rng.normal(size=N + 200))[200:]


def covers(trials, simulate, truth, statistic, **options):
    options = {"n_trials": trials, "n_resamples": RESAMPLES, "rng": 1, **options}
    return rs.coverage(simulate, truth, statistic, **options).coverage


def table(*heads):
    print("\n| " + " | ".join(heads) + " |\n" + "|---" * len(heads) + "|")


def row(name, *cells):
    texts = [cell if isinstance(cell, str) else f"{cell:.3f}" for cell in cells]
    print(f"| {name} | " + " | ".join(texts) + " |", flush=True)


def kuans_table(trials):
    table("rho", *(f"length {1 / (1 - q):.3g}" for q in CONTINUING))
    worst = 0
    for rho, published in KUAN.items():
        schemes = (rs.Stationary(1 / (1 - q)) for q in CONTINUING)
        found = [covers(3 * trials, ar1(rho), 0, "mean", scheme=s, method="basic") for s in schemes]
        row(rho, *(f"{a:.3f} ({b:.3f})" for a, b in zip(found, published, strict=True)))
        worst = max(worst, np.abs(np.subtract(found, published)).max())
    return worst <= 0.03


def arch_covers(x, seed):
    length = optimal_block_length(x)["stationary"].iloc[0]
    low, high = StationaryBootstrap(max(length, 1), x, seed=seed).conf_int(np.mean).ravel()
    return low <= 0 <= high


def defaults(trials):
    table("rho", "`Stationary()`", "arch", "`CircularBlock()`", "`Sieve()`")
    closer = []
    for rho in KUAN:
        seen = []

        def simulate(rng, rho=rho, seen=seen):
            seen.append(ar1(rho)(rng))
            return seen[-1]

        ours = covers(trials, simulate, 0, "mean", scheme=rs.Stationary(), n_resamples=9999)
        theirs = np.mean([arch_covers(x, seed) for seed, x in enumerate(seen)])
        others = (rs.CircularBlock(), rs.Sieve())
        row(rho, ours, theirs, *(covers(trials, ar1(rho), 0, "mean", scheme=s) for s in others))
        closer.append(rho == 0 or abs(ours - 0.95) < abs(theirs - 0.95))
    return all(closer)


def coefficient(trials):
    table("AR(1) coefficient of 0.6", "Coverage")
    for name, scheme, tuples in [
        ("`Stationary()`", rs.Stationary(), False),
        ("`Stationary()`, `tuples=True`", rs.Stationary(), True),
        ("`Sieve()`", rs.Sieve(), False),
        ("`FrequencyDomain()`", rs.FrequencyDomain(), False),
        ("`Subsample(blocks=True)`", rs.Subsample(blocks=True), False),
    ]:
        row(name, covers(trials, ar1(0.6), 0.6, rs.stats.ar(1, tuples=tuples), scheme=scheme))


def maximum(trials):
    table("Maximum of 1,000 uniforms", "Coverage")
    found = {}
    for name, options in {
        "ordinary, percentile": {"method": "percentile"},
        "ordinary, basic": {"method": "basic"},
        "`Subsample(rate=1)`": {"scheme": rs.Subsample(rate=1)},
        '`Subsample(rate="estimate")`': {"scheme": rs.Subsample(rate="estimate")},
    }.items():
        found[name] = covers(trials, lambda rng: rng.random(1000), 1, "max", **options)
        row(name, found[name])
    fails = found["ordinary, basic"] < 0.95 - 4 * np.sqrt(0.95 * 0.05 / trials)
    return fails and abs(found["`Subsample(rate=1)`"] - 0.95) < 0.03


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1500)
    trials = parser.parse_args().trials
    warnings.simplefilter("ignore")
    met = [kuans_table(trials), defaults(trials), maximum(trials)]
    coefficient(trials)
    if not all(met):
        sys.exit("\nA target was missed.")
