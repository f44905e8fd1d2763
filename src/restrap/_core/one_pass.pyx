"""A built-in function of means on a small sample, from its rows to all that an interval reads.

It is made of the general route's own steps, and gives the same bits. On a few dozen rows, the
Python between those steps would take longer than they do.
"""

from libc.math cimport fabs, isfinite
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from .formulas cimport (
    MEAN, MOST_FEATURES, RATIO, STD, VAR, Formula, Kind, delta_error, mean, ratio, spread, value_of
)
from .isa cimport RS_ROW, rs_products
from .pcg cimport as_key, rs_key
from .reductions cimport Unit, add_plain_powers, sixth_of_skewness, unit_of
from .small cimport LONGEST, SmallTable, feature_of, open_table, sum_gathered
from .summaries cimport Summary, response, summary_of, tamed, tolerance_of, typical_deviation
from .sums cimport dot


cdef enum:
    BLOCK = 256  # replicates, whose sums stay in the first-level cache
    MOST_PRODUCTS = 20  # of at most two of MOST_FEATURES


cdef struct Places:
    Py_ssize_t wanted[MOST_FEATURES]
    Py_ssize_t pairs[MOST_FEATURES * MOST_FEATURES]


cdef class Recipe:
    """A formula, and the `Program` of its features and their pairs."""

    cdef Kind kind
    cdef bint keep_zero
    cdef Py_ssize_t p
    cdef rs_products products
    cdef int64_t factors[2 * MOST_PRODUCTS]
    cdef Places places

    def __init__(
        self, Kind kind, bint keep_zero, Py_ssize_t width, const int64_t[:, ::1] factors,
        const int64_t[::1] wanted, const int64_t[:, ::1] pairs,
    ):
        cdef Py_ssize_t i, j
        self.kind, self.keep_zero, self.p = kind, keep_zero, wanted.shape[0]
        self.products = rs_products(width, width + factors.shape[0], &self.factors[0])
        if width > 2 or self.p > MOST_FEATURES or self.products.count > MOST_PRODUCTS:
            raise ValueError("too many features for a built-in formula")
        for i in range(factors.shape[0]):
            self.factors[2 * i], self.factors[2 * i + 1] = factors[i, 0], factors[i, 1]
        for i in range(self.p):
            self.places.wanted[i] = wanted[i] * BLOCK
            for j in range(self.p):
                self.places.pairs[i * self.p + j] = pairs[i, j] * BLOCK


# These three do as `Program.moments`, and then as `MomentEstimator.from_moments`. Adding 0 to a
# value turns -0 into 0. The first two have no inner loops, so that the compiler vectorises them.


cdef void finish_mean(
    Formula f, const double *sums, Py_ssize_t count, double *values, double *errors
) noexcept nogil:
    cdef Py_ssize_t b
    cdef double m, slope, variance, each = 1 / f.size
    for b in range(count):
        m = sums[b] / f.size
        variance = (sums[BLOCK + b] * each - m * m) * each
        values[b] = mean(&f, &m, &slope) + 0.0
        errors[b] = delta_error(1, &slope, 1, &m, 1, &variance, 1, 1, f.size)


cdef inline void finish_two(
    Kind kind, Formula f, const Places *places, const double *sums, Py_ssize_t count,
    double *values, double *errors,
) noexcept nogil:
    """A spread or a ratio."""
    cdef Py_ssize_t b, first = places.pairs[0], both = places.pairs[2], second = places.pairs[3]
    cdef double each = 1 / f.size
    cdef double m[2]
    cdef double slopes[2]
    cdef double covariance[4]
    f.kind = kind
    for b in range(count):
        m[0], m[1] = sums[b] / f.size, sums[BLOCK + b] / f.size
        covariance[0] = (sums[first + b] * each - m[0] * m[0]) * each
        covariance[2] = (sums[both + b] * each - m[0] * m[1]) * each
        covariance[3] = (sums[second + b] * each - m[1] * m[1]) * each
        values[b] = (ratio(&f, m, slopes) if kind == RATIO else spread(&f, m, slopes)) + 0.0
        errors[b] = delta_error(2, slopes, 1, m, 1, covariance, 2, 1, f.size)


cdef void finish_any(
    Py_ssize_t p, Formula f, const Places *places, const double *sums, Py_ssize_t count,
    double *values, double *errors,
) noexcept nogil:
    cdef Py_ssize_t b, i, j
    cdef double each = 1 / f.size
    cdef double m[MOST_FEATURES]
    cdef double slopes[MOST_FEATURES]
    cdef double covariance[MOST_FEATURES * MOST_FEATURES]
    for b in range(count):
        for i in range(p):
            m[i] = sums[places.wanted[i] + b] / f.size
            for j in range(i + 1):
                covariance[i * p + j] = (
                    sums[places.pairs[i * p + j] + b] * each - m[i] * m[j]
                ) * each
        values[b] = value_of(&f, m, slopes) + 0.0
        errors[b] = delta_error(p, slopes, 1, m, 1, covariance, p, 1, f.size)


cdef class OnePass:
    """`draw` fills `values` and their `errors` under the ordinary bootstrap, from any threads."""

    cdef Recipe recipe
    cdef Formula formula
    cdef SmallTable table
    cdef rs_key key
    cdef double[::1] values, errors
    cdef double means[MOST_FEATURES]
    cdef double estimate, own_error, response
    cdef bint binary  # whether the data hold nothing but 0 and 1
    cdef readonly bint regular  # whether the estimate is finite, and no denominator can cancel

    def __cinit__(
        self, Recipe recipe not None, double option, const double[:, ::1] columns, tuple key,
        double[::1] values, double[::1] errors,
    ):
        cdef Py_ssize_t i, j, n = columns.shape[1]
        cdef double scales[2]
        cdef double shifts[2]
        cdef double low, high
        cdef Unit unit
        if n > LONGEST or columns.shape[0] != recipe.products.width:
            raise ValueError(f"at most {LONGEST} rows, of the recipe's columns")
        self.recipe, self.key, self.values, self.errors = recipe, as_key(key), values, errors
        self.formula.kind, self.formula.option, self.formula.size = recipe.kind, option, n
        self.binary = True
        for j in range(columns.shape[0]):
            unit = unit_of(&columns[j, 0], n, recipe.keep_zero)
            scales[j], shifts[j] = unit.scale, unit.shift
            self.formula.centres[j], self.formula.units[j] = unit.centre, 1 / unit.scale
            low = high = columns[j, 0]
            for i in range(n):
                low, high = min(low, columns[j, i]), max(high, columns[j, i])
                self.binary = self.binary and columns[j, i] in (0, 1)
            self.response = max(self.response, response(low, high, n))
        if open_table(&self.table, &recipe.products, &columns[0, 0], 1, n, scales, shifts):
            raise MemoryError
        self.observe()
        self.regular = isfinite(self.estimate) and not (recipe.kind == RATIO and low < 0 < high)

    def __dealloc__(self):
        free(self.table.memory)

    cdef void finish(
        self, const double *sums, Py_ssize_t count, double *values, double *errors
    ) noexcept nogil:
        cdef Formula f = self.formula
        cdef const Places *places = &self.recipe.places
        if f.kind == MEAN:
            finish_mean(f, sums, count, values, errors)
        elif f.kind == VAR:
            finish_two(VAR, f, places, sums, count, values, errors)
        elif f.kind == STD:
            finish_two(STD, f, places, sums, count, values, errors)
        elif f.kind == RATIO:
            finish_two(RATIO, f, places, sums, count, values, errors)
        else:
            finish_any(self.recipe.p, f, places, sums, count, values, errors)

    cdef void observe(self) noexcept:
        cdef Py_ssize_t i, j, n = self.table.n
        cdef double sums[MOST_PRODUCTS * BLOCK]
        cdef double ones[LONGEST]
        cdef double feature[LONGEST]
        for j in range(self.table.features):
            for i in range(n):
                ones[i], feature[i] = 1, feature_of(&self.table, j)[RS_ROW * i]
            sums[j * BLOCK] = dot(ones, feature, n)
        for j in range(self.recipe.p):
            self.means[j] = sums[self.recipe.places.wanted[j]] / n
        self.finish(sums, 1, &self.estimate, &self.own_error)

    def draw(self, Py_ssize_t start, Py_ssize_t stop):
        cdef Py_ssize_t count, n = self.table.n
        cdef double *sums = <double *>malloc(self.table.features * BLOCK * sizeof(double))
        if sums == NULL:
            raise MemoryError
        with nogil:
            while start < stop:
                count = min(stop - start, <Py_ssize_t>BLOCK)
                sum_gathered(self.key, start, count, n, &self.table, sums, BLOCK)
                self.finish(sums, count, &self.values[start], &self.errors[start])
                start += count
            free(sums)

    def summary(self):
        """The fields of `Summary` in _engine/one_pass.py."""
        cdef Py_ssize_t count = self.values.shape[0]
        cdef Summary found = summary_of(&self.values[0], 1, count, self.estimate)
        cdef double typical = typical_deviation(&self.values[0], 1, count, self.estimate)
        cdef double tame = tamed(found.error, typical)
        cdef double tolerance = tolerance_of(self.estimate, tame, self.response)
        return (
            self.estimate, self.own_error, found.shift, found.error, tame, tolerance, self.binary,
            self.acceleration(tame),
        )

    cdef object acceleration(self, double unit):
        """As `leave_one_out` gives it; None if a row dwarfs the rest, which takes more care."""
        cdef Py_ssize_t i, j, n = self.table.n, p = self.recipe.p
        cdef Formula f = self.formula
        cdef const double *features[MOST_FEATURES]
        cdef double left[MOST_FEATURES]
        cdef double slopes[MOST_FEATURES]
        cdef double changes[LONGEST]
        cdef double powers[16]
        cdef double total, largest
        for j in range(p):
            features[j] = feature_of(&self.table, self.recipe.places.wanted[j] // BLOCK)
            total = largest = 0
            for i in range(n):
                total += fabs(features[j][RS_ROW * i])
                largest = max(largest, fabs(features[j][RS_ROW * i]))
            if f.kind != MEAN and largest > 0.98 * total:
                return None
        f.size = n - 1
        for i in range(n):
            if f.kind == MEAN:
                changes[i] = (self.means[0] - features[0][RS_ROW * i]) * (f.units[0] / f.size)
                continue
            for j in range(p):
                left[j] = self.means[j] + (self.means[j] - features[j][RS_ROW * i]) / f.size
            changes[i] = value_of(&f, left, slopes) - self.estimate
        add_plain_powers(changes, 1, n, n, unit if unit > 0 else 1, powers)
        return sixth_of_skewness(powers, 1)
