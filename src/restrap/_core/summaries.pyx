"""The mean and spread of replicates, and how close two must be to count as tied."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, sqrt

from .reductions cimport power_of_two_over
from .selection cimport select_rank


cdef enum:
    PROBE = 129
    SUMS = 8  # kept side by side, so that none waits for its own last add


cdef inline double total_of(const double *parts) noexcept nogil:
    return ((parts[0] + parts[4]) + (parts[1] + parts[5])) + (
        (parts[2] + parts[6]) + (parts[3] + parts[7])
    )


cdef inline double squares_about(
    const double *values, Py_ssize_t stride, Py_ssize_t count, double first, double mean,
    double scale,
) noexcept nogil:
    cdef Py_ssize_t b, j
    cdef double deviation
    cdef double parts[SUMS]
    for j in range(SUMS):
        parts[j] = 0
    for b in range(count // SUMS):
        for j in range(SUMS):
            deviation = (values[(SUMS * b + j) * stride] - first - mean) * scale
            parts[j] += deviation * deviation
    for b in range(count - count % SUMS, count):
        deviation = (values[b * stride] - first - mean) * scale
        parts[0] += deviation * deviation
    return total_of(parts)


cdef Summary summary_of(
    const double *values, Py_ssize_t stride, Py_ssize_t count, double centre
) noexcept nogil:
    """Their mean less the centre, and their standard deviation with ddof=1, at any size."""
    cdef Py_ssize_t b, j
    cdef double first = values[0], reach = 0, scale = 1
    cdef double parts[SUMS]
    for j in range(SUMS):
        parts[j] = 0
    for b in range(count // SUMS):
        for j in range(SUMS):
            parts[j] += values[(SUMS * b + j) * stride] - first
    for b in range(count - count % SUMS, count):
        parts[0] += values[b * stride] - first
    cdef double mean = total_of(parts) / count
    if not isfinite(mean):
        mean = 0
        for b in range(count):
            mean += (values[b * stride] - first) / count
    cdef double squares = squares_about(values, stride, count, first, mean, 1)
    if not 1e-200 < squares < INFINITY:  # some may have left the range
        for b in range(count):
            reach = max(reach, fabs(values[b * stride] - first))
        scale = 1 / power_of_two_over(reach)
        squares = squares_about(values, stride, count, first, mean, scale)
    return Summary(first - centre + mean, sqrt(squares / (count - 1)) / scale)


cdef double typical_deviation(
    const double *values, Py_ssize_t stride, Py_ssize_t count, double centre
) noexcept nogil:
    """The upper quartile of abs(values - centre), over an evenly spaced few.

    It leaves out those that are not finite or only rounding error, and is 0 if none is left.
    """
    cdef double probe[PROBE]
    cdef Py_ssize_t i, found = 0, taken = min(count, <Py_ssize_t>PROBE)
    for i in range(taken):
        probe[found] = fabs(values[i * count // taken * stride] - centre)
        found += 1e-14 * fabs(centre) < probe[found] < INFINITY
    if found == 0:
        return 0
    select_rank(probe, found, 3 * found // 4)
    return probe[3 * found // 4]


cdef double tamed(double error, double typical) noexcept nogil:
    return typical if 0 < 5 * typical < error or not isfinite(error) else error


cpdef double response(double low, double high, double n) noexcept nogil:
    """How many spreads a statistic moves if n values in that range move by their own size."""
    return sqrt(n) * (max(-low, high) / (high - low)) if high > low else 0


cdef double tolerance_of(double estimate, double spread, double response) noexcept nogil:
    cdef double tie = 32 * DBL_EPSILON, own = tie * fabs(estimate)
    if spread > own / 10:  # less where it would swallow a real spread of a few last places
        own = min(max(spread / 100, own / 64), own)
    return own + min(tie * response, 0.01) * spread


def describe(const double[:, :] values, const double[:] centres, double[:, ::1] out):
    """out[:, k] becomes the summary of values[:, k]."""
    cdef Py_ssize_t k
    cdef Summary found
    with nogil:
        for k in range(values.shape[1]):
            found = summary_of(&values[0, k], values.strides[0] >> 3, values.shape[0], centres[k])
            out[0, k], out[1, k] = found.shift, found.error


def typical_deviations(
    const double[:, :] values, const double[:] centres, const double[:] errors, double[::1] out
):
    """By column. With `errors`, each stands unless a few enormous or infinite values made it."""
    cdef Py_ssize_t k
    cdef bint taming = errors is not None
    with nogil:
        for k in range(values.shape[1]):
            out[k] = typical_deviation(
                &values[0, k], values.strides[0] >> 3, values.shape[0], centres[k]
            )
            if taming:
                out[k] = tamed(errors[k], out[k])


def fill_tolerances(
    const double[:] estimate, const double[:] spread, list responses, double[::1] out
):
    """The responses repeat along the components."""
    cdef Py_ssize_t k
    for k in range(out.shape[0]):
        out[k] = tolerance_of(estimate[k], spread[k], responses[k % len(responses)])
