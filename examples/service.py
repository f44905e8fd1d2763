"""A service that takes in requests, saves a checkpoint, restarts, and answers.

It reports each route's 95th percentile of latency, with users as the unit of sampling.
"""

import os
import tempfile
from pathlib import Path

import numpy as np

import restrap as rs


class LatencyService:
    def __init__(self, path: Path):
        self.path = path
        if path.exists():
            self.stream = rs.Stream.from_bytes(path.read_bytes())
        else:
            self.stream = rs.Stream(rs.stats.quantile(0.95), n_resamples=999, rng=1)

    def ingest(self, milliseconds, users, routes):
        self.stream.update(milliseconds, keys=users, labels=routes)

    def save(self):
        # Renaming is atomic, so a crash leaves either the old checkpoint or the new one.
        draft = self.path.with_suffix(".draft")
        draft.write_bytes(self.stream.to_bytes())
        os.replace(draft, self.path)

    def answer(self):
        return self.stream.groups()


def requests(hour):
    """Simulated. Some users have slow connections, and searches take longer."""
    rng = np.random.default_rng(hour)
    users, routes = rng.integers(2000, size=20_000), rng.choice(["/home", "/search"], 20_000)
    typical = 40 * (1 + users % 5 / 4) * np.where(routes == "/search", 3, 1)
    return typical * rng.lognormal(0, 0.5, 20_000), users, routes


def main():
    with tempfile.TemporaryDirectory() as folder:
        for hour in range(3):
            service = LatencyService(Path(folder) / "latency.checkpoint")  # a restart each hour
            service.ingest(*requests(hour))
            service.save()
        return service.answer()


if __name__ == "__main__":
    print(main())
