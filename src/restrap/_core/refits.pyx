"""Least-squares, logit and Poisson fits under counts, with fixed effects, by Newton's method."""

from libc.math cimport NAN, exp, fabs, log1p, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from .absorbing cimport Effects, absorb_column, weigh_levels
from .sums cimport dot


cdef enum:
    GAUSSIAN, LOGIT, POISSON
    MOST_STEPS = 100

cdef double SINGULAR = 1e-10
# Of the linear predictor. Newton's next step would be about its square.
cdef double LAST_STEP = 1e-5
# So far from where the curvature is greatest, a row has next to none.
cdef double FLAT = 30
# A coefficient's error is the product of two columns' errors.
cdef double TOLERANCE = 1e-7


cdef struct Fit:
    int family
    Py_ssize_t n, k, rows  # `rows` are in use, of the n that each column has room for
    int64_t *kept  # those rows
    int64_t *codes
    double *x  # k columns
    double *y
    double *eta
    double *prior  # count times weight
    double *weights  # the working ones
    double *z  # the working residual
    double *move  # of eta
    double *spare  # k columns
    double *gram  # Cholesky's factor, in its lower triangle
    double *step
    Effects effects


cdef void drop_certain(Fit *fit, const double *y, const int64_t *codes) noexcept nogil:
    """A level whose outcomes are all 0, or all 1, is fitted perfectly by an infinite effect."""
    cdef Py_ssize_t way, i, row, level, before = -1, levels = fit.effects.levels
    cdef double *seen = fit.effects.work
    cdef bint varies
    while fit.rows != before:
        before, fit.rows = fit.rows, 0
        memset(seen, 0, 2 * levels * sizeof(double))
        for way in range(fit.effects.ways):
            for i in range(before):
                row = fit.kept[i]
                level = codes[way * fit.n + row]
                seen[2 * level] += y[row] > 0
                seen[2 * level + 1] += y[row] < 1 or fit.family == POISSON
        for i in range(before):
            row, varies = fit.kept[i], True
            for way in range(fit.effects.ways):
                level = codes[way * fit.n + row]
                varies &= seen[2 * level] > 0 and seen[2 * level + 1] > 0
            fit.kept[fit.rows] = row
            fit.rows += varies


cdef void linearise(Fit *fit) noexcept nogil:
    cdef Py_ssize_t i
    cdef double mean, variance, residual, odds, rare
    for i in range(fit.rows):
        if fit.family == LOGIT:  # by the rarer outcome, whose chance does not round to 0
            odds = exp(-fabs(fit.eta[i]))
            rare = odds / (1 + odds)
            variance = rare * (1 - rare)
            mean = fit.eta[i] > 0
            residual = (fit.y[i] - mean) + (2 * mean - 1) * rare
        elif fit.family == POISSON:
            variance = exp(fit.eta[i])
            residual = fit.y[i] - variance
        else:
            variance, residual = 1, fit.y[i] - fit.eta[i]
        variance = max(variance, 1e-150)
        fit.weights[i], fit.z[i] = fit.prior[i] * variance, residual / variance


cdef void solve(const Fit *fit, double *x, Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t i, j, k = fit.k
    for i in range(k):
        for j in range(i):
            x[i * stride] -= fit.gram[i * k + j] * x[j * stride]
        x[i * stride] /= fit.gram[i * k + i]
    for i in range(k - 1, -1, -1):
        for j in range(i + 1, k):
            x[i * stride] -= fit.gram[j * k + i] * x[j * stride]
        x[i * stride] /= fit.gram[i * k + i]


cdef bint newton_step(Fit *fit) noexcept nogil:
    """It fills `step` and `move`, and leaves the columns and `z` free of the effects."""
    cdef Py_ssize_t i, j, r, n = fit.n, k = fit.k, rows = fit.rows
    cdef double *column
    cdef double *weighted = fit.spare
    cdef double total, before = 0
    memset(fit.move, 0, rows * sizeof(double))
    if fit.effects.ways:
        weigh_levels(&fit.effects)
        memcpy(fit.move, fit.z, rows * sizeof(double))
        if not absorb_column(&fit.effects, fit.z, TOLERANCE):
            return False
        for r in range(rows):
            fit.move[r] -= fit.z[r]
    for i in range(k):
        column = fit.x + i * n
        if fit.effects.ways:
            for r in range(rows):
                weighted[r] = fit.weights[r] * column[r]
            before = dot(weighted, column, rows)
            if not absorb_column(&fit.effects, column, TOLERANCE):
                return False
        for r in range(rows):
            weighted[r] = fit.weights[r] * column[r]
        fit.step[i] = dot(weighted, fit.z, rows)
        for j in range(i + 1):
            total = dot(weighted, fit.x + j * n, rows)
            before = max(before, total) if j == i else before
            total -= dot(fit.gram + i * k, fit.gram + j * k, j)
            if j == i and not total > SINGULAR * before:
                return False
            fit.gram[i * k + j] = sqrt(total) if j == i else total / fit.gram[j * k + j]
        before = 0
    solve(fit, fit.step, 1)
    for i in range(k):
        column, total = fit.x + i * n, fit.step[i]
        for r in range(rows):
            fit.move[r] += total * column[r]
    return True


cdef bint converge(Fit *fit, double *out) noexcept nogil:
    """Under separation the steps never shrink."""
    cdef Py_ssize_t _, i
    cdef double longest, highest, safe, share, move, depth
    memset(out, 0, fit.k * sizeof(double))
    for _ in range(MOST_STEPS):
        linearise(fit)
        if not (fit.rows and newton_step(fit)):
            return False
        longest, highest = 0, fit.eta[0]
        for i in range(fit.rows if fit.family != GAUSSIAN else 0):
            longest, highest = max(longest, fabs(fit.move[i])), max(highest, fit.eta[i])
        # A step can overshoot only where the curvature grows, which is by e^move at most.
        share = 1
        for i in range(fit.rows if longest > 1 else 0):
            move, depth = fit.move[i], highest - fit.eta[i]
            if fit.family == LOGIT:
                depth = fabs(fit.eta[i])
                move = fabs(move) if move * fit.eta[i] < 0 else 0
            safe = max(depth - FLAT, 0)
            if move - safe > 1:
                share = min(share, (safe + log1p(move - safe)) / move)
        for i in range(fit.k):
            out[i] += share * fit.step[i]
        for i in range(fit.rows):
            fit.eta[i] += share * fit.move[i]
        if longest < LAST_STEP:
            return True
    return False


cdef void fill_sandwich(
    Fit *fit, const double *counts, const int64_t *clusters, Py_ssize_t units, double *out
) noexcept nogil:
    """Copies of a row or cluster are separate units."""
    cdef Py_ssize_t i, j, r, n = fit.n, k = fit.k
    cdef double *scores
    for i in range(k):
        for r in range(fit.rows):
            fit.z[r] -= fit.step[i] * fit.x[i * n + r]
    for r in range(fit.rows):
        fit.z[r] *= fit.weights[r] / sqrt(counts[fit.kept[r]])
    units = fit.rows if clusters == NULL else units
    for i in range(k):
        scores = fit.spare + i * n
        memset(scores, 0, units * sizeof(double))
        for r in range(fit.rows):
            scores[r if clusters == NULL else clusters[fit.kept[r]]] += fit.z[r] * fit.x[i * n + r]
        for j in range(i + 1):
            out[i * k + j] = out[j * k + i] = dot(scores, fit.spare + j * n, units)
    for i in range(k):
        solve(fit, out + i * k, 1)
    for i in range(k):
        solve(fit, out + i, k)


def refit(
    int family, const double[:, ::1] table, const int64_t[:, ::1] codes, Py_ssize_t levels,
    const int64_t[::1] clusters, Py_ssize_t units, const double[:, ::1] counts,
    double[:, ::1] moves, double[:, :, ::1] covariances, double[::1] predictor,
):
    """The coefficients' moves under each row of `counts`, or NaN where there is no fit.

    The rows of `table` are the columns of X, the response, the starting linear predictor, and the
    weights. `clusters` and the last two may be None. `predictor` is given the last fit's, in the
    rows that it used.
    """
    cdef Py_ssize_t n = table.shape[1], k = table.shape[0] - 3, ways = codes.shape[0], b, i, j
    cdef bint errors = covariances is not None, keep = predictor is not None
    cdef const int64_t *groups = NULL if clusters is None else <int64_t *>&clusters[0]
    cdef Py_ssize_t numbers = (k + 7 + errors * k) * n + k * (k + 2) + 5 * levels
    cdef double *memory = <double *>malloc(numbers * sizeof(double))
    cdef int64_t *indices = <int64_t *>malloc((1 + ways) * n * sizeof(int64_t))
    cdef double *total
    cdef Fit fit
    if memory == NULL or indices == NULL:
        free(memory)
        free(indices)
        raise MemoryError
    fit.family, fit.n, fit.k, fit.kept, fit.codes = family, n, k, indices, indices + n
    fit.x, fit.y, fit.eta = memory, memory + k * n, memory + (k + 1) * n
    fit.prior, fit.weights, fit.z = fit.eta + n, fit.eta + 2 * n, fit.eta + 3 * n
    fit.move, fit.spare = fit.z + n, fit.z + 2 * n
    fit.gram = fit.spare + (1 + errors * k) * n
    fit.step, total = fit.gram + k * k, fit.gram + k * (k + 1)
    fit.effects = Effects(ways, n, n, levels, fit.codes, fit.weights, total + k)
    with nogil:
        for b in range(counts.shape[0]):
            j = 0
            for i in range(n):
                fit.kept[j] = i
                j += counts[b, i] > 0
            fit.rows = j
            if ways and family != GAUSSIAN:
                drop_certain(&fit, &table[k, 0], &codes[0, 0])
            fit.effects.rows = fit.rows
            for j in range(k + 3):
                for i in range(fit.rows):
                    memory[j * n + i] = table[j, fit.kept[i]]
            for j in range(ways):
                for i in range(fit.rows):
                    fit.codes[j * n + i] = codes[j, fit.kept[i]]
            for i in range(fit.rows):
                fit.prior[i] *= counts[b, fit.kept[i]]
            if not converge(&fit, total):
                for j in range(k):
                    moves[b, j] = NAN
                continue
            for j in range(k):
                moves[b, j] = total[j]
            if errors:
                fill_sandwich(&fit, &counts[b, 0], groups, units, &covariances[b, 0, 0])
            for i in range(fit.rows if keep else 0):
                predictor[fit.kept[i]] = fit.eta[i]
        free(memory)
        free(indices)
