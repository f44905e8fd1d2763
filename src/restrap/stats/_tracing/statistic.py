"""A trace as a statistic. It holds no function, so it can always be pickled."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.contracts import Estimator, Statistic, Traits
from ..._base.contracts.features import Features
from ..._base.data.sample import Reading, Sample
from .._functions.outputs import Components
from .._moments.estimator import MomentEstimator
from . import traits as traits_of
from .estimators import OfParts, OnBatches
from .expansion import Expansion, expand
from .graph import Untraceable
from .means import TracedFormula, TracedMeans, feature_columns, features_of
from .reader import Reader
from .recording.trace import Trace


@dataclass(frozen=True, eq=False)
class Traced(Statistic):
    trace: Trace
    components: Components
    traits: Traits
    on_batches: str | None = None  # why it must not go to the kernels
    # The estimator that was checked against the function, which is worth using again.
    checked: list[Estimator] = field(default_factory=list)

    _takes_any_type = True

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "checked": []}

    def _in_order(self, labels: Sequence[Hashable] | None) -> Statistic:
        components = self.components.in_order(labels)
        if components.labels == self.components.labels:
            return self
        order = [(self.components.labels or ()).index(each) for each in components.labels or ()]
        outputs = [self.trace.expression.outputs[j] for j in order]
        trace = Trace(self.trace.expression.of(outputs), tuple(self.trace.values[j] for j in order))
        traits = replace(self.traits, names=components.names, labels=components.labels)
        return Traced(trace, components, traits, self.on_batches)

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if self.checked and self.checked[0].samples is samples:
            return self.checked[0]
        trace, shape, traits = self.trace, self.components.shape, self.traits
        reader, why = Reader(trace.expression, samples), self.on_batches
        ops = {trace.expression.nodes[place].op for place in trace.expression.steps}
        try:
            if why is None and ops.isdisjoint(("quantile", "built_in")):
                smooth = traits_of.of_a_function_of_means(trace, samples, traits)
                return TracedMeans(reader, trace.expression, shape, smooth)
            if why is None:
                estimator = OfParts(reader, shape, traits)
                parts = [part.estimator.traits for part in estimator.parts]
                estimator.traits = traits_of.of_parts(trace, traits, parts)
                return estimator
        except Untraceable as refusal:
            why = str(refusal)
        route = f"{traits.route}, on gathered resamples: the function {why}"
        return OnBatches(reader, shape, replace(traits, route=route))


class Recording(NamedTuple):
    """A trace, and what its output is like."""

    trace: Trace
    shape: tuple[int, ...]
    traits: Traits


def refusal_in_pieces(why: Untraceable) -> ValueError:
    return ValueError(
        f"streams and Dask data need a function of means or of quantiles, but this one {why}. "
        "Write it with sums, means, variances and quantiles, or with rs.stats.of_means"
    )


@dataclass(frozen=True, eq=False)
class TracedInPieces(Statistic):
    """A traced function of means, for data that come in pieces. It binds to their features."""

    trace: Trace
    expansion: Expansion
    shape: tuple[int, ...]
    traits: Traits
    which: int = 0  # the sample whose features it makes

    _is_of_means = True

    @classmethod
    def of(
        cls, trace: Trace, samples: int, shape: tuple[int, ...], traits: Traits
    ) -> "TracedInPieces":
        expansion = expand(trace.expression, samples)
        traits = replace(traits, grows_with_n=traits_of.grows_with_n(trace))
        # One piece cannot tell the signs of all the data.
        return cls(trace, expansion, shape, traits_of.of_a_function_of_means(trace, (), traits))

    def _of_sample(self, which: int) -> Statistic:
        return replace(self, which=which)

    def _is_like(self, other: Statistic) -> bool:
        """As text, since a constant may be NaN."""
        return isinstance(other, TracedInPieces) and (
            self.traits.names == other.traits.names
            and (self.trace == other.trace or repr(self.trace) == repr(other.trace))
        )

    def _featured(self, sample: Sample) -> Sample:
        layout = self.expansion.layouts[self.which]
        own = self.trace.expression.of(place for column in layout.columns for place in column)
        try:
            reader = Reader(own, [sample] * (self.which + 1))
        except Untraceable as why:
            raise refusal_in_pieces(why) from None
        columns = feature_columns(reader, layout, self.which, reader.whole[0])[0, 0]
        if not np.isfinite(columns).all():
            row = int(np.isfinite(columns).all(axis=0).argmin())
            raise ValueError(
                f"the function takes a mean of values that are infinite or NaN, as at row {row}; "
                "leave such rows out, by a mask in the function or beforehand"
            )
        reading = sample.reading.plus(Reading(notes=self.traits.notes))
        return Sample((np.ascontiguousarray(columns.T),), (None,), reading=reading)

    def _features(self, sample: Sample) -> Features:
        columns = np.ascontiguousarray(sample.arrays[0].T)[np.newaxis]
        return features_of(columns, self.expansion.layouts[self.which])

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        features = [replace(self, which=i)._features(each) for i, each in enumerate(samples)]
        formula = TracedFormula(self.expansion)
        return MomentEstimator(formula, samples, features, self.shape, self.traits)
