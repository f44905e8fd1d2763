"""Shows that a change of the inside changes no number.

python benchmarks/same_bits.py before.json    # on the old code: saves a digest of each result
python benchmarks/same_bits.py before.json    # on the new: compares, and fails if any differs
"""

import hashlib
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import restrap as rs

RNG = np.random.default_rng(0)
N = 36
X, Y, Z = RNG.lognormal(size=(3, N))
LONG, WON = RNG.lognormal(size=1500), (X + Z > 2.5) * 1.0
CELLS, HALVES = np.minimum(np.arange(N) // 3, 9), np.arange(N) // 18
FEW = {"n_resamples": 120, "rng": 1}
METHODS = [
    "auto",
    "normal",
    "basic",
    "percentile",
    "bc",
    "bca",
    "studentized",
    "symmetric",
    "calibrated",
]
DIFFERENCE, LIFT = rs.stats.difference("mean"), rs.stats.relative_change("mean")
PAIRED = {"paired": True}
STATISTICS = {
    **{name: (X, name, {}) for name in ["mean", "sum", "var", "kurtosis", "median", "max", "mad"]},
    **{name: ((X, Y), name, {}) for name in ["corr", "ratio", "spearman"]},
    "rate": (WON, "mean", {}),
    "auc": ((WON, Y), "auc", {}),
    "table": (np.c_[X, WON], "mean", {}),
    "autocorr": (X, rs.stats.autocorr(), {}),
    "tuples": (X, rs.stats.ar(tuples=True), {}),
    "difference": ((X, Y), DIFFERENCE, {}),
    "paired lift": ((X, Y - 1), LIFT, PAIRED),
    "of means": ((X, Y), rs.stats.of_means(lambda m: m[..., 0] * m[..., 1]), {}),
    "function": (X, lambda v: v.std() / v.mean(), {}),
    "given errors": (X, lambda v: v.mean(), {"std_error": lambda v: v.std() / 6}),
    "failing": (X, lambda v: v.mean() if v[0] < 3 * X[0] + 2 else np.nan, {}),
    "of clusters": (X, lambda v, clusters=0: np.bincount(clusters + 0 * (v > 0), v).std(), {}),
    "rate of clusters": (WON, lambda v, clusters=0: v.mean(), {}),
    "vectorized": (X, rs.stats.vectorized(np.median), {}),
    "weighted": (X, rs.stats.weighted(lambda v, p: np.log(p @ v)), {}),
}
SCHEMES = [
    *(rs.IID(), rs.IID(20), rs.Stratified(HALVES), rs.Cluster(CELLS), rs.Cluster(CELLS, HALVES)),
    *(rs.Poisson(), rs.Balanced(), rs.Bayesian(), rs.Bayesian(approximate=True), rs.Smoothed()),
    *(rs.Parametric(stats.expon), rs.Subsample(), rs.Subsample(9, 1), rs.Subsample(9, blocks=True)),
    *(rs.Stationary(), rs.MovingBlock(4), rs.Sieve(), rs.FrequencyDomain()),
]


def streamed(statistic, data, keys=None):
    return rs.Stream(statistic, **FEW).update(data, keys=keys).result()


def on_dask(statistic):
    import dask.array

    return rs.bootstrap(dask.array.from_array(LONG, 400), statistic, **FEW)


def results():
    for name, (data, statistic, options) in STATISTICS.items():
        for scheme in SCHEMES:
            call = {"scheme": scheme, **options, **FEW}
            yield f"{name}, {scheme}", lambda a=(data, statistic), c=call: rs.bootstrap(*a, **c)
    for statistic in ("mean", "var", "median", np.ptp):
        name = getattr(statistic, "__name__", statistic)
        yield f"long {name}", lambda s=statistic: rs.bootstrap(LONG, s, **FEW)
        yield (
            f"exact {name}",
            lambda s=statistic: rs.bootstrap(X[:4], s, n_resamples="exact", rng=1),
        )
        yield (
            f"steady {name}",
            lambda s=statistic: rs.bootstrap(X, s, n_resamples="auto", rng=1).extend(1).replicates,
        )
        yield f"stream {name}", lambda s=statistic: streamed(s, LONG)
        yield f"keys {name}", lambda s=statistic: streamed(s, LONG, np.arange(1500) // 4)
        yield f"dask {name}", lambda s=statistic: on_dask(s)
        for size in (3, 9, 18):
            labels = np.arange(N) // size
            yield (
                f"groups of {size}, {name}",
                lambda s=statistic, g=labels: rs.bootstrap_by(X, g, s, **FEW),
            )
        for options in ({}, {"groups": CELLS}, {"delete": 9, **FEW}):
            yield (
                f"jackknife {name} {list(options)}",
                lambda s=statistic, o=options: rs.jackknife(X, s, **o),
            )
        yield f"influence {name}", lambda s=statistic: rs.influence(X, s)
        yield f"abc {name}", lambda s=statistic: tuple(rs.abc_interval(X, s))
        contrast = rs.stats.difference(statistic)
        for kind in ("independent", "paired"):
            yield (
                f"{kind} {name}",
                lambda s=contrast, k=kind: rs.permutation_test((X, Y), s, kind=k, **FEW),
            )
        for null in (0, "equal_means", "same_distribution"):
            yield (
                f"{null} {name}",
                lambda s=contrast, h=null: rs.bootstrap_test((X, Y), s, null=h, **FEW),
            )
    for method in ("pairs", "residual", "scaled", "wild"):
        for cluster in (None, CELLS):
            call = {"method": method, "cluster": cluster, **FEW}
            name = f"regression {method} {cluster is None}"
            yield name, lambda c=call: rs.regression(np.c_[X, Z], Y, **c)
            yield f"{name} test", lambda c=call: rs.regression(X, Y, **c).test(1)
            yield (
                f"{name} new",
                lambda c=call: tuple(rs.regression(X, Y, **c).prediction_interval([1, 2])),
            )
    for function in (np.mean, lambda v: v.std()):
        yield (
            f"compat {function.__name__}",
            lambda f=function: rs.compat.bootstrap((X,), f, **FEW).confidence_interval,
        )


def digest(compute):
    """Of its bits, or the kind of error with which it is refused."""
    try:
        return hashlib.sha256(np.asarray(compute(), float).tobytes()).hexdigest()[:16]
    except (ValueError, TypeError) as error:
        return type(error).__name__


def digests(make):
    try:
        result = make()
    except ValueError:
        return {"": "refused"}
    names = "estimate replicates standard_error bias better_bias acceleration statistic pvalue"
    found = {
        name: digest(lambda n=name: getattr(result, n))
        for name in [*names.split(), "null_distribution"]
        if name in dir(result) and (name != "statistic" or isinstance(result, rs.Significance))
        if not callable(getattr(type(result), name, None))
    }
    for method in METHODS if hasattr(result, "interval") else ():
        found[method] = digest(
            lambda m=method: [*(i := result.interval(m, n_inner=6)), *i.mc_error]
        )
    if isinstance(result, rs.Result):
        found["p"] = digest(lambda: result.pvalue(1.2))
        found["pickled"] = digest(lambda: pickle.loads(pickle.dumps(result)).interval())
    return found or {"": digest(lambda: result)}


def main():
    warnings.simplefilter("ignore")
    path = Path(sys.argv[1])
    now = {f"{name}: {key}": x for name, make in results() for key, x in digests(make).items()}
    if not path.exists():
        path.write_text(json.dumps(now))
        return print(f"Saved {len(now):,} digests.")
    before = json.loads(path.read_text())
    changed = sorted(key for key in before | now if before.get(key) != now.get(key))
    print(*changed[:40], f"{len(changed)} of {len(now):,} differ.", sep="\n")
    sys.exit(bool(changed))


if __name__ == "__main__":
    main()
