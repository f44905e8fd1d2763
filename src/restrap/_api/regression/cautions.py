"""Which of a regression's coefficients rest on only a few rows or clusters."""

from collections.abc import Sequence

import numpy as np

from ..._base.types import Floats, Ints
from ...stats._regression.least_squares import Factored

_WHOLE = 0.99  # a leverage that leaves a residual nothing to say
_FEW = 6  # a resample misses all of so many units once in 400 times


def determined_by_one(fit: Factored, clusters: Ints | None, names: Sequence[str]) -> list[str]:
    """The coefficients that move with a direction in which one row or cluster has all the say."""
    basis = fit.basis / len(fit.basis) ** 0.5
    codes = np.arange(len(basis)) if clusters is None else clusters
    directions = [np.empty((0, basis.shape[1]))]
    for unit in np.flatnonzero(np.bincount(codes, (basis**2).sum(axis=1)) > _WHOLE):
        _, sizes, axes = np.linalg.svd(basis[codes == unit], full_matrices=False)
        directions.append(axes[sizes**2 > _WHOLE])
    slopes = fit.to_coefficients / np.abs(fit.to_coefficients).max(axis=1, keepdims=True)
    shares = ((slopes @ np.concatenate(directions).T) ** 2).sum(axis=1) / (slopes**2).sum(axis=1)
    return [
        name
        for name, share in zip(names, shares, strict=True)
        if share > min(0.1, shares.max() / 2)
    ]


def rarely_varying(x: Floats, clusters: Ints | None, names: Sequence[str]) -> list[str]:
    """The columns that leave their commonest value in only a few rows or clusters."""
    codes, found = np.arange(len(x)) if clusters is None else clusters, []
    for name, column in zip(names, x.reshape(len(x), -1).T, strict=True):
        values, counts = np.unique(column, return_counts=True)
        units = len(np.unique(codes[column != values[counts.argmax()]]))
        if 0 < units <= min(_FEW, (codes.max() + 1) / 2):
            found.append(name)
    return found


def some_of(names: Sequence[object]) -> str:
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(map(repr, names[:5])) + more
