from libc.stdint cimport int64_t

from .isa cimport rs_products
from .pcg cimport rs_key


cdef enum:
    LONGEST = 256


cdef void build_pairs(
    const rs_products *products, const double *columns, Py_ssize_t groups, Py_ssize_t n,
    const double *scales, const double *shifts, double *pairs,
) noexcept nogil
cdef void sum_gathered(
    rs_key key, int64_t start, Py_ssize_t count, Py_ssize_t draws, const double *pairs,
    Py_ssize_t tables, Py_ssize_t n, double *out,
) noexcept nogil
