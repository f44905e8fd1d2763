"""A pandas index of dates, as the times of a series."""

from typing import Any

import numpy as np

_DAY = 86_400
_LONG_WEEKEND = 5  # days between trading days


def _seconds(index: Any) -> np.ndarray[Any, Any] | None:
    if type(index).__name__ == "PeriodIndex":
        index = index.to_timestamp()
    if type(index).__name__ != "DatetimeIndex" or len(index) < 2:
        return None
    return np.asarray((index - index.min()).total_seconds())


def has_dates(index: Any) -> bool:
    return _seconds(index) is not None


def _are_weekdays(index: Any, usual: float) -> bool:
    return bool(round(usual / _DAY, 1) == 1 and (index.day_of_week < 5).all())


def _frequency(index: Any) -> Any:
    if type(index).__name__ == "PeriodIndex":
        return None
    return index.freq or type(index)(index, freq="infer").freq


def fault_in_dates(index: Any) -> str | None:
    """If they are out of order, or have a gap. Trading days may skip weekends and holidays."""
    if (seconds := _seconds(index)) is None:
        return None
    steps = np.diff(seconds)
    for row in np.flatnonzero(~(steps > 0))[:1]:
        return (
            f"The dates are out of order: {index[row]} is followed by {index[row + 1]}. Sort the "
            "series with sort_index(), and give each date one row."
        )
    usual = float(np.quantile(steps, 0.25, method="lower"))
    longest = _LONG_WEEKEND * _DAY + 3600 if _are_weekdays(index, usual) else 1.5 * usual
    gaps = np.flatnonzero(steps > longest)
    if not len(gaps) or _frequency(index):
        return None
    return (
        f"The dates have {len(gaps):,} gap(s), first between {index[gaps[0]]} and "
        f"{index[gaps[0] + 1]}, so rows that are apart would be treated as neighbours. Fill them, "
        "as with asfreq() and interpolate(), or pass the values without their index."
    )


def following_dates(pandas: Any, index: Any, count: int) -> Any:
    """For dates that have no fault."""
    if isinstance(index, pandas.PeriodIndex):
        stride = int(np.diff(index.asi8).min()) // index.freq.n
        return pandas.PeriodIndex(
            [index[-1] + stride * (k + 1) for k in range(count)], name=index.name
        )
    step = _frequency(index)
    if not step:
        usual = (index[1:] - index[:-1]).median()
        months = np.diff(12 * index.year + index.month)
        if months[0] and (months == months[0]).all():
            step = pandas.DateOffset(months=int(months[0]))
        else:
            step = "B" if _are_weekdays(index, usual.total_seconds()) else usual
    return pandas.date_range(index[-1], periods=count + 1, freq=step, name=index.name)[1:]
