"""Selection in linear time on any input, like `numpy.partition`. The values hold no NaN."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t


cdef enum:
    SORT_BELOW = 12
    SAMPLE_ABOVE = 600
    PASSES_ALLOWED = 6  # ordinary input needs under 3


cdef inline void swap(double *values, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    values[i], values[j] = values[j], values[i]


cdef void insertion_sort(double *values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double value
    for i in range(1, n):
        value, j = values[i], i
        while j > 0 and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value


cdef inline Py_ssize_t move_forward(
    double *values, Py_ssize_t n, double pivot, bint with_equals
) noexcept nogil:
    """Moves the values under the pivot to the front and counts them, with no branch on data."""
    cdef Py_ssize_t i, moved = 0
    cdef double value
    for i in range(n):
        value = values[i]
        values[i] = values[moved]
        values[moved] = value
        moved += value <= pivot if with_equals else value < pivot
    return moved


cdef double median_of_medians(double *values, Py_ssize_t n, int64_t *steps) noexcept nogil:
    cdef Py_ssize_t group, groups = n // 5
    for group in range(groups):
        insertion_sort(values + 5 * group, 5)
        swap(values, group, 5 * group + 2)
    steps[0] += n
    select(values, groups, groups // 2, 0, steps)
    return values[groups // 2]


cdef double guess_pivot(double *values, Py_ssize_t n, Py_ssize_t k, int64_t *steps) noexcept nogil:
    """From an even sample: a value just past rank k, on the side that discards the most."""
    cdef double a = values[n // 4], b = values[n // 2], c = values[n - 1 - n // 4]
    if n <= SAMPLE_ABOVE:
        return max(min(a, b), min(max(a, b), c))
    cdef Py_ssize_t i, size = <Py_ssize_t>(2 * sqrt(<double>n))
    for i in range(size):
        swap(values, i, i * (n // size))
    cdef double share = k / <double>n
    cdef double margin = 1 + 2 * sqrt(size * share * (1 - share))
    i = <Py_ssize_t>(share * size + (margin if share < 0.5 else -margin))
    select(values, size, i, PASSES_ALLOWED, steps)
    return values[i]


cdef void select(
    double *values, Py_ssize_t n, Py_ssize_t k, int passes, int64_t *steps
) noexcept nogil:
    """Guesses pivots until `passes` times n steps are spent, then takes medians of medians."""
    cdef int64_t limit = steps[0] + passes * <int64_t>n
    cdef Py_ssize_t below, equal
    cdef double pivot
    cdef bint guessing
    while n >= SORT_BELOW:
        guessing = steps[0] < limit
        pivot = guess_pivot(values, n, k, steps) if guessing else median_of_medians(
            values, n, steps
        )
        below = move_forward(values, n, pivot, False)
        steps[0] += n
        if k < below:
            n = below
            continue
        equal = 0
        if not guessing or 8 * below < n:  # little progress: the pivot may have many ties
            equal = move_forward(values + below, n - below, pivot, True)
            steps[0] += n - below
            if k < below + equal:
                return
        values += below + equal
        n -= below + equal
        k -= below + equal
    insertion_sort(values, n)


cdef void select_rank(double *values, Py_ssize_t n, Py_ssize_t k) noexcept nogil:
    cdef int64_t steps = 0
    select(values, n, k, PASSES_ALLOWED, &steps)


cdef void select_each(
    double *values, Py_ssize_t first, Py_ssize_t stop, const int64_t *ranks, Py_ssize_t count,
    int passes, int64_t *steps,
) noexcept nogil:
    if count == 0:
        return
    cdef Py_ssize_t middle = count // 2, k = ranks[middle]
    select(values + first, stop - first, k - first, passes, steps)
    select_each(values, first, k, ranks, middle, passes, steps)
    select_each(values, k + 1, stop, ranks + middle + 1, count - middle - 1, passes, steps)


def partition(double[:, ::1] rows, const int64_t[::1] ranks, int passes=PASSES_ALLOWED):
    """`rows.partition(ranks, axis=1)` for strictly increasing ranks. Returns the steps taken."""
    cdef Py_ssize_t b
    cdef int64_t steps = 0
    with nogil:
        for b in range(rows.shape[0]):
            select_each(&rows[b, 0], 0, rows.shape[1], &ranks[0], ranks.shape[0], passes, &steps)
    return steps


def interpolate(
    const double[::1] ordered, const int64_t[:, ::1] places, const int64_t[::1] lower,
    const int64_t[::1] upper, const double[::1] fractions, double[:, ::1] out,
):
    """out[j] lies fractions[j] of the way from ordered[places[lower[j]]] to the same of `upper`."""
    cdef Py_ssize_t j, b
    cdef double low
    with nogil:
        for j in range(out.shape[0]):
            for b in range(out.shape[1]):
                low = ordered[places[lower[j], b]]
                out[j, b] = low + (ordered[places[upper[j], b]] - low) * fractions[j]


def lie_within(const int64_t[:, :] ranks, list windows) -> bool:
    """Whether each row of `ranks` lies inside one of the (low, high) windows."""
    cdef Py_ssize_t j, b
    cdef int64_t least, greatest, low, high
    for j in range(ranks.shape[0]):
        least = greatest = ranks[j, 0]
        for b in range(ranks.shape[1]):
            least, greatest = min(least, ranks[j, b]), max(greatest, ranks[j, b])
        for low, high in windows:
            if low <= least and greatest <= high:
                break
        else:
            return False
    return True
