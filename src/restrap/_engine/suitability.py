"""Pairs of scheme and statistic that would give a wrong number."""

from dataclasses import replace

import numpy as np

from .._base.contracts import Design, Estimator


def suited_to(design: Design, estimator: Estimator) -> Design:
    """The design, narrowed to what holds for this statistic. It raises if nothing does."""
    traits = estimator.traits
    if design.rescale != 1:
        refuse_if_it_grows(estimator)
        if traits.kind == "extreme":
            design = replace(design, lacks=(*design.lacks, "two_tails"))
            if design.root_n:
                note = (
                    "An extreme seldom converges at the rate 0.5; use Subsample(rate='estimate')."
                )
                design = replace(design, notes=(*design.notes, note))
    if design.fractional and traits.kind == "extreme":
        raise ValueError("Bayesian leaves no row out, so an extreme never varies; use rs.Subsample")
    if design.fixed_mean and _moves_with_the_level(estimator):
        raise ValueError(
            f"FrequencyDomain cannot estimate the variance of the mean, which is the same in every "
            f"resample, and {traits.label} moves with the mean. Use rs.Stationary() or rs.Sieve()"
        )
    if design.fixed_mean and traits.measures_shape:
        raise ValueError(
            f"FrequencyDomain makes nearly normal series, which say nothing of {traits.label}. "
            "Use rs.Stationary()"
        )
    if design.complete and not design.serial and _depends_on_order(estimator):
        raise ValueError(
            f"{traits.label} depends on the order of the rows, which n_resamples='exact' does not "
            "list; give a number of resamples"
        )
    if traits.needs_order and not design.serial:
        note = (
            f"This scheme shuffles the rows, which destroys the dependence that {traits.label} "
            "measures. Use a time-series scheme such as rs.Stationary() or rs.Sieve()."
        )
        design = replace(design, notes=(*design.notes, note))
    return design


def refuse_if_it_grows(estimator: Estimator) -> None:
    if estimator.traits.grows_with_n:
        raise ValueError(
            "a sum over fewer or more rows than the sample has does not estimate the same thing; "
            "use 'mean' and multiply by the number of rows"
        )


def _depends_on_order(estimator: Estimator) -> bool:
    if estimator.traits.kind != "unknown":
        return estimator.traits.needs_order
    batches = [
        tuple(np.roll(a, 1, axis=1) for a in sample.as_batch()) for sample in estimator.samples
    ]
    reach = max(high - low for sample in estimator.samples for low, high in sample.ranges)
    values = estimator.evaluate(batches).values[0]
    return not np.allclose(values, estimator.estimate, rtol=1e-6, atol=1e-9 * min(reach, 1))


def _moves_with_the_level(estimator: Estimator) -> bool:
    for moved in estimator.samples:
        shift = max(high - low for low, high in moved.ranges)
        batches = [
            tuple(array + (shift if sample is moved else 0) for array in sample.as_batch())
            for sample in estimator.samples
        ]
        values, estimate = estimator.evaluate(batches).values[0], estimator.estimate
        rounding = 1e-12 * max(abs(end) for ends in moved.ranges for end in ends) / (shift or 1)
        tolerance = (1e-9 + rounding) * np.maximum(np.abs(estimate), min(shift, 1.0))
        # Far from zero, that much rounding would hide a level that moves by the whole shift.
        tolerance = np.minimum(tolerance, 0.01 * shift + 1e-12 * np.abs(estimate))
        if not (np.abs(values - estimate) <= tolerance).all():
            return True
    return False
