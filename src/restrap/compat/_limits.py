"""Confidence limits for all slices at once. As in SciPy, one that is undefined is NaN."""

import numpy as np
from scipy.special import ndtr, ndtri

from .._base.types import Floats
from .._intervals.bca import corrected_quantile, tied_as_half
from ._arguments import Array


def bca_levels(
    levels: Floats, values: Array, observed: Array, tolerance: Floats, acceleration: Floats
) -> Floats:
    """From levels by (end, ...), and values by (..., resample)."""
    below = np.count_nonzero(values < np.expand_dims(observed - tolerance, -1), axis=-1)
    above = np.count_nonzero(values > np.expand_dims(observed + tolerance, -1), axis=-1)
    z0 = ndtri(tied_as_half((below - above) / values.shape[-1], 0))
    with np.errstate(invalid="ignore", divide="ignore"):
        adjusted = ndtr(corrected_quantile(z0, acceleration, ndtri(levels)))
    return np.where(np.isfinite(acceleration), adjusted, np.nan)


def quantiles(values: Array, levels: Floats) -> Floats:
    """By (end, ...). Unlike in `np.quantile`, each slice has levels of its own."""
    ordered = np.moveaxis(np.sort(values, axis=-1), -1, 0)
    undefined = np.isnan(levels) | np.isnan(ordered[-1])
    places = np.where(undefined, 0, levels * (len(ordered) - 1))
    lower, upper = (
        np.take_along_axis(ordered, rank.astype(np.intp), axis=0).astype(np.float64)
        for rank in (np.floor(places), np.ceil(places))
    )
    with np.errstate(invalid="ignore"):
        between = lower + (upper - lower) * (places % 1)
        between = np.where(np.isinf(lower) | np.isinf(upper), lower + upper, between)
    return np.where(undefined, np.nan, between)
