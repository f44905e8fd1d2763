from libc.stdint cimport int64_t

from .isa cimport rs_products
from .pcg cimport rs_key


# Columns, in groups that each yield the same features; see `feature_sums`.
cdef struct Table:
    rs_products products
    Py_ssize_t groups, rows, repeated
    Py_ssize_t skipped  # leading features that only serve to make the others, and sum to 0
    const double *columns
    const double *scales
    const double *shifts
    const int64_t *repeats


# Replicates start to start + count, of `draws` rows each, or of totals[b] if that is not NULL.
cdef struct Request:
    rs_key key
    int64_t start, count
    int kind
    int64_t draws
    const int64_t *totals


# These return 0, or 1 without memory.
cdef int draw_counts(const Request *request, int64_t n, double *out) noexcept nogil
cdef int sum_features(
    const Request *request, const Table *table, double *out, void *checkpoint
) except -1 nogil
