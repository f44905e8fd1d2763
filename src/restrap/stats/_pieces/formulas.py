"""How a statistic follows from the values of its plan's leaves."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._base.contracts import Traits
from ..._base.types import Floats
from .._contrasts.contrasts import Contrast
from .._joint.several import side_by_side_traits
from .._ranks.quantiles import OrderStatistic
from .._tracing import traits as traits_of
from .._tracing.estimators import Split
from .._tracing.statistic import Recording


class Output(NamedTuple):
    shape: tuple[int, ...]
    traits: Traits


class Formula(ABC):
    @abstractmethod
    def value(self, leaves: Sequence[Floats]) -> Floats:
        """All by (resample, component)."""

    @abstractmethod
    def output(self, leaves: Sequence[Output]) -> Output: ...


@dataclass(frozen=True)
class OfALeaf(Formula):
    place: int
    ranks: OrderStatistic | None = None  # if so, the leaf gives quantiles by (column, level)

    def value(self, leaves: Sequence[Floats]) -> Floats:
        values = leaves[self.place]
        if self.ranks is None:
            return values
        levels = np.size(self.ranks._levels())
        by_level = values.reshape(len(values), values.shape[1] // levels, levels).T
        return np.concatenate(self.ranks._combine(by_level)).T

    def output(self, leaves: Sequence[Output]) -> Output:
        return leaves[self.place]


@dataclass(frozen=True)
class Compared(Formula):
    contrast: Contrast
    sides: tuple[Formula, ...]

    def value(self, leaves: Sequence[Floats]) -> Floats:
        return self.contrast._compare(*(side.value(leaves) for side in self.sides))

    def output(self, leaves: Sequence[Output]) -> Output:
        (shape, first), (other, second) = (side.output(leaves) for side in self.sides)
        if shape != other or first.labels != second.labels:
            raise ValueError(f"{self.contrast._label} needs the same columns on both sides")
        label, bounds = (
            f"{self.contrast._label}({first.label})",
            self.contrast._range(first, second)[0],
        )
        changed = replace(first, label=label, bounds=bounds, scale=None, binary_bounds=None)
        return Output(shape, replace(changed, parts=()))


@dataclass(frozen=True)
class Beside(Formula):
    members: tuple[Formula, ...]
    names: tuple[str | None, ...]

    def value(self, leaves: Sequence[Floats]) -> Floats:
        return np.hstack([each.value(leaves) for each in self.members])

    def output(self, leaves: Sequence[Output]) -> Output:
        traits = side_by_side_traits(self.names, [each.output(leaves) for each in self.members])
        return Output((len(traits.parts),), traits)


@dataclass(frozen=True)
class OfLaterLeaves(Formula):
    formula: Formula
    first: int

    def value(self, leaves: Sequence[Floats]) -> Floats:
        return self.formula.value(leaves[self.first :])

    def output(self, leaves: Sequence[Output]) -> Output:
        return self.formula.output(leaves[self.first :])


@dataclass(frozen=True)
class OfATrace(Formula):
    recording: Recording
    split: Split
    parts: tuple[tuple[Formula, Sequence[int]], ...]  # each with the nodes that it gives

    def value(self, leaves: Sequence[Floats]) -> Floats:
        return self.split.combined([(part.value(leaves), nodes) for part, nodes in self.parts])

    def output(self, leaves: Sequence[Output]) -> Output:
        trace, shape, traits = self.recording
        traits = replace(traits, grows_with_n=traits_of.grows_with_n(trace))
        parts = [part.output(leaves).traits for part, _ in self.parts]
        return Output(shape, traits_of.of_parts(trace, traits, parts))
