"""The cheapest way to replicates that the scheme and the statistic both allow."""

from collections.abc import Callable, Sequence

import numpy as np

from .._base.contracts import Draws, Estimator, Route, Sampler
from .._base.limits import BATCH_NUMBERS
from .._base.types import Arrays

_CALL_COST = 5000.0  # nanoseconds, for a light Python function


def choose_route(estimator: Estimator, samplers: Sequence[Sampler], errors: bool) -> Route[Draws]:
    return (
        estimator.shortcut(samplers, errors)
        or counts_route(estimator, samplers, errors)
        or gather_route(estimator, samplers, errors)
    )


def counts_route(
    estimator: Estimator, samplers: Sequence[Sampler], errors: bool
) -> Route[Draws] | None:
    if not estimator.takes_counts or not all(sampler.picks_rows for sampler in samplers):
        return None
    # A count for every row is wasted on a small subsample.
    if estimator.compiled and all(16 * each.size < each.sample.n for each in samplers):
        return None

    def draw(start: int, stop: int) -> Draws:
        return estimator.at_counts([each.counts(start, stop) for each in samplers], errors)

    numbers = sum(sampler.sample.n * sampler.sample.width for sampler in samplers)
    rows = sum(sampler.longest for sampler in samplers)
    return Route(
        draw,
        _cost(estimator, max(numbers, rows)),
        rows + 8 * estimator.estimate.size + estimator.workspace,
        1,
        estimator.cost_is_guess,
    )


def gather_route(estimator: Estimator, samplers: Sequence[Sampler], errors: bool) -> Route[Draws]:
    def draw(start: int, stop: int) -> Draws:
        resamples = [each.resamples(start, stop) for each in samplers]
        if any(arrays[0].shape[1] == 0 for arrays in resamples):
            failed = np.full((stop - start, estimator.estimate.size), np.nan)
            return Draws(failed, failed if errors else None)
        return estimator.evaluate(resamples, errors)

    block = max(sampler.block for sampler in samplers)
    numbers = sum(sampler.size * sampler.sample.width for sampler in samplers)
    route = Route(
        draw,
        _cost(estimator, numbers) + sum(sampler.overhead for sampler in samplers),
        _footprint(estimator, numbers),
        block,
        estimator.cost_is_guess,
    )
    return one_at_a_time(route) if any(sampler.ragged for sampler in samplers) else route


def batch_route(
    estimator: Estimator, batch: Callable[[int, int], Sequence[Arrays]]
) -> Route[Draws]:
    """Gathering from something other than a sampler for each sample."""
    numbers = sum(sample.n * sample.width for sample in estimator.samples)
    return Route(
        lambda start, stop: estimator.evaluate(batch(start, stop)),
        _cost(estimator, numbers),
        _footprint(estimator, numbers),
        cost_is_guess=estimator.cost_is_guess,
    )


def one_at_a_time(route: Route[Draws], step: int = 1) -> Route[Draws]:
    """Of every `step`-th replicate."""

    def draw(start: int, stop: int) -> Draws:
        values, errors, exceptions = zip(
            *(route.draw(b * step, b * step + 1) for b in range(start, stop)), strict=True
        )
        spread = None if errors[0] is None else np.concatenate(errors)
        return Draws(np.concatenate(values), spread, next(filter(None, exceptions), None))

    return Route(draw, route.cost + _CALL_COST, route.footprint, 1, route.cost_is_guess)


def _footprint(estimator: Estimator, numbers: int) -> int:
    """Gathered rows are read straight back, so a batch should stay in the cache. For a Python
    function it is larger, so that threads pass the GIL less often."""
    gathered = numbers * BATCH_NUMBERS // (2**16 if estimator.compiled else 2**18)
    return max(gathered, estimator.workspace, estimator.estimate.size)


def _cost(estimator: Estimator, numbers: int) -> float:
    return numbers * estimator.cost + (100 if estimator.compiled else _CALL_COST)
