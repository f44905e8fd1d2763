"""Kaplan and Meier's curve, of `(time, event)`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base.contracts import Estimator, Statistic, Traits
from ..._base.data.sample import Sample, is_binary
from ..._base.formats.conversion import number_or_array
from ..._base.types import Floats, Ints
from ..._core import in_order
from .in_order import InOrder


@dataclass(frozen=True)
class KaplanMeier(Statistic):
    at: float | tuple[float, ...] | None = None  # for the median

    _paired = True

    def _bind(self, samples: Sequence[Sample]) -> Estimator:
        if self.at is None:
            traits = Traits("median_survival", "quantile", may_be_infinite=True)
        elif isinstance(self.at, tuple):
            traits = Traits("survival", "rank", (0.0, 1.0), names=tuple(f"{x:g}" for x in self.at))
        else:
            traits = Traits(f"survival({self.at:g})", "rank", (0.0, 1.0))
        return _Curve(self, samples, traits)


class _Curve(InOrder):
    undefined_when = "there are no rows"

    def __init__(self, statistic: KaplanMeier, samples: Sequence[Sample], traits: Traits) -> None:
        super().__init__(statistic, samples, 2, traits)
        self.traits, at = traits, np.array(() if statistic.at is None else statistic.at)
        self._columns(self.groups)
        self.shape = () if statistic.at is None else at.shape
        self.at, self.places = np.unique(at.ravel(), return_inverse=True)
        self.outputs = max(len(self.places), 1)

    def _columns(self, columns: Floats) -> Floats:
        if len(self.groups) > 1 or not is_binary(columns[:, 1]):
            raise ValueError(
                f"{self.traits.label} takes the two columns (time, event), where event is 1 if it "
                "happened at that time, and 0 if the row was censored then"
            )
        return columns

    def _kernel(self, order: Ints, columns: Floats, counts: Floats, out: Floats) -> None:
        in_order.kaplan_meier(self.at, order, columns, counts, out)
        if len(self.at):
            out[:] = out[:, self.places]


def survival(at: ArrayLike) -> Statistic:
    """The Kaplan-Meier estimate of the share that survives past a time.

    Parameters
    ----------
    at
        A time, or a list of them for a curve. Past the last row's time, the curve stays level.

    Returns
    -------
    Statistic
        It takes the data as `(time, event)`. `event` is 1 if the event happened at that time, and 0
        if the row was censored then.

    See Also
    --------
    median_survival : The time at which the curve falls to a half.

    Notes
    -----
    It assumes that being censored says nothing about how long a subject would have survived.

    References
    ----------
    Kaplan and Meier (1958). Nonparametric estimation from incomplete observations. Journal of the
    American Statistical Association 53.

    Efron (1981). Censored data and the bootstrap. Journal of the American Statistical Association
    76.

    Examples
    --------
    >>> import restrap as rs
    >>> weeks, relapsed = [9, 13, 13, 18, 23, 28, 31, 34], [1, 1, 0, 1, 1, 0, 1, 1]
    >>> round(rs.bootstrap((weeks, relapsed), rs.stats.survival(20), rng=1).estimate, 2)
    0.6
    """
    times = number_or_array(at, "at")
    if times.ndim > 1 or not times.size or not all(map(math.isfinite, times.ravel())):
        raise ValueError(f"at must be a finite time, or a list of them; got {at!r:.60}")
    return KaplanMeier(tuple(times.tolist()) if times.ndim else float(times))


def median_survival() -> Statistic:
    """The median survival time: the first time at which the Kaplan-Meier curve is at most a half.

    It also goes by the name "median_survival".

    Returns
    -------
    Statistic
        It takes the data as `(time, event)`, as `survival` does.

    See Also
    --------
    survival : The share that survives past a given time.

    Notes
    -----
    It is infinite if the curve never falls so far, which can happen in resamples when many rows are
    censored. Where the curve stays at exactly a half, it is the middle of that stretch, as in R.

    Examples
    --------
    Each subject is observed until a relapse, or until week 30 if that comes first:

    >>> import numpy as np
    >>> import restrap as rs
    >>> relapse = np.arange(1, 42)
    >>> data = np.minimum(relapse, 30).repeat(5), (relapse <= 30).repeat(5)
    >>> rs.bootstrap(data, rs.stats.median_survival(), rng=1).estimate
    21.0
    """
    return KaplanMeier()
