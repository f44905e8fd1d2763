"""Robust standard errors, by row or by cluster.

A coefficient moves by its *lever* times the errors. Its variance is estimated by the sum, over
units, of the squared *scores*: the lever times the residuals within a unit. HC3 and CRV3, which are
the jackknife's, only change the lever.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base.lazy import lazy
from ..._base.stopping import checkpoint
from ..._base.types import Floats, Ints
from .effects import Effects
from .least_squares import Factored

COVARIANCES = ("hc0", "hc1", "hc3")
MOST_LEVELS = 1000  # of several effects, whose joint leverage needs a square table of them
_MOST_CELLS = 2**22
_MOST_STEPS = 500
_WHOLE = 1e-10  # how near a leverage is to 1, for its unit to be fitted perfectly


class Crossing(NamedTuple):
    """The effects that tie units together, less what one that is nested in them explains."""

    effects: Effects
    dummies: Any  # sparse, by (row, level)
    inverse: Any  # of their Gram matrix: dense, or sparse and diagonal
    nested: Any  # sparse and orthonormal, or None


@dataclass(frozen=True, eq=False)
class Sandwich:
    fit: Factored
    effects: Effects
    clusters: Ints | None

    @lazy
    def units(self) -> int:
        return len(self.fit.basis) if self.clusters is None else int(self.clusters.max()) + 1

    @lazy
    def unit(self) -> float:
        """Of the residuals, to keep their squares in range."""
        return float(np.abs(self.fit.residuals).max()) or 1.0

    @lazy
    def columns(self) -> Floats:
        return np.ascontiguousarray(self.fit.basis.T)

    def levers(self, slopes: Floats) -> tuple[Floats, Floats]:
        """Orthonormal ones, by (function, row), and the matrix that makes the functions' own."""
        reach = np.maximum(np.abs(slopes).max(axis=1, keepdims=True), np.finfo(float).tiny)
        directions, r = np.linalg.qr((slopes / reach).T)
        signs, root = np.where(np.diag(r) < 0, -1, 1), len(self.fit.basis) ** 0.5
        levers = np.einsum("kj,ik->ji", directions * signs / root, self.fit.basis, order="C")
        return levers, reach * r.T * signs / root

    def totals(self, values: Floats) -> Floats:
        return values if self.clusters is None else np.bincount(self.clusters, values).astype(float)

    def by_unit(self, values: Floats, table: Any) -> Any:
        """The sums of a table's rows times the values. A sparse table gives a sparse one."""
        if self.clusters is None and isinstance(table, np.ndarray):
            return values[:, np.newaxis] * table
        from scipy import sparse

        places = np.arange(len(values) + 1)
        units = places[:-1] if self.clusters is None else self.clusters
        return sparse.csc_array((values, units, places)) @ table

    def factor(self, covariance: str) -> float:
        """Of the variance. As in Stata and fixest, nested effects cost no degrees of freedom."""
        (n, k), units, effects = self.fit.basis.shape, self.units, self.effects
        if covariance == "hc1":
            k += bool(effects) + int((effects.sizes - 1)[~effects.nested_in(self.clusters)].sum())
            return float(units / (units - 1) * (n - 1) / max(n - k, 1))
        return 1 - 1 / units if covariance == "hc3" and self.clusters is not None else 1.0

    def errors(self, slopes: Floats, covariance: str) -> Floats:
        found, residuals = np.empty(len(slopes)), self.fit.residuals / self.unit
        for j, own in enumerate(slopes):
            (lever,), size = self.levers(own[np.newaxis])
            scores = self.totals(self.adjusted(lever, covariance)[0] * residuals)
            found[j] = np.sqrt(scores @ scores * self.factor(covariance)) * size.item() * self.unit
        return found

    @lazy
    def crossing(self) -> Crossing | None:
        nested, sizes = self.effects.nested_in(self.clusters), self.effects.sizes
        if nested.all():
            return None
        from scipy import sparse

        others, swept = np.ones(len(sizes), bool), None
        if nested.any():
            others[finest := np.argmax(sizes * nested)] = False
            swept = self._dummies(self.effects.some(np.array([finest])))
            swept = swept @ sparse.diags_array((swept.T @ swept).diagonal() ** -0.5)
        levels = sizes[others].sum()
        cells = levels * (1 if self.clusters is None else self.units)
        jointly = len(sizes) > 1 and levels <= MOST_LEVELS and cells <= _MOST_CELLS
        effects = self.effects.some(others if jointly else np.array([np.argmax(sizes * ~nested)]))
        dummies = self._dummies(effects)
        gram = dummies.T @ dummies
        scale = sparse.diags_array(gram.diagonal() ** -0.5)
        if not jointly:
            return Crossing(effects, dummies, (scale @ scale).tocsr(), swept)
        if swept is not None:
            gram = gram - (shared := swept.T @ dummies).T @ shared
        inverse = np.linalg.pinv((scale @ gram @ scale).toarray(), _WHOLE, hermitian=True)
        return Crossing(effects, dummies, scale @ inverse @ scale, swept)

    def _dummies(self, effects: Effects) -> Any:
        from scipy import sparse

        values, ways = self.fit.roots.repeat(len(effects)), len(effects)
        starts = np.arange(0, len(values) + 1, ways)
        return sparse.csr_array((values, effects.codes.T.ravel(), starts))

    def _within_units(self, values: Floats) -> Floats:
        """Times the hat matrix's blocks of each unit's own rows."""
        basis, crossing, n = self.fit.basis, self.crossing, len(values)
        if self.clusters is None:
            return self._leverages * values
        fitted: Floats = (
            np.einsum("ij,ij->i", basis, self.by_unit(values, basis)[self.clusters]) / n
        )
        if crossing is not None:
            if isinstance(crossing.inverse, np.ndarray):
                levels = self.by_unit(values, crossing.dummies) @ crossing.inverse
                own = self.fit.roots * sum(levels[self.clusters, x] for x in crossing.effects.codes)
            else:
                cells, inverse = self._cells
                own = inverse * np.bincount(cells, self.fit.roots * values)[cells]
            if crossing.nested is not None:
                own -= crossing.nested @ (crossing.nested.T @ own)
            fitted += own
        return fitted

    @lazy
    def _cells(self) -> tuple[Ints, Floats]:
        """For a lone effect: each row's pair of cluster and level, and its root over that level's
        weight."""
        assert self.crossing is not None and self.clusters is not None
        (codes,), inverse = self.crossing.effects.codes, self.crossing.inverse.diagonal()
        cells = np.unique(self.clusters * len(inverse) + codes, return_inverse=True)[1]
        return cells, self.fit.roots * inverse[codes]

    @lazy
    def _leverages(self) -> Floats:
        found: Floats = np.einsum("ij,ij->i", self.fit.basis, self.fit.basis) / len(self.fit.basis)
        if self.crossing is not None:
            codes, inverse = self.crossing.effects.codes, self.crossing.inverse
            if isinstance(inverse, np.ndarray):
                found += self.fit.roots**2 * sum(inverse[a, b] for a in codes for b in codes)
            else:
                found += self.fit.roots**2 * inverse.diagonal()[codes[0]]
        return found

    def left_by_the_fit(self, lever: Floats) -> Floats:
        """By unit, the share of a score's variance that fitting leaves."""
        fitted = self.totals(lever * self._within_units(lever))
        return np.asarray((1 - fitted / np.maximum(self.totals(lever**2), 1e-300)).clip(0, 1))

    def adjusted(self, lever: Floats, covariance: str) -> tuple[Floats, bool]:
        """The lever of the scores, and whether some unit alone determines the coefficient.

        For the jackknife it solves (I - H) x = lever in each unit's block, by conjugate residuals,
        which pass over any direction in which that unit is fitted perfectly.
        """
        if covariance != "hc3":
            return lever, False
        if self.clusters is None:
            whole = self._leverages > 1 - _WHOLE
            found = np.where(whole, 0, lever / np.maximum(1 - self._leverages, _WHOLE))
            return found, bool((lever[whole] ** 2).sum() > 1e-6)
        found, left = np.zeros(len(lever)), lever.copy()
        direction, image, before = found, found, np.ones(self.units)
        for _ in range(_MOST_STEPS):
            checkpoint()
            own = left - self._within_units(left)
            size, squares = self.totals(left * own), self.totals(left**2)
            active = (size > _WHOLE * squares) & (squares > 1e-22 / self.units) & (before > 0)
            if not active.any():
                break
            size *= active
            carried = np.divide(size, before, out=np.zeros(self.units), where=active)[self.clusters]
            direction, image, before = left + carried * direction, own + carried * image, size
            step = (size / np.maximum(self.totals(image**2), 1e-300))[self.clusters]
            found, left = found + step * direction, left - step * image
        return found, bool(squares.sum() > 1e-6)
