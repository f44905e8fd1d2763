"""Tracing a function, and holding the trace to the function's own values."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.contracts import Estimator, Traits, count_indices
from ..._base.data.sample import Sample, containers_of
from ..._base.formats.containers import distinct_forms
from ..._base.seeds import fixed_generator
from .._functions.agreement import Trials
from .._functions.callables import Plain, PlainEstimator
from .._functions.outputs import Components
from .._functions.user_code import name_of
from .estimators import OfParts
from .graph import Untraceable
from .means import TracedMeans
from .reader import Reader
from .recording.sandbox import is_known
from .recording.trace import trace
from .statistic import Recording, Traced

_DIFFERS = "gives other values than its recorded steps do"
FEWEST_TO_CHECK = 8  # rows of a piece


def traced_and_checked(trials: Trials) -> Traced:
    plain = trials.plain
    found, _ = trace(plain.function, plain.samples, plain.containers)
    traced = Traced(found, plain.components, _with_route(plain.traits, plain.function))
    for each in (traced, replace(traced, on_batches="would lose digits in the kernels")):
        try:
            estimator = each._bind(plain.samples)
            matches = _matches(each, estimator, trials)
        except (ValueError, TypeError) as error:  # as from a built-in, which takes less
            raise Untraceable("is given data that a kernel does not take") from error
        if matches and plain.takes_counts and not _follows_weights(estimator, plain):
            raise Untraceable("does not treat a weight of 2 as two rows")
        if matches:
            estimator.estimate = plain.estimate
            return replace(each, checked=[estimator])
    raise Untraceable(_DIFFERS)


def _follows_weights(traced: Estimator, plain: PlainEstimator) -> bool:
    """Whether to count a row more often is to raise its weight, as it is in a weighted mean."""
    if not traced.takes_counts:
        return False
    counts = [0.75 * np.floor(4 * fixed_generator().random((3, each.n))) for each in plain.samples]
    with np.errstate(all="ignore"):
        found, wanted = (each.at_counts(counts).values for each in (traced, plain))
    return bool(np.allclose(found, wanted, rtol=1e-9, atol=0, equal_nan=True))


def _with_route(traits: Traits, function: Callable[..., Any]) -> Traits:
    return replace(traits, route="known" if is_known(function) else "traced")


def _matches(traced: Traced, estimator: Estimator, trials: Trials) -> bool:
    """By the way that its replicates will be computed."""
    short = traced._bind(trials.samples) if trials.are_shortened else estimator
    if short.takes_counts:
        pairs = zip(trials.rows, trials.samples, strict=True)
        values = short.at_counts([count_indices(rows, each.n) for rows, each in pairs]).values
    else:
        values = short.evaluate(trials.resamples()).values
    if isinstance(estimator, TracedMeans | OfParts):
        return trials.match(estimator.by_kernels(), values)
    return trials.match(estimator.estimate, values)


def traced_for_pieces(
    function: Callable[..., Any], samples: Sequence[Sample], check: bool
) -> Recording:
    """The function need not be defined on one piece, so its output is read from the trace."""
    refusals = []
    for containers in distinct_forms(containers_of(samples)):
        try:
            found, output = trace(function, samples, containers)
            break
        except Untraceable as why:
            refusals.append(why)
    else:
        raise refusals[-1]
    components = Components.of(output, tuple, 0)
    names = components.names if components.shape else None
    traits = Traits(name_of(function), names=names, labels=components.labels)
    if check and min(each.n for each in samples) >= FEWEST_TO_CHECK:
        traits = replace(
            traits, notes=_check_on_a_piece(function, Reader(found.expression, samples))
        )
    return Recording(found, components.shape, _with_route(traits, function))


def _check_on_a_piece(function: Callable[..., Any], reader: Reader) -> tuple[str, ...]:
    """It returns what the function's first call warned of."""
    try:
        with np.errstate(all="ignore"):
            trials = Trials(PlainEstimator(Plain(function), reader.samples))
    except Exception:  # as when this piece lacks a group
        return ()
    short = Reader(reader.expression, trials.samples)
    whole = reader.values(reader.expression, reader.whole)[0]
    if not trials.match(
        whole, short.values(reader.expression, trials.resamples()), only_finite=True
    ):
        raise Untraceable(_DIFFERS)
    return trials.plain.traits.notes
