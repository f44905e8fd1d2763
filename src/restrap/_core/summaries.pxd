cdef struct Summary:
    double shift, error


cdef Summary summary_of(
    const double *values, Py_ssize_t stride, Py_ssize_t count, double centre
) noexcept nogil
cdef double typical_deviation(
    const double *values, Py_ssize_t stride, Py_ssize_t count, double centre
) noexcept nogil
cdef double tamed(double error, double typical) noexcept nogil
cpdef double response(double low, double high, double n) noexcept nogil
cdef double tolerance_of(double estimate, double spread, double response) noexcept nogil
