"""Statistics that take one pass over the rows, in the order of their first column.

`columns`, by (resample, column, row), are already in that order, which `order` gave them. `counts`,
by (resample, row), are not. Where an argument has one resample, it serves for all: either the data
are sorted once and the counts differ, or each resample is sorted and its counts are ones.
"""

from libc.math cimport INFINITY, NAN, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset


cdef struct Rows:
    Py_ssize_t n
    const int64_t *order
    const double *first
    const double *second
    const double *counts


cdef inline Rows rows_of(
    const int64_t[:, ::1] order, const double[:, :, ::1] columns, const double[:, ::1] counts,
    Py_ssize_t b,
) noexcept nogil:
    cdef Py_ssize_t own = b % order.shape[0]
    return Rows(
        order.shape[1], &order[own, 0], &columns[own, 0, 0],
        &columns[own, columns.shape[1] - 1, 0], &counts[b % counts.shape[0], 0],
    )


cdef inline bint ends_a_tie(Rows rows, Py_ssize_t i) noexcept nogil:
    return i + 1 == rows.n or rows.first[i + 1] != rows.first[i]


def ginis(
    const int64_t[:, ::1] order, const double[:, :, ::1] columns, const double[:, ::1] counts,
    double[:, ::1] out,
):
    """Of values that are not negative."""
    cdef Py_ssize_t b, i
    cdef Rows rows
    cdef double count, passed, excess, balance, unit, own, amount
    with nogil:
        for b in range(out.shape[0]):
            rows, passed, excess, balance = rows_of(order, columns, counts, b), 0, 0, 0
            # Excesses over the least value keep their digits, and shares of the greatest fit.
            unit = 1 / max(rows.first[rows.n - 1], 1e-300)
            for i in range(rows.n):
                count, own = rows.counts[rows.order[i]], (rows.first[i] - rows.first[0]) * unit
                balance += count * own * (2 * passed + count)
                excess += count * own
                passed += count
            amount = excess + passed * (rows.first[0] * unit)
            out[b, 0] = max(balance / passed - excess, 0.) / amount if amount > 0 else NAN


def average_precisions(
    const int64_t[:, ::1] order, const double[:, :, ::1] columns, const double[:, ::1] counts,
    double[:, ::1] out,
):
    """Of the scores' negatives, and 1 for each positive row or else 0."""
    cdef Py_ssize_t b, i
    cdef Rows rows
    cdef double count, passed, found, earlier, total
    with nogil:
        for b in range(out.shape[0]):
            rows, found, earlier, total = rows_of(order, columns, counts, b), 0, 0, 0
            passed = 1e-300  # so that 0 / 0 is 0
            for i in range(rows.n):
                count = rows.counts[rows.order[i]]
                passed += count
                found += count * rows.second[i]
                if ends_a_tie(rows, i):
                    total += (found - earlier) * (found / passed)
                    earlier = found
            out[b, 0] = min(total / found, 1.) if found > 0 else NAN


def kaplan_meier(
    const double[::1] at, const int64_t[:, ::1] order, const double[:, :, ::1] columns,
    const double[:, ::1] counts, double[:, ::1] out,
):
    """Of times and events: the share surviving past each of the rising times `at` or, without any,
    the median."""
    cdef Py_ssize_t b, i, k, last = at.shape[0]
    cdef Rows rows
    cdef double whole, at_risk, leaving, ended, surviving, count, median
    cdef bint on_half
    with nogil:
        for b in range(out.shape[0]):
            rows, whole, leaving, ended = rows_of(order, columns, counts, b), 0, 0, 0
            for i in range(rows.n):
                whole += rows.counts[i]
            at_risk, surviving, median, on_half, k = whole, 1, INFINITY, False, 0
            for i in range(rows.n):
                while k < last and at[k] < rows.first[i]:
                    out[b, k], k = surviving, k + 1
                if k == last and (last or (median < INFINITY and not on_half)):
                    break
                count = rows.counts[rows.order[i]]
                leaving += count
                ended += count * rows.second[i]
                if not ends_a_tie(rows, i):
                    continue
                surviving *= 1 - ended / max(at_risk, leaving + 1e-300)
                if surviving < 0.5 + 1e-10 and ended > 0:
                    if median == INFINITY:
                        median, on_half = rows.first[i], surviving > 0.5 - 1e-10
                    elif on_half:
                        median, on_half = median / 2 + rows.first[i] / 2, False
                at_risk, leaving, ended = at_risk - leaving, 0, 0
                if surviving < 1e-13:  # what rounding left of fractional counts
                    surviving = 0
            for i in range(k, last):
                out[b, i] = surviving
            if not last:
                out[b, 0] = median
            for i in range(0 if whole > 0 else out.shape[1]):
                out[b, i] = NAN


# A tree over levels, with eight branches to a node. Each branch holds the weight in its node's
# lower branches, less that in the higher ones. Unlike a Fenwick tree's, its paths are all equally
# long, so the CPU never guesses wrong.
cdef struct Balances:
    double *nodes
    Py_ssize_t size, depth
    Py_ssize_t starts[22]

cdef double SIGNS[15]
SIGNS[:] = [-1, -1, -1, -1, -1, -1, -1, 0, 1, 1, 1, 1, 1, 1, 1]


cdef Balances new_balances(Py_ssize_t levels) except *:
    """Of no weight yet. The caller frees its nodes."""
    cdef Balances tree
    tree.size = tree.depth = 0
    while levels > 1 or not tree.depth:
        levels = (levels + 7) >> 3
        tree.starts[tree.depth] = tree.size
        tree.size += 8 * levels
        tree.depth += 1
    tree.nodes = <double *>malloc(tree.size * sizeof(double))
    if tree.nodes == NULL:
        raise MemoryError
    memset(tree.nodes, 0, tree.size * sizeof(double))
    return tree


cdef inline void enter(const Balances *tree, int64_t level, double weight) noexcept nogil:
    cdef Py_ssize_t d, j
    cdef double changes[8]
    cdef double *node
    for d in range(tree.depth):
        node = tree.nodes + tree.starts[d] + (level & ~7)
        for j in range(8):
            changes[j] = node[j] + weight * SIGNS[7 - (level & 7) + j]
        for j in range(8):
            node[j] = changes[j]
        level >>= 3


cdef inline double below_less_above(const Balances *tree, int64_t level) noexcept nogil:
    cdef Py_ssize_t d
    cdef double balance = 0
    for d in range(tree.depth):
        balance += tree.nodes[tree.starts[d] + (level >> 3 * d)]
    return balance


def signs_of_earlier(const int64_t[::1] x_level, const int64_t[::1] y_level, double[::1] out):
    """out[k] = sum of sign(y[k] - y[i]) over rows with x[i] < x[k], for rows in the order of x."""
    cdef Py_ssize_t k, entered = 0
    cdef Balances tree = new_balances(x_level.shape[0])
    with nogil:
        for k in range(x_level.shape[0]):
            while x_level[entered] != x_level[k]:
                enter(&tree, y_level[entered], 1)
                entered += 1
            out[k] = below_less_above(&tree, y_level[k])
        free(tree.nodes)


cdef double kendall_tau(Rows rows, const Balances *tree, double *at_level) noexcept nogil:
    cdef Py_ssize_t i, k, entered = 0
    cdef double signs = 0, passed = 0, x_pairs = 0, y_pairs = 0
    cdef double *counts = at_level + rows.n
    memset(tree.nodes, 0, tree.size * sizeof(double))
    memset(at_level, 0, rows.n * sizeof(double))
    for i in range(rows.n):
        counts[i] = rows.counts[rows.order[i]]
        at_level[<int64_t>rows.second[i]] += counts[i]
    for i in range(rows.n):
        signs += counts[i] * below_less_above(tree, <int64_t>rows.second[i])
        x_pairs += counts[i] * passed
        if ends_a_tie(rows, i):
            for k in range(entered, i + 1):
                enter(tree, <int64_t>rows.second[k], counts[k])
                passed += counts[k]
            entered = i + 1
    passed = 0
    for i in range(rows.n):
        y_pairs += passed * at_level[i]
        passed += at_level[i]
    return max(-1., min(1., signs / sqrt(x_pairs * y_pairs))) if x_pairs * y_pairs > 0 else NAN


def kendall_taus(
    const int64_t[:, ::1] order, const double[:, :, ::1] columns, const double[:, ::1] counts,
    double[:, ::1] out,
):
    """`scipy.stats.kendalltau`, of x and of y's midranks from 0."""
    cdef Py_ssize_t b
    cdef Balances tree = new_balances(order.shape[1])
    cdef double *scratch = <double *>malloc(2 * order.shape[1] * sizeof(double))
    with nogil:
        for b in range(out.shape[0] if scratch != NULL else 0):
            out[b, 0] = kendall_tau(rows_of(order, columns, counts, b), &tree, scratch)
    free(tree.nodes)
    if scratch == NULL:
        raise MemoryError
    free(scratch)
