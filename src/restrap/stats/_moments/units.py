"""From the means of standardised features back to the data's own terms."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Bools, Floats

# A difference of moments this much smaller than its terms is rounding error.
_CANCELLATION = 2e-13


class Units(NamedTuple):
    """Undoes standardisation: column j is centre[j] + unit[j] * feature j."""

    centre: Floats  # by (column, 1, group), to broadcast with means
    unit: Floats
    size: float | Floats  # rows in each resample
    later_sizes: tuple[float | Floats, ...] = ()  # the same, of the samples after the first

    def restore(self, means: Floats) -> Floats:
        """The means of the columns themselves, which are the first features."""
        return self.centre + self.unit * means[: len(self.unit)]


def central_square(mean: Floats, square: Floats, if_constant: float = 0.0) -> Floats:
    """The variance from the first two moments."""
    variance = square - mean * mean
    return replaced(variance <= _CANCELLATION * square, if_constant, variance)


def replaced(seldom: Bools, instead: float, values: Floats) -> Floats:
    """As `np.where`, which costs several times as much as finding that nothing is to change."""
    return np.where(seldom, instead, values) if np.count_nonzero(seldom) else values
