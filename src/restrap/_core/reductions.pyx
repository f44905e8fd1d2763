"""Reductions that every call needs. In NumPy, their overhead would dominate a small call."""

from libc.math cimport INFINITY, NAN, isfinite, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .formulas cimport delta_error


cdef enum:
    PROBE = 33
    BAND = 64  # columns that are read together


def column_ranges(const double[:, ::1] table) -> list[tuple[float, float]]:
    """`zip(table.min(0), table.max(0))`."""
    cdef Py_ssize_t i, j, band, first, width
    cdef double low[BAND]
    cdef double high[BAND]
    cdef const double *row
    ranges = []
    for band in range((table.shape[1] + BAND - 1) // BAND):
        first = band * BAND
        width = min(table.shape[1] - first, <Py_ssize_t>BAND)
        with nogil:
            for j in range(width):
                low[j] = high[j] = table[0, first + j]
            for i in range(table.shape[0]):
                row = &table[i, first]
                for j in range(width):
                    if not low[j] <= row[j] <= high[j]:
                        low[j], high[j] = min(low[j], row[j]), max(high[j], row[j])
        ranges += [(low[j], high[j]) for j in range(width)]
    return ranges


cdef double middling(const double *values, Py_ssize_t n) noexcept nogil:
    """The median of an evenly spaced few."""
    cdef double probe[PROBE]
    cdef Py_ssize_t i, j, count = min(n, <Py_ssize_t>PROBE)
    cdef double value
    for i in range(count):
        value, j = values[i * n // count], i
        while j > 0 and probe[j - 1] > value:
            probe[j] = probe[j - 1]
            j -= 1
        probe[j] = value
    return probe[count // 2]


cdef Unit unit_of(const double *column, Py_ssize_t n, bint keep_zero) noexcept nogil:
    cdef Py_ssize_t i
    cdef double low = column[0], high = low, centre = 0
    for i in range(n):
        if not low <= column[i] <= high:
            low, high = min(low, column[i]), max(high, column[i])
    if not keep_zero or high / 2 <= low or low / 2 >= high:
        centre = middling(column, n)
    cdef double scale = 0.5 / power_of_two_over(max(high / 2 - centre / 2, centre / 2 - low / 2))
    return Unit(centre, scale, centre * scale)


def standardise(const double[:, :, ::1] columns, bint keep_zero, double[:, :, ::1] out):
    """out[:, g, j] = the centre, scale and shift of columns[g, j]; see `Features`."""
    cdef Py_ssize_t g, j
    cdef Unit unit
    with nogil:
        for g in range(columns.shape[0]):
            for j in range(columns.shape[1]):
                unit = unit_of(&columns[g, j, 0], columns.shape[2], keep_zero)
                out[0, g, j], out[1, g, j], out[2, g, j] = unit.centre, unit.scale, unit.shift


def delta_errors(
    const double[:, :, :] gradient, const double[:, :, :] means,
    const double[:, :, :, :] covariance, double size, double[:, ::1] out,
):
    """out[b, k] = `delta_error`. The last axis of `means` and `covariance` may have length 1."""
    with nogil:  # a constant number of features lets the compiler unroll the loops
        if gradient.shape[0] == 1:
            fill_delta_errors(gradient, means, covariance, size, out, 1)
        elif gradient.shape[0] == 2:
            fill_delta_errors(gradient, means, covariance, size, out, 2)
        else:
            fill_delta_errors(gradient, means, covariance, size, out, gradient.shape[0])


cdef inline void fill_delta_errors(
    const double[:, :, :] gradient, const double[:, :, :] means,
    const double[:, :, :, :] covariance, double size, double[:, ::1] out, Py_ssize_t p,
) noexcept nogil:
    cdef Py_ssize_t b, k, group
    for b in range(out.shape[0]):
        for k in range(out.shape[1]):
            group = k if means.shape[2] > 1 else 0
            out[b, k] = delta_error(
                p, &gradient[0, b, k], gradient.strides[0] >> 3, &means[0, b, group],
                means.strides[0] >> 3, &covariance[0, 0, b, group], covariance.strides[0] >> 3,
                covariance.strides[1] >> 3, size,
            )


cdef void add_plain_powers(
    const double *changes, Py_ssize_t stride, Py_ssize_t rows, double n, double unit, double *own
) noexcept nogil:
    """For single rows, whose sizes are all 1."""
    cdef double u, first = 0, second = 0, third = 0, factor = (1 - n) / n
    cdef Py_ssize_t row, j
    for row in range(rows):
        u = factor * changes[row * stride] / unit
        first += u
        second += u * u
        third += u * u * u
    for j in range(4):
        own[j], own[4 + j], own[8 + j], own[12 + j] = rows, first, second, third


def add_power_sums(
    const double[:, :] changes, const double[::1] sizes, const double[::1] repeats, double n,
    const double[::1] units, double[:, :, :] sums,
):
    """sums[k, i, j] += sum(repeats * u**i * sizes**j) for i + j <= 3; None stands for ones.

    u = (sizes / n - 1) * changes[:, k] / units[k] is each deleted group's part in the error.
    """
    cdef Py_ssize_t row, k, i, j
    cdef bint sized = sizes is not None, repeated = repeats is not None
    cdef double size, u, power, term
    cdef double own[4][4]
    with nogil:
        for k in range(changes.shape[1]):
            for i in range(4):
                for j in range(4):
                    own[i][j] = 0
            if not (sized or repeated):
                add_plain_powers(
                    &changes[0, k], changes.strides[0] >> 3, changes.shape[0], n, units[k],
                    &own[0][0],
                )
            for row in range(changes.shape[0] if sized or repeated else 0):
                size = sizes[row] if sized else 1
                u = (size - n) * changes[row, k] / (n * units[k])
                power = repeats[row] if repeated else 1
                for i in range(4):
                    term = power
                    for j in range(4 - i):
                        own[i][j] += term
                        term *= size
                    power *= u
            for i in range(4):
                for j in range(4):
                    sums[k, i, j] += own[i][j]


cdef double sixth_of_skewness(const double *sums, Py_ssize_t samples) noexcept nogil:
    """From each sample's power sums, which can centre each u by size * mean."""
    cdef Py_ssize_t which
    cdef double mean, squares = 0, cubes = 0, uncentred = 0
    cdef const double *s  # s[4 i + j] is the sum of u^i size^j
    for which in range(samples):
        s = sums + 16 * which
        mean = s[4] / s[1]
        uncentred += s[8]
        squares += s[8] - mean * (2 * s[5] - mean * s[2])
        cubes += s[12] - mean * (3 * s[9] - mean * (3 * s[6] - mean * s[3]))
    if not isfinite(cubes):
        return INFINITY
    return cubes / squares / sqrt(squares) / 6 if squares > 1e-12 * uncentred else NAN


def skewness_over_six(const double[:, :, :, ::1] sums) -> list[float]:
    return [sixth_of_skewness(&sums[k, 0, 0, 0], sums.shape[1]) for k in range(sums.shape[0])]


def all_finite(const double[::1] values) -> bool:
    """`np.isfinite(values).all()`, with no array in between."""
    cdef Py_ssize_t i
    cdef uint64_t bits = 0, carries = 0
    with nogil:
        for i in range(values.shape[0]):
            memcpy(&bits, &values[i], 8)
            carries |= (bits & 0x7ff0000000000000ULL) + 0x0010000000000000ULL
    return not carries >> 63


def shape_of(const double[::1] ordered) -> tuple[float, float, float, float]:
    """Of at least three sorted values: their range, their variance in units of that, with
    ddof=1, their L-skewness, and their kurtosis, which is 3 for a normal law."""
    cdef Py_ssize_t i, n = ordered.shape[0]
    cdef double unit = ordered[n - 1] - ordered[0], mean = 0, value, rank
    cdef double squares = 0, fourths = 0, second = 0, third = 0
    for i in range(n):
        mean += (ordered[i] - ordered[0]) / unit
    for i in range(n):
        value, rank = (ordered[i] - ordered[0]) / unit - mean / n, i / (n - 1.)
        squares += value * value
        fourths += value * value * value * value
        second += value * (2 * rank - 1)
        third += value * (6 * rank * ((i - 1.) / (n - 2) - 1) + 1)
    return unit, squares / (n - 1), third / second, n * fourths / (squares * squares)
