"""An expression's value on real resamples, a whole batch at a time, as NumPy would work it out."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..._base.contracts import Estimator
from ..._base.data.sample import Sample, mapped
from ..._base.formats.conversion import is_missing, plain_array
from ..._base.formats.frames import Frame, as_places
from ..._base.lazy import lazy
from ..._base.types import Arrays, Floats
from ..._core import selection
from .._ranks.quantiles import positions_of
from .graph import Expression, Node, Untraceable


class Reader:
    """An expression and its data. Rows' values are by (resample, row), others by (resample, 1)."""

    def __init__(self, expression: Expression, samples: Sequence[Sample]) -> None:
        self.expression, self.samples = expression, samples
        self.whole = [mapped(lambda a: a[np.newaxis], each.arrays, each) for each in samples]
        self._codes: dict[Hashable, float] = {}
        self._by_store: dict[int, Floats] = {}  # the code of each label in a store
        self._by_column: dict[Node, Floats] = {}
        for node in (expression.nodes[place] for place in expression.steps):
            if node.op in ("column", "labels"):
                self._read_column(node)

    def _read_column(self, node: Node) -> None:
        assert node.sample is not None
        sample, (array, j) = self.samples[node.sample], node.detail
        container = sample.containers[array] if sample.containers else None
        store = container.stores.get(j * isinstance(container, Frame)) if container else None
        if (store is None) != (node.op == "column"):
            raise ValueError("a column holds numbers in some pieces of the data, but not in others")
        if store is None or container is None:
            return
        places = self._column(node, self.whole)[0].astype(np.int64)
        items = (
            container.library.take(store, places) if isinstance(container, Frame) else store[places]
        )
        values = plain_array(items)
        if values.dtype.kind in "mM":  # which libraries compare with text, too
            raise Untraceable("compares dates or durations")
        labels = values.tolist()
        for label in dict.fromkeys(labels):
            if not (isinstance(label, str | int) or is_missing(label)):
                raise Untraceable(f"compares labels of type {type(label).__name__}")
            self._codes.setdefault(label, len(self._codes))
        # A test moves rows between samples, which then share a store.
        if id(store) not in self._by_store:
            self._by_store[id(store)] = np.zeros(len(store))
        self._by_column[node] = self._by_store[id(store)]
        self._by_column[node][places] = [self._codes[label] for label in labels]

    @lazy
    def built_ins(self) -> dict[Node, Estimator]:
        nodes = (self.expression.nodes[place] for place in self.expression.steps)
        return {
            node: node.detail._bind([self.sample_for(node)])
            for node in nodes
            if node.op == "built_in"
        }

    def sample_for(self, node: Node) -> Sample:
        of_labels = self.expression.nodes[node.args[0]].op == "labels"
        classes = tuple(self._codes) if of_labels else None
        return Sample(tuple(self.on_the_data(node.args)), classes=classes)

    def on_the_data(self, places: Sequence[int]) -> list[Any]:
        """Values for each row."""
        return [
            np.ascontiguousarray(x[0]) for x in self.run(self.expression.of(places), self.whole)
        ]

    def values(self, expression: Expression, batches: Sequence[Arrays]) -> Floats:
        """By (resample, output)."""
        found = np.empty((len(batches[0][0]), len(expression.outputs)))
        for j, output in enumerate(self.run(expression, batches)):
            found[:, j : j + 1] = output
        return found

    def run(self, expression: Expression, batches: Sequence[Arrays]) -> list[Any]:
        return expression.run(lambda node, arguments: self._source(node, arguments, batches))

    @staticmethod
    def _column(node: Node, batches: Sequence[Arrays]) -> Floats:
        assert node.sample is not None
        batch = batches[node.sample][node.detail[0]]
        return batch if batch.ndim == 2 else np.ascontiguousarray(batch[:, :, node.detail[1]])

    def _source(self, node: Node, arguments: list[Any], batches: Sequence[Arrays]) -> Any:
        op = node.op
        if op == "column":
            return self._column(node, batches)
        if op == "weights":
            return getattr(batches[node.sample or 0], op)
        if op == "labels":
            codes = self._by_column[node]
            return codes[as_places(self._column(node, batches), len(codes), "a column of labels")]
        if op == "label":
            return self._codes.get(node.detail, -1.0)
        if op == "count":
            return _count(arguments[0], batches[node.detail][0].shape[1])
        if op == "built_in":
            return self.built_ins[node].evaluate([tuple(map(np.copy, arguments))]).values
        rows, mask = arguments
        if op == "quantile":
            return _quantile(rows, mask, *node.detail)
        total = np.add.reduce(np.where(mask, rows, 0.0) if mask.ndim else rows, 1, keepdims=True)
        return total if op == "sum" else total / _count(mask, rows.shape[1])


def _count(mask: Any, rows: int) -> Any:
    return mask.sum(axis=1, keepdims=True, dtype=float) if mask.ndim else np.float64(rows)


def _quantile(rows: Floats, mask: Any, level: float, nearest: bool) -> Any:
    counts = _count(mask, rows.shape[1])
    if level in (0, 1):
        least, neutral = level == 0, np.inf if level == 0 else -np.inf
        kept = np.where(mask, rows, neutral) if mask.ndim else rows
        return np.where(counts > 0, (kept.min if least else kept.max)(1, keepdims=True), np.nan)
    positions = positions_of(np.float64(level), np.maximum(counts, 1), nearest)
    ranks = np.hstack([np.floor(positions), np.ceil(positions)]).astype(np.int64)
    ordered = np.where(mask, rows, np.inf)
    undefined = np.isnan(ordered).any(axis=1, keepdims=True) | (counts == 0)
    if mask.ndim or undefined.any() or rows.shape[1] < 256:
        ordered.sort()
    else:
        selection.partition(ordered, np.unique(ranks))
    lower, upper = np.hsplit(np.take_along_axis(ordered, ranks.reshape(-1, 2), 1), 2)
    share = positions % 1
    between = np.where(share == 0.5, (lower + upper) / 2, lower + (upper - lower) * share)
    return np.where(undefined, np.nan, np.where(lower == upper, lower, between))
