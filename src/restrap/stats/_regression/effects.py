"""Fixed effects, which are swept out of columns and never written as dummies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.stopping import checkpoint
from ..._base.types import Bools, Floats, Ints
from ..._core import absorbing


@dataclass(frozen=True, eq=False)
class Effects:
    codes: Ints  # by (effect, row), numbered on through all the effects
    sizes: Ints  # each effect's number of levels

    @classmethod
    def of(cls, codes: Sequence[Ints], n: int) -> "Effects":
        """Each is numbered from 0, without gaps."""
        table = np.array(codes, np.int64).reshape(len(codes), n)
        sizes = table.max(axis=1) + 1
        return cls(table + (sizes.cumsum() - sizes)[:, np.newaxis], sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def levels(self) -> int:
        return int(self.sizes.sum())

    def some(self, chosen: Ints | Bools) -> "Effects":
        return Effects.of([own - own.min() for own in self.codes[chosen]], self.codes.shape[1])

    def nested_in(self, clusters: Ints | None) -> Bools:
        """By effect, whether each of its levels lies within one cluster."""
        if clusters is None:
            return np.zeros(len(self), bool)
        homes = np.zeros(self.levels, np.int64)
        homes[self.codes] = clusters
        return np.asarray((homes[self.codes] == clusters).all(axis=1))

    def absorb(self, column: Floats, weights: Floats) -> None:
        """In place. A second pass mends the digits that large effects cost the first."""
        for tolerance in (1e-8, 1e-13):
            checkpoint()
            if not absorbing.absorb(self.codes, self.levels, weights, column, tolerance):
                raise ValueError(
                    "the fixed effects could not be absorbed, as their groups are barely connected "
                    "with each other; merge small groups, or absorb fewer effects"
                )
