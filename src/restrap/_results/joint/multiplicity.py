"""Holding the chance of any error among many components, by how their replicates move together.

Each component keeps its own method, with its corrections for bias and skewness. The replicates only
say how much stricter a level must be, by the law of their greatest normal score.
"""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from ..._base.contracts import Replicates
from ..._base.types import Floats
from ..._intervals.distribution import normal_quantile

ADJUSTMENTS = ("romano-wolf", "holm", "fdr")
_KNOTS = np.linspace(-1, 1, 17)
_FEWEST = 99  # replicates to show a joint law; with fewer, Bonferroni's bound is used


def _normal_scores(values: Floats) -> Floats:
    """Read off some quantiles, and in proportion beyond the last steady ones. NaN if all tie."""
    from scipy.special import ndtr

    ordered = np.sort(values[np.isfinite(values)])
    if len(ordered) < _FEWEST // 2 or ordered[0] == ordered[-1]:
        return np.full(len(values), np.nan)
    scores = _KNOTS * normal_quantile(1 - min(10 / len(ordered), 0.05))
    knots, tied = np.unique(ordered[(ndtr(scores) * len(ordered)).astype(int)], return_inverse=True)
    scores = np.bincount(tied, scores) / np.bincount(tied)
    found: Floats = np.interp(values, knots, scores)
    middle = ordered[len(ordered) // 2]
    for end, beyond in ((0, values < knots[0]), (-1, values > knots[-1])):
        if knots[end] != middle:
            found[beyond] *= (values[beyond] - middle) / (knots[end] - middle)
    return found


def _pivots(replicates: Replicates, component: int) -> Floats:
    """Studentized if that is cheap: skewed columns rise together more than their t's fall so."""
    values = replicates.values[:, component]
    if not (replicates.errors_at_hand and replicates.design.allows("errors")):
        return values
    own = replicates.studentizing(component, 0)
    if len(own.values) != len(values) or own.repeats is not None or not (own.errors > 0).all():
        return values
    return (own.values - own.centre) / own.errors


def _deviations(members: Sequence[Replicates], alternative: str) -> Iterator[Floats]:
    """Each component's, large where they speak for the alternative. Members are independent."""
    count = min(len(each.values) for each in members)
    for each in members:
        for j, varies in enumerate(~(each.standard_error <= each.tolerance) & ~each.undefined):
            z = _normal_scores(_pivots(each, j)[:count]) if varies else np.full(count, np.nan)
            z = np.abs(z) if alternative == "two-sided" else z if alternative == "greater" else -z
            yield np.where(np.isnan(z), -np.inf, z)


def _tails(z: Floats, alternative: str) -> Floats:
    from scipy.special import ndtr

    return np.asarray((1 + (alternative == "two-sided")) * ndtr(-z))


def _show_a_joint_law(members: Sequence[Replicates]) -> bool:
    return all(
        len(x.values) >= _FEWEST and x.probabilities is None and x.design.allows("quantiles")
        for x in members
    )


def _doubt(members: Sequence[Replicates]) -> float:
    """How far to lean from the replicates' joint law toward Bonferroni's bound. That law errs in
    proportion to the estimates' skewness, which this is on average."""
    sizes = [0.0]
    for each in members:
        with np.errstate(all="ignore"):
            z = each.values[:, :: each.estimate.size // 100 + 1].copy()
            z -= z.mean(axis=0)
            z /= np.abs(z).max(axis=0)
            skews = np.abs((z**3).mean(axis=0)) / (z**2).mean(axis=0) ** 1.5
        sizes += skews[np.isfinite(skews)].tolist()
    return min(sum(sizes) / max(len(sizes) - 1, 1), 1.0)


def level_for_each(members: Sequence[Replicates], level: float, alternative: str) -> float:
    """At which every component's interval holds, in `level` of the resamples."""
    size = sum(int(np.count_nonzero(~each.undefined)) for each in members)
    if size <= 1:
        return level
    error = (1 - level) / size
    if _show_a_joint_law(members):
        greatest = reduce(np.maximum, _deviations(members, alternative))
        if (rank := int((1 - level) * (len(greatest) + 1) + 1e-9)) >= 1:
            own = _tails(np.sort(greatest)[-rank], alternative).clip(error, 1 - level).item()
            error = own * (error / own) ** _doubt(members)
    return 1 - error


def holm_or_fdr(raw: Floats, adjust: str) -> Floats:
    """NaN stays NaN, and does not count."""
    order = raw.argsort()[: np.count_nonzero(~np.isnan(raw))]
    rising, left = raw[order], np.arange(len(order), 0, -1)
    adjusted = np.full(len(raw), np.nan)
    if adjust == "fdr":
        adjusted[order] = np.minimum.accumulate((rising * len(order) / left[::-1])[::-1])[::-1]
    else:
        adjusted[order] = np.maximum.accumulate(rising * left)
    return adjusted.clip(max=1)


def romano_wolf(
    raw: Floats, fine: Floats, members: Sequence[Replicates], alternative: str
) -> Floats:
    """`fine` are the same p-values from limits with far tails, which have no floor."""
    holm = holm_or_fdr(raw, "holm")
    if not _show_a_joint_law(members):
        return holm
    order, adjusted = fine.argsort()[: np.count_nonzero(~np.isnan(fine))], holm.copy()
    null = _tails(np.transpose([*_deviations(members, alternative)])[:, order], alternative)
    found, doubt = step_down(fine[order], null, False), _doubt(members)
    bound = np.maximum(holm_or_fdr(fine, "holm")[order], found)
    found = np.maximum(found ** (1 - doubt) * bound**doubt, raw[order])
    adjusted[order] = np.maximum.accumulate(found)
    return np.asarray(np.minimum(adjusted, holm))


def step_down(rising: Floats, null: Floats, exact: bool) -> Floats:
    """For each p-value, the chance that one as small comes up among it and the greater ones."""
    least = np.minimum.accumulate(null[:, ::-1], axis=1)[:, ::-1]
    found: Floats = ((least <= rising).sum(axis=0) + (not exact)) / (len(null) + (not exact))
    return found
