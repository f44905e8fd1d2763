"""How large an interval's Monte Carlo error is, and drawing until it is small."""

import numpy as np

from .._base.warnings import silenced
from .replicates.from_rows import Run
from .request import Request, read_interval

FIRST_ROUND = 3999
_MOST = 199_999
_WANTED = 0.005


def relative_error(run: Run) -> float:
    """The largest Monte Carlo error of an end of the default 95% interval, over its width."""
    if run.too_many_failed:
        return 0.0  # there is no interval to steady
    with silenced():
        interval = read_interval(run, Request.read())
    # An infinite end needs no steadying, and the other is then held to a normal interval's width.
    ends = np.reshape([interval.low, interval.high], (2, -1))
    error = np.where(np.isinf(ends), 0, np.array(interval.mc_error).reshape(2, -1)).max(axis=0)
    with np.errstate(all="ignore"):
        width = np.where(np.isinf(ends).any(axis=0), 4 * run.spread, ends[1] - ends[0])
        return float(np.nan_to_num(np.where(error > 0, error / width, 0), nan=1, posinf=1).max())


def until_steady(run: Run) -> Run:
    while (error := relative_error(run)) > _WANTED:
        if run.count >= _MOST:
            run.add_note(
                f"After the most resamples that n_resamples='auto' draws ({_MOST:,}), an end's "
                f"Monte Carlo error is still {error:.1%} of the width; extend() draws more."
            )
            break
        # The error falls as 1 / sqrt(B). Its estimate is rough, so grow by bounded steps.
        growth = min(max(1.1 * (error / _WANTED) ** 2, 1.25), 4)
        total = min(int(round(growth * run.count, -3)) - 1, _MOST)
        run = run.extended(total - run.count)
    return run
