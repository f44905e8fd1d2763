"""How many CPUs this process may use."""

import math
import os
from collections.abc import Iterator
from functools import cache


def usable_cpus() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # A thread beyond the quota only gets the whole process throttled.
    return max(1, int(min(allowed or 1, cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup"))))


@cache
def cpu_quota(membership: str, root: str) -> float:
    """The least quota, in CPUs, of this process's Linux control groups and those above them."""
    least = math.inf
    for folder in _folders(_read(membership), root):
        words = _read(f"{folder}/cpu.max").split() or [
            _read(f"{folder}/cpu.cfs_{name}_us").strip() for name in ("quota", "period")
        ]
        if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
            least = min(least, int(words[0]) / int(words[1]))
    return least


def _folders(membership: str, root: str) -> Iterator[str]:
    """Up to the root, which in a container is often the group itself under another name."""
    for line in membership.splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            steps = path.rstrip("/").split("/")
            for depth in range(len(steps), 0, -1):
                yield f"{root}/{controllers}{'/'.join(steps[:depth])}"


def _read(path: str) -> str:
    try:
        with open(path, errors="replace") as file:
            return file.read()
    except OSError:
        return ""
