"""The outcome of a test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.json_values import plain_numbers
from .._base.types import Axes, Floats, Value
from .assumptions import Assumptions
from .joint.multiplicity import step_down
from .shapes import shaped


@dataclass(frozen=True, eq=False)
class Significance:
    """The outcome of a test.

    Attributes
    ----------
    statistic
        The observed value, on the scale of `null_distribution`.
    pvalue
        (1 + count) / (1 + resamples) for those at least as extreme, or their share if `exact`.
    exact
        Whether every arrangement, or every pattern of wild weights, was listed.
    alternative, two_sided
        As they were given. `two_sided` is None for a one-sided test.
    names
        The components' names, where the data or the statistic gave any.
    assumptions
        What the data were taken to be.
    notes
        Everything that was warned of.
    route
        How the statistic was computed, as in `Result.route`.
    """

    statistic: Value
    pvalue: Value
    exact: bool
    n_failed: int
    seed: int
    null_distribution: Floats = field(repr=False)
    alternative: str = "two-sided"
    two_sided: str | None = "double"
    names: tuple[str, ...] | None = None
    assumptions: Assumptions | None = None
    notes: tuple[str, ...] = ()
    route: str = field(default="built-in", repr=False)
    _tolerance: Floats | float = field(default=0.0, repr=False)  # within which values are tied

    @property
    def adjusted_pvalue(self) -> Value:
        """Allowing for the number of components, by Westfall and Young's step-down rule.

        Rejecting where it is under 0.05 gives at most that chance of any false rejection.
        """
        null = self.null_distribution.reshape(len(self.null_distribution), -1)
        if null.shape[1] == 1:
            return self.pvalue
        values = np.vstack([np.ravel(self.statistic), null])
        values = np.abs(values) if self.two_sided == "absolute" else values
        # Each arrangement's own p-value, times their number.
        counts, ties = np.empty(values.shape), np.broadcast_to(self._tolerance, null.shape[1])
        for own, tie, out in zip(values.T, ties, counts.T, strict=True):
            ordered = np.sort(own[self.exact :])
            less = ordered.searchsorted(own + tie, "right")
            greater = len(ordered) - ordered.searchsorted(own - tie)
            one = less if self.alternative == "less" else greater
            out[:] = np.minimum(less, greater) if self.two_sided == "double" else one
        order, adjusted = counts[0].argsort(kind="stable"), np.empty(null.shape[1])
        found = step_down(counts[0, order], counts[1:, order], self.exact)
        adjusted[order] = np.maximum.accumulate(np.maximum(found, np.ravel(self.pvalue)[order]))
        return shaped(adjusted, np.shape(self.pvalue))

    def to_dict(self) -> dict[str, Any]:
        """The attributes, in types that strict JSON can hold.

        `n_resamples`, which counts any that failed, stands in for the null distribution. The seed
        is text, since most JSON readers would round it.
        """
        return {
            "statistic": plain_numbers(self.statistic),
            "pvalue": plain_numbers(self.pvalue),
            "exact": bool(self.exact),
            "n_resamples": len(self.null_distribution) + self.n_failed,
            "n_failed": self.n_failed,
            "seed": str(self.seed),
            "alternative": self.alternative,
            "two_sided": self.two_sided,
            "names": self.names and list(self.names),
            "assumptions": self.assumptions and self.assumptions.to_dict(),
            "notes": list(self.notes),
        }

    def plot(self, *, component: int | None = None, ax: Axes | None = None) -> Axes:
        """The null distribution and the observed value, by `rs.plot.null_distribution`."""
        from ..plot import null_distribution

        return null_distribution(self, component=component, ax=ax)
