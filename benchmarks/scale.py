"""Large samples, two threads, small calls and a soak. Exits with 1 if a target is missed.

Times are the best of several. Memory is the growth of a fresh process's peak resident size.
"""

import os
import signal
import subprocess
import sys
import time
import timeit

import numpy as np
from speed import MEGABYTE, peak_resident_bytes

import restrap as rs


def lognormal(n):
    values = np.random.default_rng(0).standard_normal(n)
    return np.exp(values, out=values)


def mean_with_bca(x, resamples, workers=2):
    return rs.bootstrap(x, "mean", n_resamples=resamples, rng=1, workers=workers).interval("bca")


def best(*calls, turns=5):
    return np.min([[timeit.timeit(call, number=1) for call in calls] for _ in range(turns)], axis=0)


def time_per_draw():
    small, large = lognormal(10**5), lognormal(10**7)
    times = best(lambda: mean_with_bca(small, 9999), lambda: mean_with_bca(large, 2000), turns=3)
    few, many = 1e9 * times / [9999 * 10**5, 2000 * 10**7]
    return f"{many / few:.2f} ({many:.2f} and {few:.2f} ns)", "at most 1.3", many / few <= 1.3


def two_threads():
    x = lognormal(10**6)
    one, two = best(lambda: mean_with_bca(x, 2000, 1), lambda: mean_with_bca(x, 2000, 2), turns=9)
    return f"{one / two:.2f}", "at least 1.8", one / two >= 1.8


def time_and_memory(n):
    command = [sys.executable, __file__, str(n)]
    seconds, used = map(float, subprocess.check_output(command).split())
    limit = 3 * 8 * n + 64 * MEGABYTE
    return (
        f"{seconds:.1f} s, {used / MEGABYTE:,.0f} MB",
        f"{limit / MEGABYTE:,.0f} MB",
        used <= limit,
    )


def measure_this_process(n):
    x = lognormal(n)
    before, began = peak_resident_bytes(), time.perf_counter()
    rs.bootstrap(x, "mean", n_resamples=2000, rng=1, workers=2).interval()
    print(time.perf_counter() - began, peak_resident_bytes() - before)


def small_call(method):
    x = lognormal(100)
    (seconds,) = best(
        lambda: rs.bootstrap(x, "mean", n_resamples=999, rng=1).interval(method), turns=5000
    )
    return f"{seconds * 1e3:.2f} ms", "at most 0.3 ms", seconds <= 3e-4


def ctrl_c():
    x = lognormal(10**8)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 4)
    began = time.perf_counter()
    try:
        mean_with_bca(x, 9999)
    except KeyboardInterrupt:
        delay = time.perf_counter() - began - 4
    return f"{delay * 1e3:.0f} ms", "under 500 ms", delay < 0.5


def resident_bytes():
    with open("/proc/self/statm") as status:
        return int(status.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def soak():
    x, sizes = lognormal(400), []
    for call in range(101_000):
        statistic = ("mean", "median", "var")[call % 3]
        rs.bootstrap(x[: 50 + call % 350], statistic, n_resamples=199, rng=call).interval("basic")
        if call in (999, 100_999):
            sizes.append(resident_bytes())
    growth = (sizes[1] - sizes[0]) / MEGABYTE
    return f"{growth:.1f} MB", "under 2 MB", growth < 2


def pieces(run):
    x = lognormal(4 * 10**6)
    (seconds,) = best(lambda: run(x), turns=2)
    return f"{2e9 * seconds / len(x) / 999:.2f} ns", "", None  # it has no target


def on_dask(x):
    import dask.array

    rs.bootstrap(dask.array.from_array(x, 10**6, name=False), "mean", n_resamples=999).interval()


def streamed(x, keys=None):
    rs.Stream("mean", n_resamples=999).update(x, keys=keys).result().interval()


ROWS = {
    "time per draw, n = 10^7 over n = 10^5": time_per_draw,
    "speed of two threads over one, n = 10^6": two_threads,
    "n = 10^7, B = 2,000, default interval": lambda: time_and_memory(10**7),
    "n = 10^8, B = 2,000, default interval": lambda: time_and_memory(10**8),
    "delay after Ctrl-C, n = 10^8": ctrl_c,
    "n = 100, B = 999, BCa": lambda: small_call("bca"),
    "n = 100, B = 999, default interval": lambda: small_call("auto"),
    "growth over 100,000 small calls": soak,
    "Dask array: core time per row and resample": lambda: pieces(on_dask),
    "Stream: the same": lambda: pieces(streamed),
    "Stream with a key of its own for each row": lambda: pieces(
        lambda x: streamed(x, np.arange(len(x)))
    ),
}


def main():
    if sys.argv[1:] and sys.argv[1].isdigit():
        return measure_this_process(int(sys.argv[1]))
    print("| Figure | Measured | Target |\n|---|---|---|")
    missed = []
    for name, measure in ROWS.items():
        if "".join(sys.argv[1:]) in name:
            found, target, reached = measure()
            print(f"| {name} | {found} | {target} |", flush=True)
            missed += [name] * (reached is not None and not reached)
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
