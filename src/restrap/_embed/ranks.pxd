from libc.stdint cimport int64_t

from ..capi cimport restrap_statistic
from .draws cimport Sampler


cdef double quantile_of(double *values, int64_t n, double level) noexcept nogil
cdef int replicates_of_quantiles(
    const Sampler *sampler, const restrap_statistic *statistic, const double *x, int64_t start,
    int64_t count, double *out,
) noexcept nogil
cdef int replicates_over_counts(
    const Sampler *sampler, const restrap_statistic *statistic, const double *x, const double *y,
    int64_t start, int64_t count, double *out,
) noexcept nogil
