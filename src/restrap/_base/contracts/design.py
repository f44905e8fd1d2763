"""What may be inferred from a scheme's replicates."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .draws import Evaluable, Traits

# What an interval method may need of a scheme.
Need = Literal[
    "two_tails",  # the estimate can err to either side
    "quantiles",  # the replicates have a law, and not only a variance
    "errors",  # a resample can be given its own standard error, by formula or by nesting
    "error_formula",  # the delta method gives a function of means a valid one
    "median_bias",  # the share of replicates below the estimate measures the estimate's bias
    "acceleration",  # the jackknife or the model's scores say how the standard error changes
    "tilting",  # resamples can be reweighted to those of rows with other chances
    "calibration",  # resamples of a resample stand to it as resamples do to the data
]


@dataclass(frozen=True)
class Design:
    rescale: float = 1.0  # a replicate's deviation times this stands for the estimate's
    lacks: tuple[Need, ...] = ()  # the interval methods that need any of these are not valid
    bias_power: int = 2  # of `rescale`: at the usual rate a bias falls as the square of the error
    notes: tuple[str, ...] = ()  # what the user must be warned of
    ordinary: bool = False  # whether rows are drawn independently, and as many as there are
    serial: bool = False  # whether it keeps the order of rows, as a time series needs
    from_model: bool = False  # whether values come from a law whose true value is not the estimate
    complete: bool = False  # whether the replicates are every outcome, with no Monte Carlo error
    variance_scale: float | None = None  # times the squared deviations from the estimate, if given

    def allows(self, *needs: Need) -> bool:
        if "tilting" in needs and not self.ordinary:
            return False
        return not self.lacks or set(needs).isdisjoint(self.lacks)

    def noting(self, *notes: str) -> "Design":
        return replace(self, notes=self.notes + notes)

    def join(self, other: "Design") -> "Design":
        """The design of two independent samples."""
        if not math.isclose(other.rescale, self.rescale, rel_tol=0.1):
            raise ValueError(
                "the samples are resampled at different shares of their sizes, so no one factor "
                "rescales the result; pass a tuple of schemes with sizes in proportion"
            )
        if self.variance_scale or other.variance_scale:
            raise ValueError(
                "ReplicateWeights takes one sample. Stack the samples with a column that tells "
                "them apart, and compare them in a function"
            )
        return Design(
            (self.rescale + other.rescale) / 2,
            self.lacks + other.lacks,
            min(self.bias_power, other.bias_power),
            self.notes + other.notes,
            ordinary=self.ordinary and other.ordinary,
            serial=self.serial and other.serial,
            from_model=self.from_model or other.from_model,
            complete=self.complete and other.complete,
        )

    def suited_to(self, statistic: Evaluable) -> "Design":
        """Narrowed to what holds for this statistic. It raises if nothing does."""
        design, traits = self, statistic.traits
        if self.rescale != 1:
            refuse_if_it_grows(traits)
            if traits.kind == "extreme":
                design = replace(design, lacks=(*design.lacks, "two_tails"))
            if traits.kind == "extreme" and self.bias_power == 2:
                design = design.noting(
                    "An extreme seldom converges at the rate 0.5; use Subsample(rate='estimate')."
                )
        listed = self.complete and not self.variance_scale
        if listed and not self.serial and _depends_on_order(statistic):
            raise ValueError(
                f"{traits.label} depends on the order of the rows, which n_resamples='exact' does "
                "not list; give a number of resamples"
            )
        if traits.needs_order and not self.serial:
            design = design.noting(
                f"This scheme shuffles the rows, which destroys the dependence that {traits.label} "
                "measures. Use a time-series scheme such as rs.Stationary() or rs.Sieve()."
            )
        return design


def refuse_if_it_grows(traits: Traits) -> None:
    if traits.grows_with_n:
        raise ValueError(
            "a sum over fewer or more rows than the sample has does not estimate the same thing; "
            "use 'mean' and multiply by the number of rows"
        )


def _depends_on_order(statistic: Evaluable) -> bool:
    if statistic.traits.kind != "unknown":
        return statistic.traits.needs_order
    batches = [
        tuple(np.roll(a, 1, axis=1) for a in sample.as_batch()) for sample in statistic.samples
    ]
    reach = max(high - low for sample in statistic.samples for low, high in sample.ranges)
    values = statistic.evaluate(batches).values[0]
    return not np.allclose(values, statistic.estimate, rtol=1e-6, atol=1e-9 * min(reach, 1))
