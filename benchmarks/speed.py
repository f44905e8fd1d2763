"""Whole public calls, interval included, beside the fastest peers, on two threads.

Each contestant is warmed up, then all take turns, and each one's best time counts. Memory is the
growth of a fresh process's peak resident size, with the data already in it. Exits with 1 if a row
misses its target or the memory limit.
"""

import argparse
import os
import subprocess
import sys
import time
import warnings

os.environ["NUMBA_NUM_THREADS"] = "2"

import numpy as np
from speed_rows import GOALS, ROWS

import restrap as rs
from restrap._core import isa, pcg

MEGABYTE = 2**20
LESSER = isa.supported()[max(0, isa.supported().index(rs.instruction_set()) - 1)]
TURNS = 10
MOST_SECONDS = 5  # for one contestant in one row


def burst(call, *arguments):
    """The times of back-to-back calls, for a tenth of a second or one call."""
    times = []
    while sum(times) < 0.1:
        start = time.perf_counter()
        call(*arguments)
        times.append(time.perf_counter() - start)
    return times


def race(row):
    """Best seconds by contestant."""
    data = row.data()
    contestants = {"restrap": row.ours, "default": row.default, **row.peers}
    contestants = {name: call for name, call in contestants.items() if call}
    for call in contestants.values():
        call(row.warm_up_data(), row.resamples)
    times = {name: [] for name in contestants}
    for _ in range(TURNS):
        for name, call in contestants.items():
            if sum(times[name]) < MOST_SECONDS:
                times[name] += burst(call, data, row.resamples)
    return {name: min(seconds) for name, seconds in times.items()}


def peak_resident_bytes():
    """Linux's own high-water mark: getrusage would inherit the parent's."""
    with open("/proc/self/status") as status:
        return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def report_memory(row):
    data = row.data()
    before = peak_resident_bytes()
    row.ours(data, row.resamples)
    if row.default:
        row.default(data, row.resamples)
    print(peak_resident_bytes() - before, 3 * data.nbytes + 64 * MEGABYTE + 8 * row.resamples)


def memory(index):
    if sys.platform != "linux":
        return "not measured", True
    command = [sys.executable, __file__, "--memory-of", str(index)]
    used, limit = map(int, subprocess.check_output(command).split())
    return f"{used / MEGABYTE:.0f} of {limit / MEGABYTE:.0f} MB", used <= limit


def with_lesser_instructions(index):
    """Our time with the next instruction set down: AVX2 on a CPU that has AVX-512."""
    command = [sys.executable, __file__, "--time-of", str(index)]
    return float(subprocess.check_output(command, env={**os.environ, "RESTRAP_ISA": LESSER}))


def report_time(row):
    data = row.data()
    row.ours(row.warm_up_data(), row.resamples)
    print(min(min(burst(row.ours, data, row.resamples)) for _ in range(3)))


def nanoseconds_per_word():
    """Of random bits alone, on one thread: from the vector lanes, and from the scalar generator."""
    lanes, scalar = np.empty((8, 256, isa.lanes()), np.uint64), np.empty((8, 2048), np.uint64)
    both = (isa.lane_words, lanes), (pcg.raw_words, scalar)
    return [1e9 * min(burst(fill, (1, 2), 0, out)) / out.size for fill, out in both]


def milliseconds(seconds):
    return f"{seconds * 1e3:,.{2 if seconds < 0.01 else 1 if seconds < 0.1 else 0}f} ms"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("match", nargs="?", default="", help="only rows whose name has this")
    parser.add_argument("--memory-of", type=int, help=argparse.SUPPRESS)
    parser.add_argument("--time-of", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if options.memory_of is not None:
        return report_memory(ROWS[options.memory_of])
    if options.time_of is not None:
        return report_time(ROWS[options.time_of])

    # Until glibc has freed a large block it returns memory at once, and SciPy's small calls then
    # spend most of their time in page faults.
    np.ones(3 * MEGABYTE)
    lanes, scalar = nanoseconds_per_word()
    print(f"Instruction set: {rs.instruction_set()}")
    print(f"A random word: {lanes:.2f} ns from the lanes, {scalar:.2f} ns from the scalar one\n")
    print("| Row | restrap | Fastest peer | Ratio | Target | Goal | SciPy |")
    print("|---|---|---|---|---|---|---|")
    details = [
        f"| Row | Per element | Default | With {LESSER} | Peak memory |",
        "|---|---|---|---|---|",
    ]
    missed = []
    for index, row in enumerate(ROWS):
        if options.match not in row.name:
            continue
        times = race(row)
        ours, default = times.pop("restrap"), times.pop("default", None)
        peer = min(times, key=times.get)
        used, fits = memory(index)
        cells = [
            row.name,
            milliseconds(ours),
            f"{peer}, {milliseconds(times[peer])}",
            f"{times[peer] / ours:,.1f}x",
            f"{row.target:g}x",
            f"{GOALS[row.name]:,}x" if row.name in GOALS else "",
            f"{times['SciPy'] / ours:,.0f}x" if "SciPy" in times else "",
        ]
        more = [
            row.name,
            f"{2e9 * ours / (row.elements or row.shape[0]) / row.resamples:.2g} ns",
            milliseconds(default) if default else "",
            milliseconds(with_lesser_instructions(index)),
            used,
        ]
        details.append(f"| {' | '.join(more)} |")
        print("|", " | ".join(cells), "|", flush=True)
        if times[peer] / ours < row.target or not fits:
            missed.append(row.name)
    print("", *details, sep="\n")
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
