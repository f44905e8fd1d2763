"""How large an interval's Monte Carlo error is, and drawing until it is small."""

from typing import TypeVar

import numpy as np

from ..notes import Notes
from ..request import Request, components_of
from .stored import Stored

FIRST_ROUND = 3999
_MOST = 199_999
_WANTED = 0.005
S = TypeVar("S", bound=Stored)


def relative_error(replicates: Stored) -> float:
    """The largest Monte Carlo error of an end of the default 95% interval, over its width."""
    if replicates.failures.too_many:
        return 0.0  # there is no interval to steady
    request, notes = Request.read(), Notes((), (), "")
    defined = (each for each in components_of(replicates) if not each.undefined)
    spread = replicates.spread[~replicates.undefined]
    rows = [request.ends(each, notes, 0)[1:] for each in defined]
    ends, errors = np.reshape(rows, (-1, 2, 2)).transpose(1, 2, 0)
    # An infinite end needs no steadying, and the other is then held to a normal interval's width.
    error = np.where(np.isinf(ends), 0, errors).max(axis=0)
    with np.errstate(all="ignore"):
        width = np.where(np.isinf(ends).any(axis=0), 4 * spread, ends[1] - ends[0])
        return float(
            np.nan_to_num(np.where(error > 0, error / width, 0), nan=1, posinf=1).max(initial=0)
        )


def until_steady(replicates: S) -> S:
    while (error := relative_error(replicates)) > _WANTED:
        if replicates.count >= _MOST:
            replicates.cautions += (
                f"After the most resamples that n_resamples='auto' draws ({_MOST:,}), an end's "
                f"Monte Carlo error is still {error:.1%} of the width; extend() draws more.",
            )
            break
        # The error falls as 1 / sqrt(B). Its estimate is rough, so grow by bounded steps.
        growth = min(max(1.1 * (error / _WANTED) ** 2, 1.25), 4)
        total = min(int(round(growth * replicates.count, -3)) - 1, _MOST)
        replicates = replicates.extended(total - replicates.count)
    return replicates
