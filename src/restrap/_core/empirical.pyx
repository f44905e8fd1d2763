"""Quantiles of replicates. An interval reads dozens, and Python would dominate a small call."""

from libc.math cimport INFINITY, ceil, copysign, erfc, exp, fabs, isfinite, isinf, isnan, sqrt
from libc.stdint cimport uint16_t
from libc.stdlib cimport free, malloc

from .selection cimport insertion_sort, select_rank


cdef enum:
    MOST_BINS = 1024
    PROBE = 32
    LONGEST_INSERTION = 48


cdef Py_ssize_t count_below(
    const double *ordered, Py_ssize_t size, double value, bint with_equals
) noexcept nogil:
    cdef Py_ssize_t low = 0, high = size, middle
    while low < high:
        middle = (low + high) >> 1
        if ordered[middle] <= value if with_equals else ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


def normal_cdf(double z) -> float:
    return 0.5 * erfc(-z / sqrt(2))


def normal_density(double z) -> float:
    return exp(-0.5 * z * z) * 0.3989422804014327


def fill_pivots(
    const double[::1] moved, double origin, const double[::1] errors, const double[::1] values,
    double centre, double tolerance, double[::1] out,
):
    """See `pivots` in _intervals/studentized.py."""
    cdef Py_ssize_t b
    cdef double pivot, deviation
    for b in range(out.shape[0]):
        pivot, deviation = (moved[b] - origin) / errors[b], values[b] - centre
        pivot = pivot if pivot == pivot else copysign(INFINITY, deviation)
        out[b] = 0 if fabs(deviation) <= tolerance else pivot


cdef struct Bins:
    double low, scale, last


cdef inline uint16_t bin_of(Bins bins, double value) noexcept nogil:
    """It never falls as the value rises. NaN goes last."""
    cdef float place = <float>((value - bins.low) * bins.scale), last = <float>bins.last
    place = place if place < last else last
    return <uint16_t><int>(place if place > 0 else 0)


cdef Bins bins_for(const double *values, Py_ssize_t size) noexcept nogil:
    """Of equal width, over about 3.5 standard deviations each way, with the rest at the ends."""
    cdef double probe[PROBE]
    cdef Py_ssize_t i, count = min(size // 8, <Py_ssize_t>MOST_BINS)
    if size < PROBE:
        return Bins(0, 0, 0)
    for i in range(PROBE):
        probe[i] = values[i * size // PROBE]
        probe[i] = 0 if isnan(probe[i]) else probe[i]
    select_rank(probe, PROBE, PROBE - 3)
    select_rank(probe, PROBE - 3, 2)
    cdef double reach = probe[PROBE - 3] - probe[2], scale = count / (2.5 * reach)
    if not 0 < scale < INFINITY:
        return Bins(0, 0, 0)
    return Bins(probe[2] - 0.75 * reach, scale, count - 1)


cdef inline void deal(
    const uint16_t *homes, Py_ssize_t size, Py_ssize_t *places, const double *values, double *out
) noexcept nogil:
    """Counts each value in `places` and, unless `out` is NULL, puts it at its count before.

    It goes eight at a time, since a load may wait until the stores before it have addresses.
    """
    cdef Py_ssize_t first, i, j
    cdef Py_ssize_t own[8]
    cdef Py_ssize_t found[8]
    for first in range(0, size - size % 8, 8):
        for j in range(8):
            own[j] = homes[first + j]
        for j in range(8):
            found[j] = places[own[j]]
            places[own[j]] = found[j] + 1
        for j in range(8 if out != NULL else 0):
            out[found[j]] = values[first + j]
    for i in range(size - size % 8, size):
        if out != NULL:
            out[places[homes[i]]] = values[i]
        places[homes[i]] += 1


cdef inline bint any_nan(const double *values, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        if isnan(values[i]):
            return True
    return False


cdef class Ordered:
    """Values by rank. `exact` ones are free of Monte Carlo error.

    `weighted` gives sorted values, and how much lies at or below each: a probability if `is_law`,
    and otherwise a number of draws. `binned` gives equally likely values in any order. It deals
    them into bins, and sorts a bin when it is first read, since an interval reads only a few.
    """

    cdef const double[::1] ordered
    cdef const double[::1] cumulative
    cdef object room
    cdef bint has_weights, is_law
    cdef readonly bint exact
    cdef readonly Py_ssize_t count
    cdef Bins bins
    cdef Py_ssize_t starts[MOST_BINS + 2]
    cdef char is_sorted[MOST_BINS]

    def weighted(
        self, const double[::1] ordered, const double[::1] cumulative, bint is_law, bint exact
    ):
        self.ordered, self.cumulative, self.is_law, self.exact = ordered, cumulative, is_law, exact
        self.has_weights, self.count = True, ordered.shape[0]
        if not is_law:
            self.count = <Py_ssize_t>cumulative[self.count - 1]

    def binned(self, const double[::1] values, room, bint exact):
        """`room` is an array of the same length, which is kept and which the caller may sort."""
        self.ordered, self.room, self.exact, self.count = room, room, exact, values.shape[0]
        cdef Py_ssize_t i, size = values.shape[0]
        if size == 0:
            return
        cdef Bins bins = bins_for(&values[0], size)
        cdef uint16_t *homes = <uint16_t *>malloc(size * sizeof(uint16_t))
        if homes == NULL:
            raise MemoryError
        self.bins = bins
        for i in range(size):
            homes[i] = bin_of(bins, values[i])
        deal(homes, size, self.starts + 2, NULL, NULL)
        for i in range(2, <Py_ssize_t>bins.last + 1):
            self.starts[i + 1] += self.starts[i]
        # Each bin's start now stands a place late, and moves on to the next bin's as it fills.
        deal(homes, size, self.starts + 1, &values[0], <double *>&self.ordered[0])
        free(homes)

    cdef int sort(self, Py_ssize_t home) except -1:
        cdef Py_ssize_t first = self.starts[home], size = self.starts[home + 1] - first
        if self.is_sorted[home] or size < 2:
            return 0
        cdef double *own = <double *>&self.ordered[first]
        if size > LONGEST_INSERTION or any_nan(own, size):
            self.room[first:first + size].sort()
        else:
            insertion_sort(own, size)
        self.is_sorted[home] = True
        return 0

    cdef double ranked(self, Py_ssize_t rank) except? -1:
        """Whatever value stands at a rank belongs to the right bin."""
        if self.has_weights:
            return self.reaching(rank + 1)
        self.sort(bin_of(self.bins, self.ordered[rank]))
        return self.ordered[rank]

    cdef Py_ssize_t below(self, double value, bint with_equals) except -1:
        cdef Py_ssize_t home, first = 0, stop = self.ordered.shape[0]
        if not self.has_weights and not isnan(value):
            home = bin_of(self.bins, value)
            self.sort(home)
            first, stop = self.starts[home], self.starts[home + 1]
        return first + count_below(&self.ordered[0] + first, stop - first, value, with_equals)

    cdef double reaching(self, double amount) noexcept:
        cdef Py_ssize_t last = self.ordered.shape[0] - 1
        return self.ordered[count_below(&self.cumulative[0], last, amount, False)]

    cdef double at(self, double level) except? -1:
        level = min(level, 1.) if level > 0 else 0
        if self.is_law:
            return self.reaching(level * (1 - 1e-12))
        cdef double position = level * (self.count - 1)
        cdef Py_ssize_t below = <Py_ssize_t>position
        cdef double low = self.ranked(below), high = self.ranked(<Py_ssize_t>ceil(position))
        if isinf(low) or isinf(high):
            return low if isinf(low) else high
        return low + (high - low) * (position - below)

    @property
    def finite(self):
        if self.has_weights:
            return isfinite(self.ordered[0]) and isfinite(self.ordered[self.ordered.shape[0] - 1])
        return isfinite(self.ranked(0)) and isfinite(self.ranked(self.count - 1))

    def quantile(self, double level):
        """Interpolated linearly or, for a law, the least value that reaches `level`."""
        return self.at(level)

    def quantile_error(self, double level, variance=None):
        """A quantile's Monte Carlo standard error, given the variance of its level per draw."""
        return self.error(level, variance)

    cdef double error(self, double level, variance) except? -1:
        if self.exact:
            return 0.0
        cdef double spread = level * (1 - level) if variance is None else variance
        # The slope is taken across two standard errors each way, which steadies it.
        cdef double error = max(sqrt(max(spread, 0.) / self.count), 1. / self.count)
        cdef double low = max(level - 2 * error, 0.), high = min(level + 2 * error, 1.)
        cdef double rise = self.at(high) - self.at(low)
        return INFINITY if isnan(rise) else rise / (high - low) * error

    def limit(self, double level, variance=None):
        """The fields of a `Limit` at that quantile."""
        return (
            self.at(level), self.error(level, variance),
            0.5 if self.exact else min(level, 1 - level), None,
        )

    def shares(self, double value, double tolerance):
        """How much lies below `value`, and how much above, beyond the tolerance."""
        cdef Py_ssize_t size = self.ordered.shape[0]
        cdef Py_ssize_t below = self.below(value - tolerance, False)
        cdef Py_ssize_t through = self.below(value + tolerance, True)
        cdef double whole = 1 if self.is_law else self.count, under = below, up_to = through
        if self.has_weights:
            under = self.cumulative[below - 1] if below else 0
            up_to = self.cumulative[through - 1] if through else 0
        return under / whole, 0. if through == size else max(0., whole - up_to) / whole
