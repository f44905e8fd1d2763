"""The part of a piece's rows that one statistic reads."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.data.sample import Sample
from .._tracing.graph import Expression, Node, Untraceable
from .._tracing.reader import Reader
from .._tracing.statistic import refusal_in_pieces


class View(NamedTuple):
    sample: int
    arrays: int  # how many it gives
    steps: tuple[Callable[[Sample], Sample], ...] = ()

    def then(self, step: Callable[[Sample], Sample], arrays: int) -> "View":
        return View(self.sample, arrays, (*self.steps, step))

    def of(self, sample: Sample) -> Sample:
        for step in self.steps:
            sample = step(sample)
        return sample


@dataclass(frozen=True)
class SomeArrays:
    positions: tuple[int, ...]

    def __call__(self, sample: Sample) -> Sample:
        parts: dict[str, Any] = {x: getattr(sample, x) for x in ("arrays", "names", "containers")}
        chosen: dict[str, Any] = {
            name: x and tuple(x[i] for i in self.positions) for name, x in parts.items()
        }
        return replace(sample, **chosen)


@dataclass(frozen=True)
class Computed:
    """The arguments of a traced quantile or built-in, from the rows."""

    expression: Expression  # whose outputs they are
    node: Node
    which: int  # among the function's samples

    def __call__(self, sample: Sample) -> Sample:
        try:
            reader = Reader(self.expression, [sample] * (self.which + 1))
        except Untraceable as why:
            raise refusal_in_pieces(why) from None
        found = reader.sample_for(self.node._replace(args=self.expression.outputs))
        arrays = tuple(np.asarray(each, float) for each in found.arrays)
        if self.node.op == "quantile" and len(arrays) == 2:
            arrays = np.where(arrays[1] > 0, arrays[0], 0.0), arrays[1]
        if not np.isfinite(arrays).all():
            raise ValueError(
                "the function ranks or scores values that are infinite or NaN; leave such rows out"
            )
        return replace(found, arrays=arrays, weights=sample.weights)
