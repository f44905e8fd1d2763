# The built-in functions of means and their slopes, for Python and for the C API.
#
# `m` holds the means of standardised features: the columns x and y, and then their products in
# the order of each statistic's `_monomials`. A column is centre + unit * its feature.

from libc.math cimport INFINITY, NAN, fabs, rint, sqrt


cpdef enum Kind:
    MEAN
    SUM
    VAR
    STD
    SKEW
    KURTOSIS
    COV
    CORR
    RATIO
    ETS


cdef enum:
    MOST_FEATURES = 5


cdef struct Formula:
    Kind kind
    double option  # ddof or, for a ratio, whether the second column's values can cancel
    double size
    double centres[2]
    double units[2]


cdef inline double central_square(double first, double square, double if_constant) noexcept nogil:
    """As in stats/_moments/units.py."""
    cdef double variance = square - first * first
    return if_constant if variance <= 2e-13 * square else variance


cdef inline double mean(const Formula *f, const double *m, double *slopes) noexcept nogil:
    slopes[0] = f.units[0]
    return f.centres[0] + f.units[0] * m[0]


cdef inline double total(const Formula *f, const double *m, double *slopes) noexcept nogil:
    cdef double value = f.size * (f.centres[0] + f.units[0] * m[0])
    slopes[0] = f.size * f.units[0]
    # Going through the mean must not turn 100 into 99.99999999999999.
    return rint(value) if fabs(value - rint(value)) <= 4.5e-16 * fabs(value) else value


cdef inline double spread(const Formula *f, const double *m, double *slopes) noexcept nogil:
    cdef double correction = f.size / (f.size - f.option) if f.size > f.option else NAN
    cdef double value = central_square(m[0], m[1], 0) * correction, unit = f.units[0]
    if f.kind == VAR:
        value, slopes[1] = value * unit * unit, correction * unit * unit
    else:  # a constant has no error
        value = sqrt(value)
        slopes[1] = 0.5 * unit * correction / (INFINITY if value == 0 else value)
        value *= unit
    slopes[0] = -2 * m[0] * slopes[1]
    return value


cdef inline double skewness(const double *m, double *slopes) noexcept nogil:
    cdef double variance = central_square(m[0], m[1], NAN), cube = variance * sqrt(variance)
    cdef double value = (m[2] - m[0] * (3 * m[1] - 2 * (m[0] * m[0]))) / cube
    cdef double by_variance = -1.5 * value / variance
    slopes[2] = 1 / cube
    slopes[1] = -3 * m[0] * slopes[2] + by_variance
    slopes[0] = (6 * m[0] * m[0] - 3 * m[1]) * slopes[2] - 2 * m[0] * by_variance
    return value


cdef inline double kurtosis(const double *m, double *slopes) noexcept nogil:
    cdef double variance = central_square(m[0], m[1], NAN)
    cdef double fourth = m[3] - m[0] * (4 * m[2] - m[0] * (6 * m[1] - 3 * (m[0] * m[0])))
    cdef double value = fourth / (variance * variance), by_variance = -2 * value / variance
    slopes[3] = 1 / (variance * variance)
    slopes[2] = -4 * m[0] * slopes[3]
    slopes[1] = 6 * m[0] * m[0] * slopes[3] + by_variance
    slopes[0] = (12 * m[0] * variance - 4 * m[2]) * slopes[3] - 2 * m[0] * by_variance
    return value - 3


cdef inline double covariance(const Formula *f, const double *m, double *slopes) noexcept nogil:
    slopes[2] = f.units[0] * f.units[1] * f.size / (f.size - 1)
    slopes[0], slopes[1] = -m[1] * slopes[2], -m[0] * slopes[2]
    return (m[2] - m[0] * m[1]) * slopes[2]


cdef inline double correlation(const double *m, double *slopes) noexcept nogil:
    cdef double x = central_square(m[0], m[2], NAN), y = central_square(m[1], m[3], NAN)
    cdef double root = sqrt(x * y), value = (m[4] - m[0] * m[1]) / root
    slopes[2], slopes[3], slopes[4] = -0.5 * value / x, -0.5 * value / y, 1 / root
    slopes[0] = -m[1] * slopes[4] - 2 * m[0] * slopes[2]
    slopes[1] = -m[0] * slopes[4] - 2 * m[1] * slopes[3]
    return 1 if value > 1 else -1 if value < -1 else value


cdef inline double ratio(const Formula *f, const double *m, double *slopes) noexcept nogil:
    cdef double x = f.centres[0] + f.units[0] * m[0], y = f.centres[1] + f.units[1] * m[1]
    slopes[0], slopes[1] = f.units[0] / y, -(x / y) * (f.units[1] / y)
    return NAN if f.option and fabs(y) <= 4e-15 * f.units[1] else x / y


cdef inline double threat_score(const Formula *f, const double *m, double *slopes) noexcept nogil:
    cdef double x = f.centres[0] + f.units[0] * m[0], y = f.centres[1] + f.units[1] * m[1]
    cdef double skill = (m[2] - m[0] * m[1]) * f.units[0] * f.units[1]
    cdef double threat = x + y - 2 * x * y - skill, by_threat = -skill / (threat * threat)
    slopes[2] = (threat + skill) / (threat * threat) * f.units[0] * f.units[1]
    slopes[0] = -m[1] * slopes[2] + by_threat * (1 - 2 * y) * f.units[0]
    slopes[1] = -m[0] * slopes[2] + by_threat * (1 - 2 * x) * f.units[1]
    return skill / threat if threat > 1e-14 else NAN


cdef inline double value_of(const Formula *f, const double *m, double *slopes) noexcept nogil:
    """`slopes` become its derivatives by the means."""
    if f.kind == MEAN:
        return mean(f, m, slopes)
    if f.kind == SUM:
        return total(f, m, slopes)
    if f.kind in (VAR, STD):
        return spread(f, m, slopes)
    if f.kind == SKEW:
        return skewness(m, slopes)
    if f.kind == KURTOSIS:
        return kurtosis(m, slopes)
    if f.kind == COV:
        return covariance(f, m, slopes)
    if f.kind == CORR:
        return correlation(m, slopes)
    return ratio(f, m, slopes) if f.kind == RATIO else threat_score(f, m, slopes)


cdef inline double delta_error(
    Py_ssize_t p, const double *slopes, Py_ssize_t slope_step, const double *m, Py_ssize_t m_step,
    const double *covariance, Py_ssize_t down, Py_ssize_t along, double size,
) noexcept nogil:
    """sqrt(slopes @ covariance @ slopes), or 0 where that is only what rounding left of its terms.

    It reads the lower half of the covariance of the means.
    """
    cdef Py_ssize_t i, j
    cdef double slope, own, across, largest = 0, variance = 0, terms = 0
    for i in range(p):
        largest = max(largest, fabs(slopes[i * slope_step]))
    # 2^640 and its inverse are exact, and keep the squares in range.
    cdef double huge = 4.562440617622195e+192, tiny = 2.191809349008403e-193
    cdef double shrink = huge if largest <= 1e-100 else 1 if largest < 1e100 else tiny
    cdef double restore = tiny if largest <= 1e-100 else 1 if largest < 1e100 else huge
    for i in range(p):
        slope, own = slopes[i * slope_step] * shrink, covariance[i * (down + along)]
        across = slope * own
        for j in range(i):
            across += 2 * (slopes[j * slope_step] * shrink) * covariance[i * down + j * along]
        variance += slope * across
        terms += slope * slope * (size * own + m[i * m_step] * m[i * m_step])
    return restore * sqrt(0 if size * variance <= 2e-13 * terms else variance)
