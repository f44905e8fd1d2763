"""Block bootstraps, for a time series or the rows of a table in time order."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arguments import check_count, check_real
from ..._base.contracts import Sampler, Scheme
from ..._base.data.conversion import to_floats
from ..._base.data.sample import Sample
from ..._base.types import Floats, Key
from .block_length import optimal_lengths
from .block_sampler import Blocks, fixed_length


def chosen_lengths(sample: Sample, scheme: Scheme) -> tuple[float, float]:
    """Those of the column that needs the longest blocks."""
    if not sample.measurements:
        raise ValueError(
            f"with no numbers to choose from, give a length: rs.{type(scheme).__name__}(length=...)"
        )
    return max(optimal_lengths(column) for column in sample.measurements)


def check_fits(length: float, n: int) -> None:
    if length >= n:
        raise ValueError(
            f"the block length is {length:g}, but the series has only {n} rows. It must be "
            f"shorter, and is best well under {n / 3:.0f}; leave it out to have it chosen"
        )


@dataclass(frozen=True)
class _FixedLength(Scheme):
    length: int | None = None

    def __post_init__(self) -> None:
        if self.length is not None:
            object.__setattr__(self, "length", check_count(self.length, "length"))

    @abstractmethod
    def _starts(self, n: int, length: int) -> range: ...

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        length = self.length or round(chosen_lengths(sample, self)[1])
        check_fits(length, sample.n)
        starts = self._starts(sample.n, length)
        if len(starts) < 2:
            raise ValueError(
                f"only one block of length {length} fits in {sample.n} rows, so every resample "
                f"would be the same; use a length of at most {sample.n // 2}"
            )
        return Blocks(replace(self, length=length), sample, key, fixed_length(length), starts)


@dataclass(frozen=True)
class MovingBlock(_FixedLength):
    """Join blocks of `length` consecutive rows, starting anywhere that a whole block fits.

    The last block is cut so that a resample has n rows. By default the length is
    `block_length(x).circular`, rounded.
    """

    def _starts(self, n: int, length: int) -> range:
        return range(n - length + 1)


@dataclass(frozen=True)
class CircularBlock(_FixedLength):
    """As `MovingBlock`, but blocks wrap from the end to the start, so no row is favoured."""

    def _starts(self, n: int, length: int) -> range:
        return range(n)


@dataclass(frozen=True)
class NonOverlappingBlock(_FixedLength):
    """As `MovingBlock`, but blocks start only at rows 0, length, 2 * length and so on.

    The last n % length rows fill no block and are never drawn.
    """

    def _starts(self, n: int, length: int) -> range:
        return range(0, n - length + 1, length)


@dataclass(frozen=True)
class Stationary(Scheme):
    """Join circular blocks whose lengths are geometric with mean `length`.

    By default that is `block_length(x).stationary`.
    """

    length: float | None = None

    def __post_init__(self) -> None:
        if self.length is not None and check_real(self.length, "length") < 1:
            raise ValueError(
                f"length is the mean block length, at least 1; got {self.length}. For a chance p "
                "of starting a new block, pass 1 / p"
            )

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        length = self.length or chosen_lengths(sample, self)[0]
        check_fits(length, sample.n)
        longest = min(sample.n, math.ceil(38 * length))  # beyond it, the cdf rounds to 1
        length_cdf = 1 - (1 - 1 / length) ** np.arange(1.0, longest + 1)
        length_cdf[-1] = 1
        return Blocks(replace(self, length=length), sample, key, length_cdf)


@dataclass(frozen=True, eq=False)
class GeneralizedBlock(Scheme):
    """Join circular blocks whose lengths and starts are drawn independently from given laws.

    Parameters
    ----------
    lengths
        Equally likely lengths, a mapping from length to weight, or a frozen discrete SciPy
        distribution on 1, 2, ...
    starts
        A weight for each row; by default they are equal.
    """

    lengths: Any
    starts: ArrayLike | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.starts is not None:
            object.__setattr__(self, "starts", _weights(self.starts, "starts"))
        if hasattr(self.lengths, "pmf"):
            if not self.lengths.cdf(0) == 0:
                raise ValueError("lengths must be a distribution on 1, 2, ...; shift it with loc=1")
            return
        if isinstance(self.lengths, Mapping):
            values, weights = list(self.lengths), _weights(list(self.lengths.values()), "lengths")
        else:
            values = np.ravel(self.lengths).tolist()
            weights = _weights(np.ones(len(values)), "lengths")
        law: dict[int, float] = {}
        for value, weight in zip(values, weights.tolist(), strict=True):
            length = check_count(value, "each of lengths")
            law[length] = law.get(length, 0) + weight
        object.__setattr__(self, "lengths", law)

    def _bind(self, sample: Sample, key: Key) -> Sampler:
        n = sample.n
        if isinstance(self.lengths, dict):
            check_fits(max(self.lengths), n)
            cdf = np.bincount(list(self.lengths), list(self.lengths.values()))[1:].cumsum()
            cdf /= cdf[-1]
        else:
            check_fits(float(self.lengths.median()), n)
            cdf = np.append(self.lengths.cdf(np.arange(1, n)), 1.0)
        starts = None if self.starts is None else np.asarray(self.starts, float)
        if starts is not None and len(starts) != n:
            raise ValueError(f"starts has {len(starts)} weights, but the series has {n} rows")
        return Blocks(self, sample, key, cdf[: cdf.searchsorted(1.0) + 1], starts)


def _weights(source: ArrayLike, name: str) -> Floats:
    weights = to_floats(source, name)
    if weights.ndim != 1 or not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise ValueError(f"{name} needs weights that are finite, not negative, and not all zero")
    weights.flags.writeable = False
    return weights
