from libc.math cimport frexp, ldexp


cdef struct Unit:
    double centre, scale, shift


cdef inline double power_of_two_over(double value) noexcept nogil:
    """Within twice `value`, and such that its inverse is finite too."""
    cdef int exponent
    frexp(value, &exponent)
    return ldexp(1, min(max(exponent, -1000), 1023))


cdef Unit unit_of(const double *column, Py_ssize_t n, bint keep_zero) noexcept nogil
cdef void add_plain_powers(
    const double *changes, Py_ssize_t stride, Py_ssize_t rows, double n, double unit, double *own
) noexcept nogil
cdef double sixth_of_skewness(const double *sums, Py_ssize_t samples) noexcept nogil
