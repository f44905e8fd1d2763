# The features and values of stats/_moments, operation for operation.

from libc.math cimport NAN, fabs, rint, sqrt
from libc.stdint cimport int64_t

from ..capi cimport (
    RESTRAP_CORR, RESTRAP_COV, RESTRAP_ETS, RESTRAP_KURTOSIS, RESTRAP_MEAN, RESTRAP_RATIO,
    RESTRAP_SKEW, RESTRAP_STD, RESTRAP_SUM, RESTRAP_VAR,
)


cdef enum:
    MOST_FEATURES = 5


cdef struct Formula:
    int kind
    double ddof, size
    Py_ssize_t width, count
    int64_t factors[2 * MOST_FEATURES]
    double centres[2]
    double scales[2]
    double shifts[2]
    bint cancels


cdef inline void add_product(Formula *f, int64_t left, int64_t right) noexcept nogil:
    f.factors[2 * (f.count - f.width)], f.factors[2 * (f.count - f.width) + 1] = left, right
    f.count += 1


cdef inline void list_features(Formula *f) noexcept nogil:
    f.count = f.width
    if f.kind in (RESTRAP_VAR, RESTRAP_STD, RESTRAP_SKEW, RESTRAP_KURTOSIS, RESTRAP_CORR):
        add_product(f, 0, 0)
    if f.kind in (RESTRAP_SKEW, RESTRAP_KURTOSIS):
        add_product(f, 0, 1)
    if f.kind in (RESTRAP_KURTOSIS, RESTRAP_CORR):
        add_product(f, 1, 1)
    if f.kind in (RESTRAP_COV, RESTRAP_CORR, RESTRAP_ETS):
        add_product(f, 0, 1)


cdef inline bint keeps_zero(int kind) noexcept nogil:
    return kind in (RESTRAP_MEAN, RESTRAP_SUM, RESTRAP_RATIO, RESTRAP_ETS)


cdef inline double central_square(double mean, double square, double if_constant) noexcept nogil:
    cdef double variance = square - mean * mean
    return if_constant if variance <= 2e-13 * square else variance


cdef inline double of_one_column(const Formula *f, const double *m) noexcept nogil:
    cdef double unit = 1 / f.scales[0], mean = f.centres[0] + unit * m[0], value
    if f.kind == RESTRAP_MEAN:
        return mean
    if f.kind == RESTRAP_SUM:
        value = f.size * mean
        return rint(value) if fabs(value - rint(value)) <= 4.5e-16 * fabs(value) else value
    if f.kind in (RESTRAP_VAR, RESTRAP_STD):
        value = central_square(m[0], m[1], 0)
        value *= f.size / (f.size - f.ddof) if f.size > f.ddof else NAN
        return value * unit * unit if f.kind == RESTRAP_VAR else sqrt(value) * unit
    value = central_square(m[0], m[1], NAN)
    if f.kind == RESTRAP_SKEW:
        return (m[2] - m[0] * (3 * m[1] - 2 * (m[0] * m[0]))) / (value * sqrt(value))
    return (m[3] - m[0] * (4 * m[2] - m[0] * (6 * m[1] - 3 * (m[0] * m[0])))) / (value * value) - 3


cdef inline double of_two_columns(const Formula *f, const double *m) noexcept nogil:
    cdef double x_unit = 1 / f.scales[0], y_unit = 1 / f.scales[1], value, threat
    cdef double x = f.centres[0] + x_unit * m[0], y = f.centres[1] + y_unit * m[1]
    if f.kind == RESTRAP_RATIO:
        return NAN if f.cancels and fabs(y) <= 4e-15 * y_unit else x / y
    if f.kind == RESTRAP_COV:
        return (m[2] - m[0] * m[1]) * (x_unit * y_unit * f.size / (f.size - 1))
    if f.kind == RESTRAP_CORR:
        value = central_square(m[0], m[2], NAN) * central_square(m[1], m[3], NAN)
        value = (m[4] - m[0] * m[1]) / sqrt(value)
        return 1 if value > 1 else -1 if value < -1 else value
    value = (m[2] - m[0] * m[1]) * x_unit * y_unit
    threat = x + y - 2 * x * y - value
    return value / threat if threat > 1e-14 else NAN
