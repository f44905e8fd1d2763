"""Wild replicates of t statistics, from sums over units that are formed once.

A replicate's errors are a unit's weight times some *responses*: the residuals and, to impose a
null, a multiple of the lever. Numerators and scores are linear in the weights and in the responses,
so a replicate costs by units and not by rows, and one pass serves every null value (Roodman,
MacKinnon, Nielsen and Webb, 2019).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.contracts import Route, Sampler
from ..._base.limits import check_size
from ..._base.types import Floats
from .sandwich import Sandwich

_MOST_TERMS = 2**21  # for each replicate, to fit the effects anew
_FEW_UNITS = 64


class Terms(NamedTuple):
    """By (replicate, response, lever); the products of scores have both axes twice."""

    numerators: Floats
    products: Floats


def terms(
    sandwich: Sandwich, sampler: Sampler, levers: Floats, adjusted: Floats, responses: Floats
) -> Route[Terms]:
    """A unit's score is its weight times `own`, less its `reach` times the refit's coordinates.
    Those are the weighted sum of all units' `pulls`."""
    basis, units, crossing = sandwich.fit.basis, sandwich.units, sandwich.crossing
    n, k = basis.shape
    levels = 0 if crossing is None else crossing.effects.levels
    if crossing and units * min(units, 2 * levels) > _MOST_TERMS:
        # Units are then many, and the refit's sum over them is all but its mean.
        shrunk = [np.sqrt(sandwich.left_by_the_fit(each)) for each in adjusted]
        codes = np.arange(n) if sandwich.clusters is None else sandwich.clusters
        adjusted, crossing, levels = adjusted * np.array(shrunk)[:, codes], None, 0
        basis = basis[:, :0]
    numerators, own = (
        np.transpose([[sandwich.totals(r * a) for a in each] for r in responses], (2, 0, 1))
        for each in (levers, adjusted)
    )
    pulls = [[sandwich.by_unit(r / n, basis)] for r in responses]
    reach = [[sandwich.by_unit(a, basis)] for a in adjusted]
    if crossing:
        for parts, r in zip(pulls, responses, strict=True):
            parts.append(sandwich.by_unit(r, crossing.dummies))
        for parts, a in zip(reach, adjusted, strict=True):
            parts.append(sandwich.by_unit(a, crossing.dummies) @ crossing.inverse)
    directly = units <= max(_FEW_UNITS, 2 * (k + levels)) and basis.size
    width = own[0].size * (units if directly else len(levers) * (basis.shape[1] + levels))
    what = f"a wild test of {len(levers)} coefficients on {units:,} units"
    check_size(units * width, what, "test fewer at a time", n * k)
    return (_directly if directly else _by_coordinates)(sampler, numerators, own, pulls, reach)


def _dense(table: Any) -> Floats:
    return np.asarray(table if isinstance(table, np.ndarray) else table.toarray())


def _sums(sampler: Sampler, tables: Sequence[Floats], power: int = 1) -> Route[Floats]:
    route = sampler.weighted_sums([each.reshape(len(each), -1) for each in tables], power)
    assert route is not None
    return route


def _directly(
    sampler: Sampler, numerators: Floats, own: Floats, pulls: list[Any], reach: list[Any]
) -> Route[Terms]:
    """Each unit's score is a feature. No squares cancel, so ties stay ties."""
    units, *shape = own.shape
    scores = np.zeros((*own.shape, units))
    scores[range(units), :, :, range(units)] = own
    for r, j in np.ndindex(*shape):
        scores[:, r, j] -= sum(_dense(z @ p.T) for z, p in zip(pulls[r], reach[j], strict=True))

    def finish(sums: Floats) -> Terms:
        first, rest = np.split(sums, [own[0].size], axis=1)
        drawn = np.ascontiguousarray(rest).reshape(-1, *shape, units)
        return Terms(first.reshape(-1, *shape), np.einsum("brjg,bslg->brjsl", drawn, drawn))

    return _sums(sampler, [numerators, scores]).then(finish)


def _by_coordinates(
    sampler: Sampler, numerators: Floats, own: Floats, pulls: list[Any], reach: list[Any]
) -> Route[Terms]:
    """The squares are multiplied out, so that the cost is linear in the units."""
    shape, size = own.shape[1:], own[0].size
    z, p = ([np.hstack([_dense(x) for x in parts]) for parts in each] for each in (pulls, reach))
    # Not BLAS, whose idle threads would spin beside ours.
    gram, k = np.array([[np.einsum("gk,gm->km", a, b) for b in p] for a in p]), z[0].shape[1]
    crossed = [own[:, r, j, np.newaxis] * each for r, j in np.ndindex(*shape) for each in p]
    squares = _sums(sampler, [np.einsum("grj,gsl->grjsl", own, own)], 2)

    def finish(sums: list[Floats]) -> Terms:
        count, parts = len(sums[0]), np.split(sums[0], [size, size + len(z) * k], axis=1)
        first, c, mixed = (np.ascontiguousarray(each) for each in parts)
        c, mixed = c.reshape(count, len(z), k), mixed.reshape(count, *shape, len(p), k)
        cross = np.einsum("brjlk,bsk->brjsl", mixed, c)
        refit = np.einsum("brk,bsjlk->brjsl", c, np.einsum("jlkm,bsm->bsjlk", gram, c))
        products = sums[1].reshape(cross.shape) - cross - cross.transpose(0, 3, 4, 1, 2) + refit
        return Terms(first.reshape(count, *shape), products)

    route = Route.combine([_sums(sampler, [numerators, *z, *crossed]), squares], finish)
    assert route is not None
    return route
