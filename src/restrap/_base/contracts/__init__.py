"""What schemes, statistics and replicates must provide, so that none need know another."""

from .design import Design, Need, refuse_if_it_grows
from .draws import Draws, Evaluable, Kind, Traits
from .failures import MOST_FAILED, Failures
from .replicates import Replicates, Studentizing, Tilting, Work
from .route import Route
from .scheme import Listing, Partition, Sampler, Scheme, Shortfall, Trial, count_indices
from .statistic import Divisor, Estimator, Statistic, Summarised, Tangent

__all__ = [
    "MOST_FAILED",
    "Design",
    "Divisor",
    "Draws",
    "Estimator",
    "Evaluable",
    "Failures",
    "Kind",
    "Listing",
    "Need",
    "Partition",
    "Replicates",
    "Route",
    "Sampler",
    "Scheme",
    "Shortfall",
    "Statistic",
    "Studentizing",
    "Summarised",
    "Tangent",
    "Tilting",
    "Traits",
    "Trial",
    "Work",
    "count_indices",
    "refuse_if_it_grows",
]
