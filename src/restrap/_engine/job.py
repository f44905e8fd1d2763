"""Data, statistic, scheme and seed, bound together."""

import functools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.contracts import Design, Estimator, Listing, Sampler, Scheme, Statistic
from .._base.contracts.draws import Estimated
from .._base.data.sample import Sample, all_finite
from .._base.lazy import lazy
from .._base.limits import MOST_OUTCOMES
from .._base.seeds import child_key, root_key
from .._base.types import Floats, Key
from .given_errors import WithGivenErrors
from .options import Options


def bind_samplers(samples: Sequence[Sample], schemes: Sequence[Scheme], key: Key) -> list[Sampler]:
    samplers = [
        scheme._bind(sample, child_key(key, position))
        for position, (sample, scheme) in enumerate(zip(samples, schemes, strict=True))
    ]
    stride = 1
    for sampler in reversed(samplers):
        if isinstance(sampler, Listing):
            sampler.stride = stride
            stride *= sampler.outcomes
    return samplers


def count_outcomes(samplers: Sequence[Sampler]) -> int | None:
    """How many replicates there are in all, if the samplers list them."""
    listings = [sampler for sampler in samplers if isinstance(sampler, Listing)]
    if not listings:
        return None
    if len(listings) < len(samplers):
        raise ValueError("a scheme that lists all its outcomes cannot be mixed with a random one")
    count = math.prod(listing.outcomes for listing in listings)
    if count > MOST_OUTCOMES or count * sum(each.size for each in listings) > 1000 * MOST_OUTCOMES:
        size = f"{count:,}" if count < MOST_OUTCOMES**2 else f"over {MOST_OUTCOMES**2:.0e}"
        raise ValueError(
            f"there are too many resamples to list: {size}, where the limits are "
            f"{MOST_OUTCOMES:,} and {1000 * MOST_OUTCOMES:.0e} rows in all. Draw at random: give "
            "n_resamples a number, or for series use rs.Stationary() in place of blocks=True"
        )
    return count


def checked_estimate(estimator: Estimated) -> Floats:
    estimate = estimator.estimate
    apart = estimator.traits.fails_apart and bool(np.isfinite(estimate).any())
    apart = apart or (estimator.traits.may_be_infinite and not np.isnan(estimate).any())
    if not (apart or all_finite(np.asarray(estimate, float))):
        where = "" if estimate.size == 1 else f" (component {np.isfinite(estimate).argmin()})"
        label = estimator.traits.label
        if estimator.traits.parts and estimator.traits.names:
            label, where = estimator.traits.names[np.isfinite(estimate).argmin()], ""
        raise ValueError(
            f"{label} is undefined on the data itself{where}: "
            f"{estimator.undefined_when}{', or it is infinite' * bool(np.isinf(estimate).any())}"
        )
    return estimate


@dataclass(frozen=True, eq=False)
class Job:
    samples: Sequence[Sample]
    statistic: Statistic
    schemes: Sequence[Scheme]
    options: Options
    seed: int
    key: Key

    @classmethod
    def of(
        cls,
        samples: Sequence[Sample],
        statistic: Statistic,
        schemes: Sequence[Scheme],
        options: Options,
        seed: int,
        key: Key | None = None,
    ) -> "Job":
        """The one way to make a job, whose key is by default the seed's own."""
        if units := schemes[0]._units(samples[0]) if statistic._takes_clusters else ():
            if len(samples) > 1:
                raise ValueError(
                    "a function can take `clusters` for one sample only; stack the samples"
                )
            samples = [replace(samples[0], units=units)]
        for each in schemes if options.rule == "auto" else ():
            if each._for_count(2) is not each:
                raise ValueError(
                    f"{type(each).__name__} resamples depend on their number; give n_resamples a "
                    "number"
                )
        if options.rule == "exact":
            schemes = tuple(each._exact() for each in schemes)
        return cls(samples, statistic, schemes, options, seed, key or root_key(seed))

    def __getstate__(self) -> dict[str, Any]:
        """What is bound holds closures, and is cheap to make again."""
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        if "estimator" in self.__dict__:  # another process might order a function's labels anew
            fields["statistic"] = self.statistic._in_order(self.estimator.traits.labels)
        return {**fields, "options": replace(self.options, progress=False, executor=None)}

    @lazy
    def estimator(self) -> Estimator:
        """The statistic on the data, with no regard to `std_error`."""
        return self.statistic._bind(self.samples)

    @lazy
    def studentizer(self) -> Estimator:
        """The statistic with the best standard errors that we have for it."""
        if self.options.std_error is None:
            return self.estimator
        std_error = self.options.std_error._in_order(self.estimator.traits.names)
        return WithGivenErrors(self.estimator, std_error._bind(self.samples))

    @lazy
    def samplers(self) -> list[Sampler]:
        return bind_samplers(self.samples, self.schemes, self.key)

    @lazy
    def design(self) -> Design:
        """Reading it refuses what cannot be analysed."""
        design = functools.reduce(Design.join, [sampler.design for sampler in self.samplers])
        if len({sampler.has_scores for sampler in self.samplers}) > 1:  # the two do not combine
            design = replace(design, lacks=(*design.lacks, "acceleration"))
        for sampler in self.samplers:
            if sampler.sample.weights is not None and not sampler.picks_rows:
                raise ValueError(
                    f"{type(sampler.scheme).__name__} makes new values, which can have no weights "
                    "or gaps; use a scheme that picks rows"
                )
            sampler.check(self.estimator)
        return design.suited_to(self.estimator)

    @lazy
    def has_errors(self) -> bool:
        """Whether each resample can have a valid standard error without nesting."""
        by_formula = self.estimator.has_errors and self.design.allows("error_formula")
        return by_formula or self.options.std_error is not None

    @property
    def errors_at_hand(self) -> bool:
        """Whether they are cheap enough for the default interval."""
        return self.has_errors and self.studentizer.cheap_errors

    def with_options(self, **changes: Any) -> "Job":
        job = replace(self, options=replace(self.options, **changes))
        # Options cannot alter these.
        bound = {"estimator", "samplers", "design"} & self.__dict__.keys()
        job.__dict__.update({name: self.__dict__[name] for name in bound})
        return job

    def lenient(self) -> "Job":
        """For runs of our own, whose failures are not the user's resamples'."""
        return self.with_options(strict=False, progress=self.options.progress and None)

    def detached(self) -> "Job":
        """For after the call, when its executor may be shut and its callback gone."""
        if callable(self.options.progress):
            return self.with_options(executor=None, progress=None)
        return self if self.options.executor is None else self.with_options(executor=None)

    def under(self, schemes: Sequence[Scheme], key: Key) -> "Job":
        if key == self.key and all(map(operator.is_, schemes, self.schemes)):
            return self
        job = replace(self, schemes=schemes, key=key)
        job.__dict__["estimator"] = self.estimator
        return job
