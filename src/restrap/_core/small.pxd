from libc.stdint cimport int64_t

from .isa cimport RS_ROW, rs_products
from .pcg cimport rs_key


cdef enum:
    LONGEST = 256  # as RS_MOST_DRAWS


# The features of n rows, RS_ROW of them side by side, after a row of zeros.
cdef struct SmallTable:
    Py_ssize_t n, features
    double *entries
    void *memory


cdef inline double *feature_of(const SmallTable *table, Py_ssize_t place) noexcept nogil:
    """The first row's entry. The rows are RS_ROW apart."""
    cdef Py_ssize_t member = place % RS_ROW
    return table.entries + (place - member) * (table.n + 1) + RS_ROW + member


cdef int open_table(
    SmallTable *table, const rs_products *products, const double *columns, Py_ssize_t groups,
    Py_ssize_t n, const double *scales, const double *shifts,
) noexcept nogil
cdef void sum_gathered(
    rs_key key, int64_t start, Py_ssize_t count, Py_ssize_t draws, const SmallTable *table,
    double *out, Py_ssize_t stride,
) noexcept nogil
