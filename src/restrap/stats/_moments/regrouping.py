"""Permuting two samples by summing only the first: the second's sums are the rest of the total."""

from collections.abc import Callable

import numpy as np

from ..._base.contracts import Draws, Route, Sampler
from ..._base.contracts.features import Features, Moments
from ..._base.types import Floats

_ROUNDING = 2.0**-44  # of a sum in the kernels, over the sum of its terms' sizes
_MOST_SWAMPING = 1e6  # a feature's mean size over its median size


def by_subtraction(
    first: Sampler,
    pooled: Features,
    value: Callable[[Moments, Moments], Draws],
    observed: Floats | None,
) -> Route[Draws] | None:
    """`value` is the statistic of both sides' moments.

    Subtraction loses digits that a curved statistic can magnify. For one, give the `observed`
    value: what lies within that error of it is then tied with it.
    """
    whole, n, size = pooled.moments().means, first.sample.n, first.size

    def sides(means: Floats) -> tuple[Moments, Moments]:
        return Moments(means, size), Moments(whole + (whole - means) * size / (n - size), n - size)

    route = Route.combine([first.moments(pooled, False)], lambda own: value(*sides(own[0].means)))
    if route is None or observed is None:
        return route
    if (sizes := _mean_sizes(pooled)) is None:
        return None
    a, b = sides(pooled.moments(pooled.columns[np.newaxis, :, :, :size].copy()).means)
    count = len(sizes)
    steps = np.eye(count, 2 * count + 1)[:, :, np.newaxis] * sizes * _ROUNDING * n
    moved = value(
        Moments(a.means + steps / size, a.size),
        Moments(b.means + np.roll(steps, count, axis=1) / (n - size), b.size),
    ).values
    with np.errstate(invalid="ignore"):
        slack = np.abs(moved - moved[-1]).sum(axis=0) + np.abs(moved[-1] - observed)
    if not np.isfinite(slack).all():
        return None

    def tied(draws: Draws) -> Draws:
        near = np.abs(np.abs(draws.values) - np.abs(observed)) <= slack
        return Draws(np.where(near, np.copysign(observed, draws.values), draws.values))

    return route.then(tied)


def _mean_sizes(features: Features) -> Floats | None:
    """By (feature, 1, group). None if a few rows would swamp the sum of the others."""
    means = np.empty((len(features.monomials), 1, features.groups))
    for own, monomial in zip(means, features.monomials, strict=True):
        sizes = np.abs(features.of_rows(monomials=(monomial,))[0])
        own[0] = sizes.mean(axis=0)
        for mean, column in zip(own[0], sizes.T, strict=True):
            if mean > 0 and mean > _MOST_SWAMPING * np.median(column[column > 0]):
                return None
    return means
