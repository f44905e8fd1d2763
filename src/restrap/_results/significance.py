"""The outcome of a test."""

from dataclasses import dataclass, field
from typing import Any

from .._base.json_values import plain_numbers
from .._base.types import Axes, Floats, Value
from .assumptions import Assumptions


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
