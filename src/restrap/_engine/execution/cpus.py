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
        steps = path.rstrip("/").split("/")
        for mount in _mounts(controllers, root):
            for depth in range(len(steps), 0, -1):
                yield f"{root}/{mount}{'/'.join(steps[:depth])}"


def _mounts(controllers: str, root: str) -> list[str]:
    """A version 1 folder need not name its controllers in the order that they are listed in."""
    if not controllers:
        return [""]
    try:
        names = os.listdir(root) if "cpu" in controllers.split(",") else []
    except OSError:
        return []
    return [name for name in names if "cpu" in name.split(",")]


def _read(path: str) -> str:
    try:
        with open(path, errors="replace") as file:
            return file.read()
    except OSError:
        return ""
