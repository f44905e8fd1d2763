"""Limits for quantiles from fractional order statistics (Hutson, 1999 and 2002).

Under a design, the rows count as their effective number, which is Woodruff's (1952) method.
"""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..._base.contracts.forms import OfQuantiles, QuantilePart, Size
from ..._base.lazy import lazy
from ..._base.types import Floats
from ..distribution import normal_quantile
from ..limits import ConfidenceLimits, Limit, Limits, adjusted
from . import lattice
from .student import student_quantile

HUTSON, WOODRUFF = adjusted("hutson"), adjusted("woodruff")
_KNOTS = np.sinh(np.linspace(-4.5, 4.5, 145))  # standard errors of a share's logit
_HEAVIER = 1.3  # times the mean excess, since most real tails are heavier than exponential


def of_quantiles(form: OfQuantiles) -> ConfidenceLimits | None:
    ranks = [_Ranks(*each) for each in zip(form.parts, form.sizes, strict=True)]
    name = HUTSON if all(each.freedom == math.inf for each in form.sizes) else WOODRUFF
    limits: Limits | None = ranks[0].limit
    if form.combination is not None:
        points = zip(ranks, _related_points(form), strict=True)
        parts = [each.at(z, lattice.as_student(z, each.size.freedom)) for each, z in points]
        with np.errstate(all="ignore"):
            limits = lattice.limits_from(form.value(parts))
    if limits is None:
        return None

    def limit(level: float) -> Limit:
        sides = [level] if form.combination is None else [level, 1 - level]
        doubts = (each.lack_of_rows(side) for each in ranks for side in sides)
        return limits(level)._replace(warning=next(filter(None, doubts), None))

    return ConfidenceLimits(name, limit, least_tail=bool(form.combination) / lattice.POINTS)


def _related_points(form: OfQuantiles) -> Floats:
    correlation = _correlation(form.parts) if form.correlation is None else form.correlation
    sizes, axes = np.linalg.eigh(correlation)
    root = axes * np.sqrt(sizes.clip(0)) @ axes.T
    points: Floats = np.einsum("ij,jk->ik", root, lattice.normal_points(len(root)))
    return points


def _correlation(parts: Sequence[QuantilePart]) -> Floats:
    """Quantiles of one sample err together, as the shares of rows above them do."""
    correlation, influence = np.eye(len(parts)), functools.cache(lambda i: parts[i].influence())
    for (i, a), (j, b) in itertools.combinations(enumerate(parts), 2):
        if a.values is b.values:
            low, high = sorted((a.level, b.level))
            correlation[i, j] = math.sqrt(low * (1 - high) / (high * (1 - low)))
        elif a.sample == b.sample:
            x, y = influence(i), influence(j)
            correlation[i, j] = x @ y / max(math.sqrt((x @ x) * (y @ y)), 1e-300)
        correlation[j, i] = correlation[i, j]
    return correlation


@functools.lru_cache(maxsize=64)
def _rank_table(q: float, rows: float) -> tuple[Floats, Floats]:
    """Confidence levels, as normal quantiles, and the logits of the ranks that have them."""
    from scipy.special import betainc, expit, ndtri

    step = min(1 / math.sqrt((rows + 1) * q * (1 - q)), 1.0)
    logits = math.log(q / (1 - q)) + step * _KNOTS
    below, above = (rows + 1) * expit(logits), (rows + 1) * expit(-logits)
    # The chance that the order statistic of that rank lies above the quantile, or else below.
    over, under = betainc(above, below, 1 - q), betainc(below, above, q)
    z = np.where(over < under, ndtri(over), -ndtri(under))
    return z[np.isfinite(z)], logits[np.isfinite(z)]


class _Ranks:
    """Where a true quantile may stand among the sorted values, and so what it may be."""

    def __init__(self, part: QuantilePart, size: Size) -> None:
        self.part, self.size, self.n = part, size, part.observations
        self.z, self.logits = _rank_table(part.level, size.rows)

    def limit(self, level: float) -> Limit:
        z, t = normal_quantile(level), student_quantile(self.size.freedom, level)
        return Limit(self.at(np.array([z]), np.array([t])).item(), 0.0)

    def _places(self, z: Floats) -> tuple[Floats, Floats]:
        """Counted from the bottom and from the top, where the end values are 1."""
        odds = np.exp(np.interp(z, self.z, self.logits))
        from_top = (self.n + 1) / (1 + odds)
        return from_top * odds, from_top

    def at(self, z: Floats, t: Floats) -> Floats:
        """At normal points z, which Student's law moves to t. The tail is a guess already, so it
        is read at z."""
        n, (from_bottom, from_top) = self.n, self._places(z)
        places = (from_bottom if self.size.freedom == math.inf else self._places(t)[0]).clip(
            1, n
        ) - 1
        lower = places.astype(np.int64)
        a, b = self.part.order_statistics(np.array([lower, np.minimum(lower + 1, n - 1)]))
        values: Floats = a + (b - a) * (places - lower)
        if from_top.min() < 1:
            values -= self._tail_scales[1] * np.log(np.minimum(from_top, 1))
        if from_bottom.min() < 1:
            values += self._tail_scales[0] * np.log(np.minimum(from_bottom, 1))
            # Data that are never negative are most likely so by nature.
            values = values.clip(0 if a.min() >= 0 else -np.inf)
        return values

    @lazy
    def _tail_scales(self) -> tuple[float, float]:
        """Of an exponential law beyond each end: the mean excess of the outermost values. An end
        that several rows share is taken as a bound."""
        count = min(max(2, round(math.sqrt(self.n))), 10, self.n - 1)
        ranks = np.arange(count + 1)
        ends = self.part.order_statistics(np.array([ranks, self.n - 1 - ranks]))
        low, high = (
            _HEAVIER * abs(each[:-1].mean() - each[-1]) * (each[0] != each[1]) for each in ends
        )
        return low, high

    def lack_of_rows(self, level: float) -> str | None:
        """If the sample's own end falls short of the limit at that level."""
        q, tail = self.part.level, min(level, 1 - level)
        inside = q if level > 0.5 else 1 - q
        needed = math.log(max(tail, 1e-300)) / math.log(inside)
        if self.size.rows >= needed:
            return None
        rows = math.ceil(needed * self.n / self.size.rows)
        return (
            f"The data cannot support this confidence level for the quantile at {q:g}: that takes "
            f"about {rows:,} rows, and there are {self.n:,}. The interval may pass the "
            f"{'greatest' if level > 0.5 else 'least'} value, and assumes an exponential tail "
            "beyond it."
        )
