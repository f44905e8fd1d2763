from libc.stdint cimport int64_t


cdef enum:
    PROBE = 2048
    MOST_FREQUENT = 1024  # each is seen at least twice in the probe


# Rows that occur often, in the order of their hashes.
cdef struct Frequent:
    Py_ssize_t count
    int64_t rows_left  # one for each of these, and all the others
    int64_t hashes[MOST_FREQUENT]
    int64_t example[MOST_FREQUENT]
    int64_t repeats[MOST_FREQUENT]


cdef void find_frequent(
    const double *columns, Py_ssize_t width, Py_ssize_t n, Frequent *found
) noexcept nogil
cdef void write_collapsed(
    const double *columns, Py_ssize_t width, Py_ssize_t n, const Frequent *found, double *out
) noexcept nogil
