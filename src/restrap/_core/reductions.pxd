cdef struct Unit:
    double centre, scale, shift


cdef Unit unit_of(const double *column, Py_ssize_t n, bint keep_zero) noexcept nogil
