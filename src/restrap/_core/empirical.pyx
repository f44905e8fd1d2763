"""Quantiles of sorted values. An interval reads dozens, and Python would dominate a small call."""

from libc.math cimport INFINITY, ceil, copysign, erfc, exp, fabs, isinf, isnan, sqrt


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
    const double[:] moves, const double[:] errors, const double[:] deviations, double tolerance,
    double[::1] out,
):
    """See `pivots` in _intervals/studentized.py."""
    cdef Py_ssize_t b
    cdef double pivot
    for b in range(out.shape[0]):
        pivot = moves[b] / errors[b]
        if isnan(pivot):
            pivot = copysign(INFINITY, deviations[b])
        out[b] = 0 if fabs(deviations[b]) <= tolerance else pivot


cdef class Ordered:
    """Sorted values. `cumulative`, unless None, has how much lies at or below each.

    With `is_law` that is a probability, and otherwise a number of draws. `exact` values are free
    of Monte Carlo error.
    """

    cdef const double[::1] ordered
    cdef const double[::1] cumulative
    cdef bint weighted, is_law
    cdef readonly bint exact
    cdef readonly Py_ssize_t count

    def __init__(
        self, const double[::1] ordered, const double[::1] cumulative, bint is_law, bint exact
    ):
        self.ordered, self.cumulative, self.is_law, self.exact = ordered, cumulative, is_law, exact
        self.weighted, self.count = cumulative is not None, ordered.shape[0]
        if self.weighted and not is_law:
            self.count = <Py_ssize_t>cumulative[self.count - 1]

    cdef double reaching(self, double amount) noexcept:
        cdef Py_ssize_t last = self.ordered.shape[0] - 1
        return self.ordered[count_below(&self.cumulative[0], last, amount, False)]

    cdef double at(self, double level) noexcept:
        level = min(level, 1.) if level > 0 else 0
        if self.is_law:
            return self.reaching(level * (1 - 1e-12))
        cdef double low, high, position = level * (self.count - 1)
        cdef Py_ssize_t below = <Py_ssize_t>position, above = <Py_ssize_t>ceil(position)
        if self.weighted:
            low, high = self.reaching(below + 1), self.reaching(above + 1)
        else:
            low, high = self.ordered[below], self.ordered[above]
        if isinf(low) or isinf(high):
            return low if isinf(low) else high
        return low + (high - low) * (position - below)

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
        cdef Py_ssize_t below = count_below(&self.ordered[0], size, value - tolerance, False)
        cdef Py_ssize_t through = count_below(&self.ordered[0], size, value + tolerance, True)
        cdef double whole = 1 if self.is_law else self.count, under = below, up_to = through
        if self.weighted:
            under = self.cumulative[below - 1] if below else 0
            up_to = self.cumulative[through - 1] if through else 0
        return under / whole, 0. if through == size else max(0., whole - up_to) / whole
