"""Autoregressive recursions, and the lagged products that fit them."""

from libc.math cimport NAN, fabs, frexp, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memmove

from .pcg cimport (
    as_key, rs_accepted_word, rs_bounded, rs_bounded_by, rs_key, rs_pcg, rs_stream, rs_take_digit
)
from .sums cimport dot


cdef enum:
    LANES = 8  # replicates side by side: a step of one must wait for its last
    STEPS = 240  # at a time
    MOST_POWERS = 4


cdef inline void draw_shocks(
    rs_pcg *stream, rs_bounded bounds, const double *residuals, double *lane, Py_ssize_t steps,
    Py_ssize_t per_word,
) noexcept nogil:
    """It may write up to seven steps too many."""
    cdef rs_pcg rng = stream[0]
    cdef uint64_t word
    cdef Py_ssize_t j
    while steps > 0:
        word = rs_accepted_word(&rng, &bounds)
        for j in range(per_word):
            lane[j * LANES] = residuals[rs_take_digit(&word, bounds.bound)]
        lane += per_word * LANES
        steps -= per_word
    stream[0] = rng


cdef inline void recurse(
    double *values, Py_ssize_t steps, const double *coefficients, Py_ssize_t order
) noexcept nogil:
    """Shocks become values, by (step, lane). The `order` steps before `values` are the past."""
    cdef double now[LANES]
    cdef Py_ssize_t _, lag, lane
    for _ in range(steps):
        for lane in range(LANES):
            now[lane] = values[lane]
        for lag in range(order, 0, -1):  # the newest last, as it is the last to be ready
            for lane in range(LANES):
                now[lane] += coefficients[lag - 1] * values[lane - lag * LANES]
        for lane in range(LANES):
            values[lane] = now[lane]
        values += LANES


cdef inline void add_powers(
    const double *values, Py_ssize_t steps, double *sums, Py_ssize_t powers
) noexcept nogil:
    cdef double total[LANES]
    cdef double term[LANES]
    cdef Py_ssize_t _, step, power, lane
    for power in range(powers):
        for lane in range(LANES):
            total[lane] = 0
        for step in range(steps):
            for lane in range(LANES):
                term[lane] = values[step * LANES + lane]
            for _ in range(power):
                for lane in range(LANES):
                    term[lane] *= values[step * LANES + lane]
            for lane in range(LANES):
                total[lane] += term[lane]
        for lane in range(LANES):
            sums[power * LANES + lane] += total[lane]


def autoregress(
    tuple key, int64_t start, const double[::1] coefficients, const double[::1] first,
    const double[::1] residuals, Py_ssize_t burn_in, Py_ssize_t n, bint as_sums,
    double[:, ::1] out,
):
    """`scipy.signal.lfilter` of residuals drawn with replacement, continuing from `first`.

    Of that series, `first` included, `burn_in` values are dropped and n are kept. Row b of `out`
    becomes those n or, with `as_sums`, the sums of their first few powers (at most four).
    """
    cdef rs_key family = as_key(key)
    cdef rs_bounded bounds = rs_bounded_by(residuals.shape[0])
    cdef rs_pcg streams[LANES]
    cdef double sums[MOST_POWERS * LANES]
    cdef Py_ssize_t order = coefficients.shape[0], b = 0, lane, active, i, time, steps, skip
    cdef double *past = <double *>malloc((order + STEPS + 8) * LANES * sizeof(double))
    if past == NULL:
        raise MemoryError
    cdef double *values = past + order * LANES
    cdef double *fresh
    with nogil:
        while b < out.shape[0]:
            active = min(out.shape[0] - b, <Py_ssize_t>LANES)
            for lane in range(LANES):
                streams[lane] = rs_stream(family, start + b + lane)
                for i in range(order):
                    past[i * LANES + lane] = first[i]
                for i in range(MOST_POWERS):
                    sums[i * LANES + lane] = 0
            fresh, steps, time = past, order, -burn_in
            while True:
                skip = min(max(-time, 0), steps)
                if not as_sums:
                    for lane in range(active):
                        for i in range(skip, steps):
                            out[b + lane, time + i] = fresh[i * LANES + lane]
                elif out.shape[1] == 1:
                    add_powers(fresh + skip * LANES, steps - skip, sums, 1)
                else:
                    add_powers(fresh + skip * LANES, steps - skip, sums, out.shape[1])
                time += steps
                if time >= n:
                    break
                memmove(past, fresh + (steps - order) * LANES, order * LANES * sizeof(double))
                fresh, steps = values, min(n - time, <Py_ssize_t>STEPS)
                for lane in range(LANES):
                    if bounds.per_word == 4:  # a constant unrolls the loop
                        draw_shocks(&streams[lane], bounds, &residuals[0], values + lane, steps, 4)
                    else:
                        draw_shocks(
                            &streams[lane], bounds, &residuals[0], values + lane, steps,
                            bounds.per_word,
                        )
                if order == 1:
                    recurse(values, steps, &coefficients[0], 1)
                elif order == 2:
                    recurse(values, steps, &coefficients[0], 2)
                elif order:
                    recurse(values, steps, &coefficients[0], order)
            if as_sums:
                for lane in range(active):
                    for i in range(out.shape[1]):
                        out[b + lane, i] = sums[i * LANES + lane]
            b += active
        free(past)


def lagged_products(const double[:, ::1] series, double[:, :, ::1] out):
    """out[b] = Z.T @ Z, where the rows of Z are all whole (z[t], z[t - 1], ...) of series[b]."""
    cdef Py_ssize_t b, gap, i, order = out.shape[1] - 1, n = series.shape[1]
    cdef const double *z
    with nogil:
        for b in range(series.shape[0]):
            z = &series[b, 0]
            for gap in range(order + 1):
                out[b, 0, gap] = out[b, gap, 0] = dot(z + order, z + order - gap, n - order)
                for i in range(1, order + 1 - gap):  # one step back gains a term and loses one
                    out[b, i, i + gap] = out[b, i + gap, i] = (
                        out[b, i - 1, i - 1 + gap]
                        + z[order - i] * z[order - i - gap] - z[n - i] * z[n - i - gap]
                    )


def standardise(double[:, ::1] series):
    """In place, each row becomes `standardised` of it, up to a power of two."""
    cdef Py_ssize_t b, i, j, n = series.shape[1]
    cdef double totals[LANES]
    cdef double sizes[LANES]
    cdef double origin, mean, size, scale
    cdef double *z
    cdef int exponent
    with nogil:
        for b in range(series.shape[0]):
            z, origin, mean, size = &series[b, 0], series[b, 0], 0, 0
            for j in range(LANES):
                totals[j] = sizes[j] = 0
            for i in range(n // LANES):
                for j in range(LANES):
                    totals[j] += z[i * LANES + j] - origin
                    sizes[j] += fabs(z[i * LANES + j] - origin)
            for i in range(n - n % LANES, n):
                mean, size = mean + (z[i] - origin), size + fabs(z[i] - origin)
            for j in range(LANES):
                mean, size = mean + totals[j], size + sizes[j]
            frexp(size / n, &exponent)
            mean, scale = mean / n, ldexp(1, -max(exponent, -1000))
            for i in range(n):
                z[i] = (z[i] - origin - mean) * scale


def lag_correlations(const double[:, ::1] series, Py_ssize_t lag, double[::1] out):
    """out[b] = z[lag:] @ z[:-lag] / (z @ z), for z = series[b]."""
    cdef Py_ssize_t b, n = series.shape[1]
    with nogil:
        for b in range(series.shape[0]):
            out[b] = dot(&series[b, lag], &series[b, 0], n - lag) / dot(
                &series[b, 0], &series[b, 0], n
            )


cdef bint sweep(double *products, Py_ssize_t size, double precision) noexcept nogil:
    """Column 0 becomes the coefficients, and the lags' block its inverse. Whether each lag has
    over `precision` of the greatest sum of squares left once all the others explain it."""
    cdef Py_ssize_t i, j, k
    cdef double pivot, factor, least = 0
    for i in range(size):  # lag 0's too: the others' are made from it, and share its rounding
        least = max(least, precision * products[i * size + i])
    for i in range(1, size):  # a Gram matrix needs no choice of pivots
        pivot, products[i * size + i] = products[i * size + i], 1
        if not pivot > least:
            return False
        for k in range(size):
            products[i * size + k] /= pivot
        for j in range(1, size):
            if j != i:
                factor, products[j * size + i] = products[j * size + i], 0
                for k in range(size):
                    products[j * size + k] -= factor * products[i * size + k]
    for i in range(1, size):  # large pivots alone can hide a nearly singular matrix
        if not products[i * size + i] * least < 1:
            return False
    return True


def regress_on_lags(double[:, :, ::1] products, double precision, double[:, ::1] out):
    """out[b] = solve(P[1:, 1:], P[1:, 0]) for P = products[b], which is overwritten; or NaN, where
    that is singular to this precision."""
    cdef Py_ssize_t b, i, size = products.shape[1]
    cdef bint solved
    with nogil:
        for b in range(products.shape[0]):
            solved = sweep(&products[b, 0, 0], size, precision)
            for i in range(1, size):
                out[b, i - 1] = products[b, i, 0] if solved else NAN
