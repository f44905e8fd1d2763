from libc.stdint cimport int64_t

from ..capi cimport restrap_statistic
from .draws cimport Sampler


cdef int replicates_of_means(
    const Sampler *sampler, const restrap_statistic *statistic, const double *x, const double *y,
    int64_t start, int64_t count, double *out,
) noexcept nogil
