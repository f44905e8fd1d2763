"""A statistic of each column by itself, on the rows that the column has."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.contracts import Draws, Estimator, Statistic
from ..._base.contracts.forms import Form, Masses, OfQuantiles
from ..._base.data.sample import Resamples, Sample, mapped
from ..._base.types import Arrays, Bools, Floats
from .._layout import output_names
from .._wrapper import Wrapper


@dataclass(frozen=True)
class ByColumn(Wrapper):
    has_weights: bool  # which it is to get, and not only its gaps

    def _in_order(self, labels: object) -> Statistic:
        return self

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        shapes = {array.shape[1:] for each in samples for array in each.arrays}
        if len(shapes) > 1:
            raise ValueError(
                "to be taken column by column, the arrays need the same columns; their rows have "
                f"the shapes {' and '.join(map(str, sorted(shapes)))}"
            )
        return EachColumn(self, samples, *shapes)


def _weights_of(weights: Floats | None, j: int, dimensions: int) -> Floats | None:
    return weights if weights is None or weights.ndim == dimensions else weights[..., j]


class EachColumn(Estimator):
    def __init__(self, formula: ByColumn, samples: Sequence[Sample], grid: tuple[int, ...]) -> None:
        self.samples, self.count = samples, math.prod(grid)
        self.present: dict[int, list[Bools]] = {}
        self.columns: dict[int, Estimator] = {}
        for j in range(self.count):
            weights = [_weights_of(each.weights, j, 1) for each in samples]
            pairs = list(zip(samples, weights, strict=True))
            present = [np.ones(x.n, bool) if w is None else w > 0 for x, w in pairs]
            if all(each.any() for each in present):
                self.present[j] = present
                self.columns[j] = formula.statistic._bind(
                    [
                        Sample(
                            tuple(array.reshape(x.n, -1)[rows, j] for array in x.arrays),
                            weights=w[rows] if w is not None and formula.has_weights else None,
                        )
                        for (x, w), rows in zip(pairs, present, strict=True)
                    ]
                )
        if not self.columns:
            raise ValueError("no column has values in every sample")
        first = next(iter(self.columns.values()))
        self.shape, self.outputs = first.shape + grid, first.estimate.size
        names = (
            first.traits.names
            if not grid
            else None
            if first.shape
            else output_names(samples[0], len(samples[0].arrays))
        )
        bounds = {each.traits.bounds for each in self.columns.values()}
        self.traits = replace(first.traits, names=names, labels=None, fails_apart=True)
        if len(bounds) > 1:
            self.traits = replace(self.traits, bounds=(-math.inf, math.inf), scale=None)
        self.compiled = all(each.compiled for each in self.columns.values())
        self.takes_counts = all(each.takes_counts for each in self.columns.values())
        self.cost, self.cost_is_guess = first.cost, first.cost_is_guess
        self.estimate = self._joined(1, lambda j, own: own.estimate)[0]

    def _joined(self, count: int, values: Callable[[int, Estimator], Floats]) -> Floats:
        out = np.full((count, self.outputs, self.count), np.nan)
        for j, own in self.columns.items():
            out[:, :, j] = values(j, own)
        return out.reshape(count, -1)

    def at_counts(self, counts: Sequence[Floats], errors: bool = False) -> Draws:
        def values(j: int, own: Estimator) -> Floats:
            pairs = zip(counts, self.present[j], strict=True)
            return own.at_counts([each.compress(rows, axis=1) for each, rows in pairs]).values

        return Draws(self._joined(len(counts[0]), values))

    def evaluate(self, resamples: Sequence[Arrays], errors: bool = False) -> Draws:
        count = len(resamples[0][0])

        def values(j: int, own: Estimator) -> Floats:
            batches = [_column(batch, j) for batch in resamples]
            if all(each.all() for each in self.present[j]):
                return own.evaluate(batches).values
            found = np.full((count, self.outputs), np.nan)
            for b in range(count):
                rows = [_present_rows(batch, b) for batch in batches]
                if all(each[0].size for each in rows):
                    found[b] = own.evaluate(rows).values[0]
            return found

        return Draws(self._joined(count, values))

    def form(self, component: int, masses: Masses = None) -> Form | None:
        output, j = divmod(component, self.count)
        if j not in self.columns:
            return None
        present = self.present[j]
        own = masses and [each[rows] for each, rows in zip(masses, present, strict=True)]
        form = self.columns[j].form(output, own)
        if not isinstance(form, OfQuantiles) or any(x.kept is not None for x in form.parts):
            return None
        return form._replace(parts=[x._replace(kept=present[x.sample]) for x in form.parts])


def _column(batch: Arrays, j: int) -> Resamples:
    own = Resamples(array.reshape(*array.shape[:2], -1)[:, :, j].copy() for array in batch)
    own.weights = _weights_of(getattr(batch, "weights", None), j, 2)
    return own


def _present_rows(batch: Resamples, b: int) -> Resamples:
    rows = slice(None) if batch.weights is None else batch.weights[b] > 0
    return mapped(lambda values: values[b, rows][np.newaxis], batch)
