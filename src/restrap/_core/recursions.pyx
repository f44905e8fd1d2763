"""Vector autoregressions, and the products of lagged series that fit them."""

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memmove

from .sums cimport dot


cdef enum:
    LANES = 8  # series side by side: a step of one must wait for its last
    STEPS = 128  # at a time


cdef inline void recurse(
    double *values, Py_ssize_t steps, const double *coefficients, Py_ssize_t order,
    Py_ssize_t width,
) noexcept nogil:
    """Shocks become values, by (step, column, lane). The steps before `values` are the past."""
    cdef double now[LANES]
    cdef Py_ssize_t _, i, j, lag, lane
    cdef const double *earlier
    cdef double coefficient
    for _ in range(steps):
        for i in range(width):
            for lane in range(LANES):
                now[lane] = values[i * LANES + lane]
            for lag in range(order, 0, -1):
                for j in range(width):
                    coefficient = coefficients[((lag - 1) * width + i) * width + j]
                    earlier = values + (j - lag * width) * LANES
                    for lane in range(LANES):
                        now[lane] += coefficient * earlier[lane]
            for lane in range(LANES):
                values[i * LANES + lane] = now[lane]
        values += width * LANES


def continue_series(const double[:, :, ::1] coefficients, double[:, :, ::1] series):
    """In place: from t = order on, series[b, t] += each coefficients[k] @ series[b, t - 1 - k]."""
    cdef Py_ssize_t order = coefficients.shape[0], width = series.shape[2], n = series.shape[1]
    cdef Py_ssize_t b = 0, lane, active, i, time, steps, known = order * width
    cdef double *own
    if order == 0 or n <= order:
        return
    cdef double *past = <double *>calloc((order + STEPS) * width * LANES, sizeof(double))
    if past == NULL:
        raise MemoryError
    cdef double *values = past + known * LANES
    with nogil:
        while b < series.shape[0]:
            active, time = min(series.shape[0] - b, <Py_ssize_t>LANES), order
            for lane in range(active):
                own = &series[b + lane, 0, 0]
                for i in range(known):
                    past[i * LANES + lane] = own[i]
            while time < n:
                steps = min(n - time, <Py_ssize_t>STEPS)
                for lane in range(active):
                    own = &series[b + lane, time, 0]
                    for i in range(steps * width):
                        values[i * LANES + lane] = own[i]
                if width == 1:  # a constant unrolls the loops
                    recurse(values, steps, &coefficients[0, 0, 0], order, 1)
                else:
                    recurse(values, steps, &coefficients[0, 0, 0], order, width)
                for lane in range(active):
                    own = &series[b + lane, time, 0]
                    for i in range(steps * width):
                        own[i] = values[i * LANES + lane]
                memmove(past, past + steps * width * LANES, known * LANES * sizeof(double))
                time += steps
            b += active
        free(past)


cdef inline bint follows(
    const int64_t[::1] channels, const int64_t[::1] lags, Py_ssize_t i
) noexcept nogil:
    return i and channels[i - 1] == channels[i] and lags[i - 1] == lags[i] - 1


def products_of_lags(
    const double[:, :, ::1] series, const int64_t[::1] channels, const int64_t[::1] lags,
    Py_ssize_t first, double[:, :, ::1] out,
):
    """out[b] = Z.T @ Z, where Z[t, i] = series[b, channels[i], t - lags[i]] from t = first on."""
    cdef Py_ssize_t b, i, j, n = series.shape[2]
    cdef const double *x
    cdef const double *y
    cdef bint slides
    with nogil:
        for b in range(series.shape[0]):
            for i in range(channels.shape[0]):
                x = &series[b, channels[i], first - lags[i]]
                slides = follows(channels, lags, i)
                for j in range(i + 1):
                    y = &series[b, channels[j], first - lags[j]]
                    if slides and follows(channels, lags, j):
                        # One step back gains a term and loses one.
                        out[b, i, j] = out[b, i - 1, j - 1] + x[0] * y[0]
                        out[b, i, j] -= x[n - first] * y[n - first]
                    else:
                        out[b, i, j] = dot(x, y, n - first)
                    out[b, j, i] = out[b, i, j]
