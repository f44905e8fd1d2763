"""Parquet files that are larger than the workers' memory, on a local cluster of two processes.

It writes about 2 GB to a temporary folder. Exits with 1 if ten times the rows take over 13 times
as long, or a worker passes its limit.
"""

import sys
import tempfile
import time
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import restrap as rs

ROWS_IN_A_FILE, FILES, LIMIT, RESAMPLES = 10**6, 100, 10**9, 999
JOBS = {
    "ratio, by user": (["spend", "visits", "user"], "ratio", rs.Cluster("user")),
    "p99": (["latency"], rs.stats.quantile(0.99), None),
    "p99, by user": (["latency", "user"], rs.stats.quantile(0.99), rs.Cluster("user")),
}


def write(path, number):
    """Each file has 50,000 users, of whom half are in the next one too."""
    rng, n = np.random.default_rng(number), ROWS_IN_A_FILE
    user = 25_000 * number + rng.integers(50_000, size=n)
    habit = 0.5 + user % 7 / 6
    columns = {
        "user": user,
        "visits": 1.0 + rng.poisson(3, n),
        "spend": habit * rng.exponential(size=n),
    }
    pd.DataFrame({**columns, "latency": habit * rng.lognormal(size=n)}).to_parquet(path)


def peak_bytes():
    with open("/proc/self/status") as status:
        return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def run(paths, columns, statistic, scheme):
    """Seconds, the workers' peak memory, and the bytes that went between them."""
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=LIMIT, **settings) as cluster,
        Client(cluster) as client,
    ):
        for files in (paths[:1], paths):  # the first is to warm up
            began = time.perf_counter()
            frame = dd.from_map(pd.read_parquet, files, columns=columns)
            rs.bootstrap(frame, statistic, scheme=scheme, n_resamples=RESAMPLES, rng=1).interval()
        seconds = time.perf_counter() - began
        sent = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
        return seconds, max(client.run(peak_bytes).values()), sum(sent.values())


def main():
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        paths = [str(Path(folder) / f"{number}.parquet") for number in range(FILES)]
        for number, path in enumerate(paths):
            write(path, number)
        print(f"{sum(Path(each).stat().st_size for each in paths) / 1e9:.1f} GB of files\n")
        print("| Job | 10^7 rows | 10^8 rows | Ratio | A worker's peak | Between workers |")
        print("|---|---|---|---|---|---|")
        for name, job in JOBS.items():
            (small, _, _), (large, peak, sent) = run(paths[: FILES // 10], *job), run(paths, *job)
            times = f"{small:.1f} s | {large:.1f} s | {large / small:.1f}"
            print(f"| {name} | {times} | {peak / 1e6:,.0f} MB | {sent / 1e6:,.1f} MB |", flush=True)
            missed += [name] * (large > 13 * small or peak > LIMIT)
    print(f"\nThe client's peak: {peak_bytes() / 1e6:,.0f} MB")
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
