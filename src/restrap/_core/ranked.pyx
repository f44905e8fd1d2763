"""Statistics of ranks, each one pass over a resample's counts on data sorted once.

Throughout, `ordered` is a column sorted, `order` its `argsort`, and row b of `counts` says how
often resample b holds each row of the unsorted data. Rank k is sought at k + 1/2 draws, its
middle, so that fractional counts are treated evenly.
"""

from libc.math cimport INFINITY, NAN, fabs, floor, rint, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc


cdef inline double total_of(const double *counts, Py_ssize_t n) noexcept nogil:
    """Four running sums, so that the adds overlap."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i
    for i in range(n // 4):
        a += counts[4 * i]
        b += counts[4 * i + 1]
        c += counts[4 * i + 2]
        d += counts[4 * i + 3]
    for i in range(n - n % 4, n):
        a += counts[i]
    a = (a + b) + (c + d)
    return rint(a) if fabs(a - rint(a)) < 1e-6 else a  # fractional weights scaled to add up to n


cdef inline Py_ssize_t advance(
    const double *counts, const int64_t *order, Py_ssize_t n, Py_ssize_t i, double *passed,
    double rank,
) noexcept nogil:
    """From position i, through which `passed` draws lie, to the position that holds `rank`."""
    cdef double through = passed[0]
    while (through <= rank or i < 0) and i < n - 1:
        i += 1
        through += counts[order[i]]
    passed[0] = through
    return i


def quantiles(
    const double[::1] ordered, const int64_t[::1] order, const double[:, ::1] counts,
    const double[::1] levels, double[:, ::1] out, bint nearest=False,
):
    """Column b of `out` becomes `np.quantile(resample, levels)`, for rising levels.

    With `nearest` it takes the nearest value, or the upper of two.
    """
    cdef Py_ssize_t b, j, i, n = order.shape[0]
    cdef double total, passed, further, position, rank, upper, end, sought
    with nogil:
        for b in range(counts.shape[0]):
            total, i, passed = total_of(&counts[b, 0], n), -1, 0
            for j in range(levels.shape[0]):
                position = (total - 1) * levels[j]
                if nearest:
                    position = floor(position + 0.5)
                rank = floor(position)
                # An extreme is that of all rows with any count, however small.
                end = total * (1 - 1e-12) if total < 1e11 else total - 0.5
                sought = 0 if levels[j] == 0 else end if levels[j] == 1 else min(rank + 0.5, end)
                i = advance(&counts[b, 0], &order[0], n, i, &passed, sought)
                out[j, b] = ordered[i] if total > 0 else NAN
                if position > rank:
                    further, sought = passed, min(rank + 1.5, end)
                    upper = ordered[advance(&counts[b, 0], &order[0], n, i, &further, sought)]
                    out[j, b] += (upper - ordered[i]) * (position - rank)


cdef double trimmed_mean(
    const double *ordered, const int64_t *order, const double *counts, Py_ssize_t n,
    double proportion,
) noexcept nogil:
    cdef double centre = ordered[n // 2], total = total_of(counts, n), weight
    cdef double cut = floor(proportion * total), end = total - cut, passed = 0
    cdef Py_ssize_t i = advance(counts, order, n, -1, &passed, cut)
    cdef double through = passed, kept = (min(passed, end) - cut) * (ordered[i] - centre)
    while through < end and i < n - 1:
        i += 1
        weight = counts[order[i]]
        kept += min(weight, end - through) * (ordered[i] - centre)
        through += weight
    return centre + kept / (end - cut)


def trimmed_means(
    const double[::1] ordered, const int64_t[::1] order, const double[:, ::1] counts,
    double proportion, double[::1] out,
):
    """`scipy.stats.trim_mean(resample, proportion)`."""
    cdef Py_ssize_t b
    with nogil:
        for b in range(counts.shape[0]):
            out[b] = trimmed_mean(&ordered[0], &order[0], &counts[b, 0], order.shape[0], proportion)


cdef double median_deviation(
    const double *ordered, const int64_t *order, const double *counts, Py_ssize_t n
) noexcept nogil:
    cdef double total = total_of(counts, n), passed = 0
    cdef double lower = floor((total - 1) / 2) + 0.5, upper = floor(total / 2) + 0.5
    cdef Py_ssize_t left = advance(counts, order, n, -1, &passed, lower)
    cdef Py_ssize_t right = advance(counts, order, n, left, &passed, upper)
    cdef double median = 0.5 * ordered[left] + 0.5 * ordered[right]
    cdef double below, above, deviation = 0, first = 0
    cdef bint go_left
    # Walk outward from the median, nearest first.
    right, passed = left + 1, 0
    while passed <= upper and (left >= 0 or right < n):
        below = median - ordered[left] if left >= 0 else INFINITY
        above = fabs(ordered[right] - median) if right < n else INFINITY
        go_left = left >= 0 and below <= above
        deviation = min(below, above)
        if passed <= lower:
            first = deviation
        passed += counts[order[left if go_left else right]]
        left -= go_left
        right += 1 - go_left
    return 0.5 * first + 0.5 * deviation if total > 0 else NAN


def median_deviations(
    const double[::1] ordered, const int64_t[::1] order, const double[:, ::1] counts,
    double[::1] out,
):
    """`scipy.stats.median_abs_deviation(resample)`."""
    cdef Py_ssize_t b
    with nogil:
        for b in range(counts.shape[0]):
            out[b] = median_deviation(&ordered[0], &order[0], &counts[b, 0], order.shape[0])


cdef double centred_ranks(
    const int64_t *level, const double *counts, Py_ssize_t n, double *ranks, Py_ssize_t levels
) noexcept nogil:
    """Each level's midrank minus the mean rank. Returns the resample's sum of their squares."""
    cdef Py_ssize_t i
    cdef double count, squares = 0, passed = -0.5 * total_of(counts, n)
    for i in range(levels):
        ranks[i] = 0
    for i in range(n):
        ranks[level[i]] += counts[i]
    for i in range(levels):
        count = ranks[i]
        ranks[i] = passed + 0.5 * count
        squares += count * ranks[i] * ranks[i]
        passed += count
    return squares


cdef double rank_correlation(
    const int64_t *x_level, const int64_t *y_level, const double *counts, Py_ssize_t n,
    double *scratch,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double products = 0, squares = centred_ranks(x_level, counts, n, scratch, n)
    squares *= centred_ranks(y_level, counts, n, scratch + n, n)
    for i in range(n):
        products += counts[i] * scratch[x_level[i]] * scratch[n + y_level[i]]
    return max(-1., min(1., products / sqrt(squares))) if squares > 0 else NAN


def rank_correlations(
    const int64_t[::1] x_level, const int64_t[::1] y_level, const double[:, ::1] counts,
    double[::1] out,
):
    """`scipy.stats.spearmanr` of the resample. A level is a dense rank, from 0."""
    cdef Py_ssize_t b, n = x_level.shape[0]
    cdef double *scratch = <double *>malloc(2 * n * sizeof(double))
    if scratch == NULL:
        raise MemoryError
    with nogil:
        for b in range(counts.shape[0]):
            out[b] = rank_correlation(&x_level[0], &y_level[0], &counts[b, 0], n, scratch)
        free(scratch)


cdef double area_under_curve(
    const int64_t *level, const double *positive, const double *counts, Py_ssize_t n,
    double *scratch,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double weight, positives = 0, rank_sum = 0
    centred_ranks(level, counts, n, scratch, n)
    for i in range(n):
        weight = counts[i] * positive[i]
        positives += weight
        rank_sum += weight * scratch[level[i]]
    cdef double pairs = positives * (total_of(counts, n) - positives)
    return 0.5 + rank_sum / pairs if pairs > 0 else NAN


def areas_under_curve(
    const int64_t[::1] level, const double[::1] positive, const double[:, ::1] counts,
    double[::1] out,
):
    """P(a positive's score > a negative's) + P(a tie) / 2, from the rank sum of the positives."""
    cdef Py_ssize_t b, n = level.shape[0]
    cdef double *scratch = <double *>malloc(n * sizeof(double))
    if scratch == NULL:
        raise MemoryError
    with nogil:
        for b in range(counts.shape[0]):
            out[b] = area_under_curve(&level[0], &positive[0], &counts[b, 0], n, scratch)
        free(scratch)


def fill_midranks(const double[:, ::1] values, const int64_t[:, ::1] order, double[:, ::1] out):
    """`rankdata(values, axis=1) - (n + 1) / 2`, where `order` is each row's own `argsort`."""
    cdef Py_ssize_t b, i, j, first, n = values.shape[1]
    with nogil:
        for b in range(values.shape[0]):
            first = 0
            for i in range(1, n + 1):
                if i == n or values[b, order[b, i]] != values[b, order[b, first]]:
                    for j in range(first, i):
                        out[b, order[b, j]] = 0.5 * (first + i - n)
                    first = i
