"""Reductions that every call needs. In NumPy, their overhead would dominate a small call."""

from libc.math cimport INFINITY, NAN, fabs, frexp, isfinite, ldexp, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef enum:
    PROBE = 33
    WIDE_PROBE = 129

cdef double TWO_TO_THE_640 = ldexp(1, 640)


cdef inline double power_of_two_over(double value) noexcept nogil:
    """Within twice `value`, and such that its inverse is finite too."""
    cdef int exponent
    frexp(value, &exponent)
    return ldexp(1, min(max(exponent, -1000), 1023))


def column_ranges(const double[:, ::1] table) -> list[tuple[float, float]]:
    """`zip(table.min(0), table.max(0))`."""
    cdef Py_ssize_t i, j
    cdef double low, high
    ranges = []
    for j in range(table.shape[1]):
        low = high = table[0, j]
        with nogil:
            for i in range(table.shape[0]):
                if not low <= table[i, j] <= high:
                    low, high = min(low, table[i, j]), max(high, table[i, j])
        ranges.append((low, high))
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
    const double[:, :, :, :] covariance, double size, double cancellation, double[:, ::1] out,
):
    """out[b, k] = sqrt(g @ C @ g), or 0 where that is only what rounding left of its terms.

    The last axis of `means` and `covariance` may have length 1, for every k.
    """
    with nogil:  # a constant number of features lets the compiler unroll the loops
        if gradient.shape[0] == 1:
            fill_delta_errors(gradient, means, covariance, size, cancellation, out, 1)
        elif gradient.shape[0] == 2:
            fill_delta_errors(gradient, means, covariance, size, cancellation, out, 2)
        else:
            fill_delta_errors(
                gradient, means, covariance, size, cancellation, out, gradient.shape[0]
            )


cdef inline void fill_delta_errors(
    const double[:, :, :] gradient, const double[:, :, :] means,
    const double[:, :, :, :] covariance, double size, double cancellation, double[:, ::1] out,
    Py_ssize_t p,
) noexcept nogil:
    cdef Py_ssize_t b, k, group, i, j
    cdef double largest, shrink, slope, across, variance, terms, error
    for b in range(out.shape[0]):
        for k in range(out.shape[1]):
            group = k if means.shape[2] > 1 else 0
            largest, variance, terms = 0, 0, 0
            for i in range(p):
                largest = max(largest, fabs(gradient[i, b, k]))
            # Exact powers of two keep the squares in range.
            shrink = 1
            if not 1e-100 < largest < 1e100:
                shrink = TWO_TO_THE_640 if largest < 1 else 1 / TWO_TO_THE_640
            for i in range(p):
                slope = gradient[i, b, k] * shrink
                across = slope * covariance[i, i, b, group]
                for j in range(i):
                    across += 2 * (gradient[j, b, k] * shrink) * covariance[i, j, b, group]
                variance += slope * across
                terms += slope * slope * (
                    size * covariance[i, i, b, group] + means[i, b, group] * means[i, b, group]
                )
            error = 0 if size * variance <= cancellation * terms else sqrt(variance)
            out[b, k] = error if shrink == 1 else error / shrink


def describe(const double[:, :] values, const double[::1] centres, double[:, ::1] out):
    """out[0] = (values - centres).mean(0) and out[1] = values.std(0, ddof=1), at any size."""
    cdef Py_ssize_t b, k, count = values.shape[0]
    cdef double first, reach, scale, total, squares, deviation
    with nogil:
        for k in range(values.shape[1]):
            first, reach, total, squares = values[0, k], 0, 0, 0
            for b in range(count):
                deviation = values[b, k] - first
                total += deviation
                reach = max(reach, fabs(deviation))
            total /= count
            if not isfinite(total):
                total = 0
                for b in range(count):
                    total += (values[b, k] - first) / count
            scale = 1 / power_of_two_over(reach)
            for b in range(count):
                deviation = (values[b, k] - first - total) * scale
                squares += deviation * deviation
            out[0, k] = first - centres[k] + total
            out[1, k] = sqrt(squares / (count - 1)) / scale


cdef inline void add_plain_powers(
    const double[:, :] changes, Py_ssize_t k, double factor, double unit, double own[4][4]
) noexcept nogil:
    """For single rows, whose sizes are all 1."""
    cdef double u, first = 0, second = 0, third = 0
    cdef Py_ssize_t row, j
    for row in range(changes.shape[0]):
        u = factor * changes[row, k] / unit
        first += u
        second += u * u
        third += u * u * u
    for j in range(4):
        own[0][j], own[1][j], own[2][j], own[3][j] = changes.shape[0], first, second, third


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
                add_plain_powers(changes, k, (1 - n) / n, units[k], own)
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


def skewness_over_six(const double[:, :, :, ::1] sums) -> list[float]:
    """By component, from each sample's power sums, which can centre each u by size * mean."""
    cdef Py_ssize_t k, which
    cdef double mean, squares, cubes, uncentred
    cdef const double *s  # s[4 i + j] is the sum of u^i size^j
    found = []
    for k in range(sums.shape[0]):
        squares = cubes = uncentred = 0
        for which in range(sums.shape[1]):
            s = &sums[k, which, 0, 0]
            mean = s[4] / s[1]
            uncentred += s[8]
            squares += s[8] - mean * (2 * s[5] - mean * s[2])
            cubes += s[12] - mean * (3 * s[9] - mean * (3 * s[6] - mean * s[3]))
        if not isfinite(cubes):
            found.append(INFINITY)
        elif squares > 1e-12 * uncentred:
            found.append(cubes / squares / sqrt(squares) / 6)
        else:
            found.append(NAN)
    return found


def all_finite(const double[::1] values) -> bool:
    """`np.isfinite(values).all()`, with no array in between."""
    cdef Py_ssize_t i
    cdef uint64_t bits = 0, carries = 0
    with nogil:
        for i in range(values.shape[0]):
            memcpy(&bits, &values[i], 8)
            carries |= (bits & 0x7ff0000000000000ULL) + 0x0010000000000000ULL
    return not carries >> 63


def mean_errors(
    const double[:, :] means, const double[:, :] variances, const double[::1] units, double size,
    double cancellation, double[:, ::1] out,
):
    """`delta_errors` for one feature, whose gradient is `units`."""
    cdef Py_ssize_t b, k
    cdef double spread
    with nogil:
        for k in range(out.shape[1]):
            for b in range(out.shape[0]):
                spread = size * variances[b, k]
                if spread <= cancellation * (spread + means[b, k] * means[b, k]):
                    out[b, k] = 0
                else:
                    out[b, k] = units[k] * sqrt(variances[b, k])


def typical_deviations(const double[:, :] values, const double[:] centres, double[::1] out):
    """out[k] = the upper quartile of abs(values[:, k] - centres[k]), over an evenly spaced few.

    It leaves out those that are not finite or only rounding error, and is 0 if none is left.
    """
    cdef double probe[WIDE_PROBE]
    cdef Py_ssize_t i, j, k, found, n = values.shape[0], count = min(n, <Py_ssize_t>WIDE_PROBE)
    cdef double size
    with nogil:
        for k in range(values.shape[1]):
            found = 0
            for i in range(count):
                size, j = fabs(values[i * n // count, k] - centres[k]), found
                if 1e-14 * fabs(centres[k]) < size < INFINITY:
                    while j > 0 and probe[j - 1] > size:
                        probe[j] = probe[j - 1]
                        j -= 1
                    probe[j] = size
                    found += 1
            out[k] = probe[3 * found // 4] if found else 0
