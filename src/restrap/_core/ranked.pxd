from libc.stdint cimport int64_t


# Each is of one resample's counts. `scratch` holds 2 n numbers.
cdef double trimmed_mean(
    const double *ordered, const int64_t *order, const double *counts, Py_ssize_t n,
    double proportion,
) noexcept nogil
cdef double median_deviation(
    const double *ordered, const int64_t *order, const double *counts, Py_ssize_t n
) noexcept nogil
cdef double rank_correlation(
    const int64_t *x_level, const int64_t *y_level, const double *counts, Py_ssize_t n,
    double *scratch,
) noexcept nogil
cdef double area_under_curve(
    const int64_t *level, const double *positive, const double *counts, Py_ssize_t n,
    double *scratch,
) noexcept nogil
