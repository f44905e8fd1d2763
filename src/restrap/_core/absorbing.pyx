"""Residuals from fixed effects, by conjugate gradients on their normal equations."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from .sums cimport dot


cdef enum:
    MOST_STEPS = 20000


cdef void weigh_levels(const Effects *effects) noexcept nogil:
    """Once for each set of weights. It keeps one over each level's total."""
    cdef Py_ssize_t way, i
    cdef double *totals = effects.work
    memset(totals, 0, effects.levels * sizeof(double))
    for way in range(effects.ways):
        for i in range(effects.rows):
            totals[effects.codes[way * effects.stride + i]] += effects.weights[i]
    for i in range(effects.levels):
        totals[i] = 1 / totals[i] if totals[i] > 0 else 0


cdef inline void apply_gram(const Effects *effects, const double *x, double *out) noexcept nogil:
    cdef Py_ssize_t way, i, stride = effects.stride
    cdef const int64_t *codes = effects.codes
    cdef double value
    memset(out, 0, effects.levels * sizeof(double))
    if effects.ways == 2:  # the usual case, at twice the speed
        for i in range(effects.rows):
            value = effects.weights[i] * (x[codes[i]] + x[codes[stride + i]])
            out[codes[i]] += value
            out[codes[stride + i]] += value
        return
    for i in range(effects.rows):
        value = 0
        for way in range(effects.ways):
            value += x[codes[way * stride + i]]
        for way in range(effects.ways):
            out[codes[way * stride + i]] += effects.weights[i] * value


cdef bint absorb_column(const Effects *effects, double *column, double tolerance) noexcept nogil:
    """In place. It says whether it converged, to `tolerance` times the norm of what is left."""
    cdef Py_ssize_t way, i, steps = 0, levels = effects.levels
    cdef double *inverse = effects.work
    cdef double *solution = inverse + levels
    cdef double *residual = solution + levels
    cdef double *direction = residual + levels
    cdef double *image = direction + levels
    cdef double squares = 0, left, size, before, step
    memset(solution, 0, 2 * levels * sizeof(double))
    for way in range(effects.ways):
        for i in range(effects.rows):
            residual[effects.codes[way * effects.stride + i]] += effects.weights[i] * column[i]
    for i in range(levels):
        direction[i] = residual[i] * inverse[i]
    if effects.ways == 1:
        solution = direction
    else:
        for i in range(effects.rows):
            squares += effects.weights[i] * column[i] * column[i]
        left, size = squares, dot(residual, direction, levels)
        while size > tolerance * tolerance * max(left, 1e-2 * squares):
            steps += 1
            apply_gram(effects, direction, image)
            step = size / dot(direction, image, levels)
            if steps > MOST_STEPS or not step > 0:
                return False
            left -= step * size
            for i in range(levels):
                solution[i] += step * direction[i]
                residual[i] -= step * image[i]
                image[i] = residual[i] * inverse[i]
            before, size = size, dot(residual, image, levels)
            for i in range(levels):
                direction[i] = image[i] + size / before * direction[i]
    for way in range(effects.ways):
        for i in range(effects.rows):
            column[i] -= solution[effects.codes[way * effects.stride + i]]
    return True


def absorb(
    const int64_t[:, ::1] codes, Py_ssize_t levels, const double[::1] weights, double[::1] column,
    double tolerance,
):
    """`column` less its weighted least-squares fit on dummies for each row of `codes`."""
    cdef Py_ssize_t n = codes.shape[1]
    cdef double *work = <double *>malloc(5 * levels * sizeof(double))
    cdef Effects effects = Effects(codes.shape[0], n, n, levels, &codes[0, 0], &weights[0], work)
    cdef bint converged
    if work == NULL:
        raise MemoryError
    with nogil:
        weigh_levels(&effects)
        converged = absorb_column(&effects, &column[0], tolerance)
        free(work)
    return converged
