"""Counting a stream's keys in bounded memory, from the smallest of their hashes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Ints

MOST_COUNTED = 4096  # beyond it the count is an estimate, with a standard error of 1.6%


@dataclass(frozen=True, eq=False)
class Distinct:
    smallest: NDArray[np.uint64] = field(default_factory=lambda: np.empty(0, np.uint64))

    @classmethod
    def of(cls, ids: Ints) -> "Distinct":
        return cls(_smallest(hashed(ids)))

    def merged(self, other: "Distinct") -> "Distinct":
        return Distinct(_smallest(np.concatenate([self.smallest, other.smallest])))

    @property
    def count(self) -> int:
        if len(self.smallest) <= MOST_COUNTED:
            return len(self.smallest)
        return max(MOST_COUNTED + 1, round(MOST_COUNTED * 2.0**64 / float(self.smallest[-1])))


def hashed(ids: Ints) -> NDArray[np.uint64]:
    hashes = ids.astype(np.uint64)
    for odd in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # one to one
        hashes *= np.uint64(odd)
        hashes ^= hashes >> np.uint64(31)
    return hashes


def _smallest(hashes: NDArray[np.uint64]) -> NDArray[np.uint64]:
    ordered = np.sort(hashes)
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new][: MOST_COUNTED + 1].copy()
