"""The ordinary bootstrap of rows that each stand for many observations."""

import numpy as np

from ..._base.contracts import Design, Sampler, Scheme, Shortfall
from ..._base.data.sample import Sample
from ..._base.types import Floats, Ints, Key
from ..._core import designs


class ManyObservations(Sampler):
    design = Design(lacks=("calibration",), ordinary=True)

    def __init__(self, scheme: Scheme, sample: Sample, key: Key) -> None:
        super().__init__(scheme, sample, key)
        assert sample.counts is not None
        self.by_row, self.units = sample.counts, sample.population

    def counts(self, start: int, stop: int) -> Floats:
        out = np.empty((stop - start, self.sample.n))
        designs.fill_multinomial(self.key, start, self.by_row, np.full(len(out), self.units), out)
        return out

    def indices(self, start: int, stop: int) -> Ints:
        raise ValueError(
            f"this needs each of the {self.units:,} observations as a row, but counts so large are "
            "never written out. Use the default or the bca interval, or pass np.repeat's rows"
        )

    def shortfall(self, influence: Floats) -> Shortfall:
        """`influence` is that of all a row's observations together."""
        squares = (influence**2 / self.by_row[:, np.newaxis]).sum(axis=0)
        n = self.effective_rows
        return Shortfall(squares * n / (n - 1), squares, np.full(len(squares), n - 1))

    @property
    def effective_rows(self) -> float:
        shares = self.row_shares
        return max(float((self.by_row @ shares) ** 2 / (self.by_row @ shares**2)), 2.0)
