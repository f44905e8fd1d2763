"""Plain words for the cases where the bootstrap has nothing useful to say."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._base.contracts import Replicates
from .._base.data.sample import Sample
from .._base.types import Bools, Floats
from .._intervals.component import Component

AT_AN_EXTREME = (
    "The ordinary bootstrap fails for a minimum or maximum: no resample can pass the estimate, and "
    "most repeat it. Use scheme=rs.Subsample(rate='estimate')."
)
SERIES_AT_AN_EXTREME = (
    "A block bootstrap fails for a minimum or maximum: no resample can pass the estimate, and most "
    "repeat it. Use scheme=rs.Subsample(rate='estimate', blocks=True)."
)


def is_at_an_extreme(replicates: Replicates) -> bool:
    """For a function: whether a component is an end of the data, which most replicates repeat and
    none passes."""
    if replicates.traits.kind != "unknown":
        return replicates.traits.kind == "extreme"
    samples, estimate, weights = replicates.samples, replicates.estimate, replicates.probabilities
    lows, highs, ends = set(), set(), set(estimate.tolist())
    for sample in samples:
        if not any(end in ends for own in sample.ranges for end in own):
            continue
        for column in sample.measurements:
            low, high = column.min(), column.max()
            # A value that fills a third of the sample may be a median at the end of a scale.
            if low in estimate and 3 * np.count_nonzero(column == low) <= max(sample.n, 3):
                lows.add(low)
            if high in estimate and 3 * np.count_nonzero(column == high) <= max(sample.n, 3):
                highs.add(high)
    return any(
        ((value in lows and column.min() == value) or (value in highs and column.max() == value))
        and 0.5 < np.average(column == value, weights=weights) < 1 - 1e-12
        for value, column in zip(estimate.tolist(), replicates.values.T, strict=True)
    )


def degenerate(samples: Sequence[Sample]) -> str:
    """Why every replicate is the same."""
    constants = {low for sample in samples for low, high in sample.ranges if low == high}
    ranges = [(low, high) for sample in samples for low, high in sample.ranges if low < high]
    if ranges and all(high - low <= 1e-13 * abs(high) for low, high in ranges):
        return (
            "The data differ only in their last digits, where rounding cannot be told from "
            "variation, so the interval has no width. If the differences are real, subtract a "
            "typical value from the data first."
        )
    if not constants:
        return (
            "The bootstrap is degenerate on these data: every replicate equals the estimate, so "
            "the interval has no width. That does not make the estimate certain."
        )
    message = "The data are degenerate: with all values equal, the interval has no width."
    if constants <= {0.0, 1.0}:
        message += " For a success rate, the default interval of 'mean' is a binomial one."
    return message


ALL_ALIKE = (
    "The data are degenerate: every replicate equals the estimate. The interval is a binomial one "
    "instead, which rests on each row, or each cluster, being an independent trial that gives 0 "
    "or 1."
)
ONE_SIDED = (
    "Nearly every replicate lies on one side of the estimate, so resamples are unlike the data for "
    "this statistic, as happens when it responds to ties. Consider scheme=rs.Subsample()."
)
NO_WIDTH = (
    "The interval has no width, because most replicates share one value. That does not make the "
    "estimate certain; see diagnose()."
)


def some_infinite(share: float) -> str:
    return (
        f"{100 * share:.3g}% of the replicates are infinite, so there is no finite standard error "
        "or bias. They keep their place in the order, and an interval may have an infinite end."
    )


def some_undefined(undefined: Bools, names: Sequence[str] | None, shape: tuple[int, ...]) -> str:
    first = int(undefined.argmax())
    place = tuple(map(int, np.unravel_index(first, shape))) if len(shape) > 1 else first
    return (
        f"{undefined.sum():,} of {undefined.size:,} components have no data, or too few to be "
        f"resampled, so their standard errors and intervals are NaN. The first is "
        f"{names[first] if names else place!r}."
    )


def adrift(shift: Floats, spread: Floats) -> Iterator[str]:
    """`shift` is from the estimate to the mean of the subsamples' values."""
    if ((np.abs(shift) > 6 * spread) & (spread > 0)).any():
        yield (
            "The subsamples' values lie far from the estimate, so the statistic depends on the "
            "number of rows, as a sum or a count does, and rescaling it is wrong. Divide it by "
            "that number."
        )


def is_one_sided(component: Component) -> bool:
    if component.traits.kind != "unknown" or not component.design.ordinary:
        return False
    return max(component.shares) > 0.99
