from libc.stdint cimport int64_t


cdef struct Effects:
    Py_ssize_t ways, rows, stride, levels
    const int64_t *codes  # codes[way * stride + row], numbered on through all the ways
    const double *weights
    double *work  # 5 * levels


cdef void weigh_levels(const Effects *effects) noexcept nogil
cdef bint absorb_column(const Effects *effects, double *column, double tolerance) noexcept nogil
