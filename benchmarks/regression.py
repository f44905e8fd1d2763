"""Regressions beside wildboottest, pyfixest and statsmodels. Exits with 1 if a row misses."""

import resource
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
from scale import best

import restrap as rs

RNG = np.random.default_rng(0)
OPTIONS = {"rng": 1, "workers": 2}


def panel(n, columns, **levels):
    frame = pd.DataFrame(RNG.normal(size=(n, columns))).add_prefix("x")
    frame["y"] = frame["x1"] + RNG.normal(size=n)
    for name, count in levels.items():
        frame[name] = RNG.integers(count, size=n)
        frame["y"] += RNG.normal(size=count)[frame[name]]
    return frame, "y ~ " + " + ".join(frame.columns[:columns])


def wild_cluster():
    import statsmodels.api as sm
    from wildboottest.wildboottest import wildboottest

    frame, _ = panel(10**4, 20, state=50)
    x, y, state = frame.filter(like="x"), frame["y"], frame["state"]
    return best(
        lambda: rs.regression(x, y, method="wild", cluster=state, **OPTIONS).test("x0"),
        lambda: wildboottest(sm.OLS(y, sm.add_constant(x)), 9999, state, "x0", show=False),
        turns=3,
    )


def with_effects():
    import pyfixest

    frame, text = panel(10**4, 20, state=50, firm=500)
    text += " | firm"
    return best(
        lambda: rs.regression(text, frame, method="wild", cluster="state", **OPTIONS).test("x0"),
        lambda: pyfixest.feols(text, frame, {"CRV1": "state"}).wildboottest(9999, param="x0"),
        turns=3,
    )


def without_clusters(intervals):
    frame, _ = panel(10**4, 20)

    def ours(method):
        x, y = frame.filter(like="x"), frame["y"]
        wanted = rs.Result.interval if intervals else id
        return lambda: wanted(rs.regression(x, y, method=method, **OPTIONS))

    return best(ours("wild"), ours("pairs"), turns=3)


def generalised(family, n, columns):
    import statsmodels.api as sm

    x = RNG.normal(size=(n, columns))
    mean = np.exp(x @ np.linspace(-0.5, 0.5, columns))
    y = RNG.poisson(mean) if family == "poisson" else RNG.binomial(1, mean / (1 + mean))
    model, design = {"logit": sm.Logit, "poisson": sm.Poisson}[family], sm.add_constant(x)

    def loop():
        start = model(y, design).fit(disp=False).params
        draws = (RNG.integers(n, size=n) for _ in range(999))
        return [model(y[rows], design[rows]).fit(start, disp=False).params for rows in draws]

    def ours():
        return rs.regression(x, y, family=family, n_resamples=999, **OPTIONS).interval()

    return best(ours, loop, turns=2)


def large_panel():
    frame, text = panel(10**6, 3, firm=10**4, worker=10**4)
    return frame, text + " | firm + worker"


def our_large_test(frame, text):
    return rs.regression(text, frame, method="wild", cluster="firm", **OPTIONS).test("x0")


def million_rows():
    import pyfixest

    frame, text = large_panel()
    return best(
        lambda: our_large_test(frame, text),
        lambda: pyfixest.feols(text, frame, {"CRV1": "firm"}),
        turns=2,
    )


ROWS = [
    ("wild cluster test with its fit, 10^4 x 20, 50 clusters", "wildboottest", wild_cluster, 2),
    ("the same with 500 absorbed effects", "pyfixest", with_effects, 1),
    ("wild fit without clusters, 10^4 x 20", "our `pairs`", lambda: without_clusters(False), 1),
    ("the same with all 21 default intervals", "our `pairs`", lambda: without_clusters(True), 0),
    *(
        (
            f"{family}, {n:,} x {k}, B = 999",
            "a statsmodels loop",
            lambda a=(family, n, k): generalised(*a),
            20,
        )
        for family, n, k in (("logit", 1000, 5), ("logit", 10**4, 10), ("poisson", 10**4, 10))
    ),
    ("wild cluster test, 10^6 x 3, two effects of 10^4", "pyfixest's fit alone", million_rows, 0),
]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:] == ["--memory"]:
        data = large_panel()
        rs.regression("y ~ x0", data[0][:50]).test(0)  # for the imports
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        our_large_test(*data)
        growth = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
        size = data[0].memory_usage().sum() / 2**20
        sys.exit(
            print(f"Peak memory for 10^6 rows grows by {growth:.0f} MB; they are {size:.0f} MB.")
        )
    subprocess.run([sys.executable, __file__, "--memory"], check=True)
    print("\n| Job | Time | Beside | Its time over ours |\n|---|---|---|---|")
    missed = []
    for name, beside, measure, least in ROWS:
        own, other = measure()
        print(f"| {name} | {own * 1e3:,.0f} ms | {beside} | {other / own:.1f} |", flush=True)
        missed += [name] * bool(other / own < least)
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))
