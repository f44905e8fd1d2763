"""What schemes, statistics and replicates must provide, so that none need know another."""

from .scheme import Design, Listing, Need, Partition, Route, Sampler, Scheme, Trial, count_indices
from .statistic import Divisor, Draws, Estimator, Kind, Statistic, Summarised, Tangent, Traits

__all__ = [
    "Design",
    "Divisor",
    "Draws",
    "Estimator",
    "Kind",
    "Listing",
    "Need",
    "Partition",
    "Route",
    "Sampler",
    "Scheme",
    "Statistic",
    "Summarised",
    "Tangent",
    "Traits",
    "Trial",
    "count_indices",
]
